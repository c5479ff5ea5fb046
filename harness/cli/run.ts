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
  const { suite, catalogue, cases } = await selectionOf(patterns, flags);
  const output = await Output.open(flags);
  const suffixes = new Set<string>();
  const targets = await withContext(flags, async (context) => {
    const done = [];
    const opened = await openTargets(flags, context, notify);
    for (const [live, own] of opened.map((each) => [each, casesFor(each.probes.target, cases, suite)] as const)) {
      const progress = new Progress(live.name, "cases", own.length);
      const shards = flags.shard && flags.shard.count > 1 ? [`${flags.shard.index}/${flags.shard.count}`] : undefined;
      done.push({ ...(await runCases(live, own, progress.step)), shards });
      progress.finish();
      suffixes.add(live.probes.target.librarySuffix);
      live.probes.builder.forget();
      void live.probes.stage.remove();
    }
    return done;
  });
  // The targets share these records. Each failure has its own target's file names in any case.
  const records = cases.map((each) => caseRecordOf(each, suffixes.size === 1 ? [...suffixes][0] : undefined));
  return output.deliver({ ...describeSuite(catalogue, records), targets });
}
