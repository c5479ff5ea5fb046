import { join } from "node:path";
import { catalogueHolding } from "../suite/catalogue.ts";
import { reproducerOf, writeReproducer } from "../suite/reproducer.ts";
import { openOnlyWorkshop } from "../suite/targets.ts";
import { Refusal, suggest } from "../system/errors.ts";
import { commandLine } from "../system/tool.ts";
import { withContext } from "./context.ts";
import type { BuildFlags } from "./options.ts";

export default async function repro(id: string, flags: BuildFlags & { out: string }): Promise<number> {
  const { cases, edition } = catalogueHolding(id, flags.std);
  const scenario = cases.find((each) => each.id === id);
  if (!scenario)
    throw new Refusal(
      `There is no case "${id}". ${suggest(
        id,
        cases.map((each) => each.id),
      )}`,
    );
  const files = await withContext({ ...flags, std: edition }, async (context) =>
    reproducerOf(scenario, await openOnlyWorkshop(flags, context)),
  );
  writeReproducer(files, flags.out);
  process.stdout.write(
    `Wrote ${[...files.keys()].join(", ")}. Run it with: ${commandLine(["sh", join(flags.out, "repro.sh")])}\n`,
  );
  return 0;
}
