// Writes the published JSON Schemas from those that the code checks against.
import { z } from "zod";
import { caseFileSchema } from "../harness/case-file/schema.ts";
import { resultsSchema } from "../harness/results/schema.ts";
import { writeAtomically } from "../harness/system/files.ts";

for (const [name, schema] of Object.entries({ results: resultsSchema, case: caseFileSchema })) {
  const text = JSON.stringify(
    z.toJSONSchema(schema, { io: "input", reused: name === "case" ? "ref" : "inline" }),
    undefined,
    2,
  );
  writeAtomically(`schema/${name}.schema.json`, `${text}\n`);
}
