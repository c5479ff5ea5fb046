import { openTargets } from "../pipeline/open-targets.ts";
import { runCases } from "../pipeline/run.ts";
import { Progress } from "../report/progress.ts";
import { caseRecordOf, describeSuite } from "../results/records.ts";
import { notify, withContext } from "./context.ts";
import type { BuildFlags, OutputFlags, SelectionFlags } from "./options.ts";
import { Output } from "./output.ts";
import { casesFor, selectionOf } from "./selection.ts";

export default async function run(
  patterns: string[],
  flags: BuildFlags & SelectionFlags & OutputFlags,
): Promise<number> {
  const { catalogue, cases } = await selectionOf(patterns, flags);
  const output = await Output.open(flags);
  const targets = await withContext(flags, async (context) => {
    const done = [];
    const opened = await openTargets(flags, context, notify);
    for (const [live, own] of opened.map((each) => [each, casesFor(each.probes.target, cases)] as const)) {
      const progress = new Progress(live.name, "cases", own.length);
      done.push(await runCases(live, own, progress.step));
      progress.finish();
      live.probes.builder.forget();
    }
    return done;
  });
  return output.deliver({ ...describeSuite(catalogue, cases.map(caseRecordOf)), targets });
}
