import pLimit from "p-limit";
import { describeTarget } from "../results/records.ts";
import type { TargetResults } from "../results/schema.ts";
import type { Scenario } from "../scenario/types.ts";
import type { LiveTarget } from "./live-target.ts";
import { resultOf } from "./result.ts";

export function targetResultsOf(live: LiveTarget, results: TargetResults["results"]): TargetResults {
  return { name: live.name, identity: live.identity, ...describeTarget(live.probes.target), results };
}

export async function runCases(
  live: LiveTarget,
  cases: readonly Scenario[],
  onProgress: () => void = () => {},
): Promise<TargetResults> {
  // More cases than processes are under way, so that no core idles while several wait for one shared build.
  const underWay = pLimit(8 * live.probes.context.limit.concurrency);
  const results = await underWay.map(cases, async (scenario) => {
    const result = resultOf(scenario, await live.observe(scenario), live.probes.target.librarySuffix);
    onProgress();
    return result;
  });
  return targetResultsOf(live, results);
}
