import { join } from "node:path";
import { judge } from "../judge/verdict.ts";
import { reproductionOf } from "../pipeline/reproduction.ts";
import { resultOf } from "../pipeline/result.ts";
import { targetResultsOf } from "../pipeline/run.ts";
import { caseRecordOf } from "../results/records.ts";
import type { CaseRecord, CaseResult, TargetResults } from "../results/schema.ts";
import type { Requirement } from "../scenario/types.ts";
import { writeFinding } from "../standalone/findings.ts";
import { digestOf } from "../system/hash.ts";
import { caseSourceOf, scenarioOfFinding } from "./finding.ts";
import { scenarioOf } from "./replay.ts";
import type { Search } from "./search.ts";

/** Turns a search into results: one failure for each finding, with its reproducer written under `folder`. */
export async function resultsOfSearch(
  search: Search,
  seed: number,
  folder: string,
  requirements: readonly Requirement[],
): Promise<{ target: TargetResults; cases: CaseRecord[] }> {
  const { live } = search;
  const { edition } = live.probes.context;
  const results: CaseResult[] = [];
  const cases: CaseRecord[] = [];
  for (const [cause, finding] of search.findings) {
    // The digest keeps apart the findings of different targets and seeds that have one cause.
    const id = `explore/${cause}-${digestOf(live.name, finding.sketch).slice(0, 6)}`;
    const scenario = scenarioOfFinding(finding, id, edition);
    const result = resultOf(scenario, finding.disagreement.observation, live.probes.target.librarySuffix);
    const files = await reproductionOf(scenario, live.probes, requirements, { identity: live.identity, result });
    const place = writeFinding(files, folder, id.split("/").slice(1).join("-"));
    results.push(result);
    const origin = { seed, scenario: finding.scenario, count: finding.count };
    cases.push({
      ...caseRecordOf(scenario, live.probes.target.librarySuffix),
      finding: { ...origin, reproducer: join(place, "repro.sh"), caseSource: caseSourceOf(scenario) },
    });
  }
  for (const [sort, observation] of search.unjudged) {
    results.push(
      judge({ ...scenarioOf({ objects: {}, program: {}, actions: [] }, edition), id: `explore/${sort}` }, observation),
    );
  }
  return { target: { ...targetResultsOf(live, results), explored: { seed, scenarios: search.judged } }, cases };
}
