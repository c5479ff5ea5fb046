import { Progress } from "../report/progress.ts";
import { catalogueOf, selectCases } from "../suite/catalogue.ts";
import { caseRecordOf, describeSuite } from "../suite/records.ts";
import { runCases } from "../suite/run.ts";
import { openRigs } from "../suite/targets.ts";
import { notify, withContext } from "./context.ts";
import type { BuildFlags, OutputFlags, SelectionFlags } from "./options.ts";
import { Output } from "./output.ts";

export default async function run(
  patterns: string[],
  flags: BuildFlags & SelectionFlags & OutputFlags,
): Promise<number> {
  const catalogue = catalogueOf(flags);
  const cases = selectCases(catalogue, patterns, flags.shard);
  const output = await Output.open(flags);
  const targets = await withContext(flags, async (context) => {
    const done = [];
    for (const rig of await openRigs(flags, context, notify)) {
      const progress = new Progress(rig.name, "cases", cases.length);
      done.push(await runCases(rig, cases, progress.step));
      progress.finish();
      rig.workshop.builder.forget();
    }
    return done;
  });
  return output.deliver({ ...describeSuite(catalogue, cases.map(caseRecordOf)), targets });
}
