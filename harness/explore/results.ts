import { join } from "node:path";
import { caseFileOf } from "../case-file/write.ts";
import { causesOf } from "../diagnose/causes.ts";
import { judge } from "../judge/verdict.ts";
import { reproductionOf } from "../pipeline/reproduction.ts";
import { resultOf } from "../pipeline/result.ts";
import { targetResultsOf } from "../pipeline/run.ts";
import { caseRecordOf } from "../results/records.ts";
import type { CaseRecord, CaseResult, TargetResults } from "../results/schema.ts";
import { EDITIONS, type Requirement } from "../scenario/types.ts";
import { writeFinding } from "../standalone/findings.ts";
import { digestOf } from "../system/hash.ts";
import { caseSourceOf } from "./case-source.ts";
import { type Finding, scenarioOfFinding } from "./finding.ts";
import type { Search } from "./search.ts";
import { scenarioOf } from "./sketch.ts";

/** A cause's words, and how the probe ended if it did not come to the end of its steps. */
function titleOf(result: CaseResult): string {
  const summary = causesOf([result], new Map())[0]?.summary ?? "The loader and the model disagree";
  const stop = /^the probe (crashed|hung)/.exec(result.failure?.seen ?? "")?.[0];
  return stop ? `${summary.replace(/: the process \w+$/, "")} (${stop})` : summary;
}

/** Shrinking may show two findings to be one. */
function distinctFindings(search: Search): Map<string, Finding> {
  const distinct = new Map<string, Finding>();
  for (const finding of search.findings.values()) {
    if (search.isSkipped(finding.disagreement.rule)) continue;
    const earlier = distinct.get(finding.disagreement.cause);
    distinct.set(finding.disagreement.cause, earlier ? { ...earlier, count: earlier.count + finding.count } : finding);
  }
  return distinct;
}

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
  for (const [cause, finding] of distinctFindings(search)) {
    // The digest keeps apart the findings of different targets and seeds that have one cause.
    const id = `explore/${cause}-${digestOf(live.name, finding.sketch).slice(0, 6)}`;
    const untitled = scenarioOfFinding(finding, id, edition, requirements);
    const result = resultOf(untitled, finding.disagreement.observation, live.probes.target.librarySuffix);
    const scenario = { ...untitled, title: titleOf(result) };
    const files = await reproductionOf(scenario, live.probes, requirements, { identity: live.identity, result });
    const name = id.split("/").slice(1).join("-");
    const caseFile = `${name}.case.json`;
    const place = writeFinding(
      files.set(caseFile, caseFileOf({ ...scenario, editions: EDITIONS }, name)),
      folder,
      name,
    );
    results.push(result);
    const origin = { seed, scenario: finding.scenario, count: finding.count, extensions: search.options.extensions };
    cases.push({
      ...caseRecordOf(scenario, live.probes.target.librarySuffix),
      finding: {
        ...origin,
        reproducer: join(place, "repro.sh"),
        caseFile: join(place, caseFile),
        caseSource: caseSourceOf(scenario),
      },
    });
  }
  for (const [sort, observation] of search.unjudged) {
    results.push(
      judge({ ...scenarioOf({ objects: {}, program: {}, actions: [] }, edition), id: `explore/${sort}` }, observation),
    );
  }
  return { target: { ...targetResultsOf(live, results), explored: { seed, scenarios: search.judged } }, cases };
}
