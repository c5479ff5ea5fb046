import { join } from "node:path";
import { openForBuilding } from "../pipeline/open-targets.ts";
import { catalogueHolding } from "../select/catalogue.ts";
import { reproducerOf, writeReproducer } from "../standalone/reproducer.ts";
import { Refusal, suggest } from "../system/errors.ts";
import { commandLine } from "../system/tool.ts";
import { BUILT_IN } from "./built-in.ts";
import { withContext } from "./context.ts";
import type { BuildFlags } from "./options.ts";

export default async function repro(id: string, flags: BuildFlags & { out: string }): Promise<number> {
  const { cases, edition } = catalogueHolding(BUILT_IN, id, flags.std);
  const scenario = cases.find((each) => each.id === id);
  if (!scenario)
    throw new Refusal(
      `There is no case "${id}". ${suggest(
        id,
        cases.map((each) => each.id),
      )}`,
    );
  const files = await withContext({ ...flags, std: edition }, async (context) =>
    reproducerOf(scenario, await openForBuilding(flags, context)),
  );
  writeReproducer(files, flags.out);
  process.stdout.write(
    `Wrote ${[...files.keys()].join(", ")}. Run it with: ${commandLine(["sh", join(flags.out, "repro.sh")])}\n`,
  );
  return 0;
}
