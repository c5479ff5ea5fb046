import pLimit from "p-limit";
import type { TargetResults } from "../judge/schema.ts";
import { judge } from "../judge/verdict.ts";
import type { Scenario } from "../scenario/types.ts";
import { describeTarget } from "./records.ts";
import type { Rig } from "./rig.ts";

export function targetResultsOf(rig: Rig, results: TargetResults["results"]): TargetResults {
  return { name: rig.name, identity: rig.identity, ...describeTarget(rig.workshop.target), results };
}

export async function runCases(
  rig: Rig,
  cases: readonly Scenario[],
  onProgress: () => void = () => {},
): Promise<TargetResults> {
  // More cases than processes are under way, so that no core idles while several wait for one shared build.
  const underWay = pLimit(8 * rig.workshop.context.limit.concurrency);
  const results = await underWay.map(cases, async (scenario) => {
    const result = judge(scenario, await rig.observe(scenario));
    onProgress();
    return result;
  });
  return targetResultsOf(rig, results);
}
