// Writes the published JSON Schema of results.json from the one that the code checks against.
import { z } from "zod";
import { resultsSchema } from "../harness/results/schema.ts";
import { writeAtomically } from "../harness/system/files.ts";

writeAtomically(
  "schema/results.schema.json",
  `${JSON.stringify(z.toJSONSchema(resultsSchema, { io: "input" }), undefined, 2)}\n`,
);
