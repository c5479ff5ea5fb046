import { byCodeUnit } from "../system/text.ts";
import { resultsIncluding } from "./lookup.ts";
import type { CaseResult, Results, TargetResults } from "./schema.ts";

/** Target name, then case id, then the reason why the failure is expected. */
export type Baseline = Map<string, Map<string, string>>;

type IsKnown = (caseId: string) => boolean;

function staleEntries(
  target: TargetResults,
  entries: Map<string, string>,
  isKnown: IsKnown,
): { case: string; why: string }[] {
  const byCase = resultsIncluding(target, entries.keys());
  return [...entries.keys()].sort(byCodeUnit).flatMap((id) => {
    const verdict = byCase.get(id)?.verdict;
    if (verdict === undefined) return isKnown(id) ? [] : { case: id, why: "there is no such case" };
    if (verdict === "fail" || verdict === "unresolved") return [];
    return { case: id, why: verdict === "pass" ? "it now passes" : `it is ${verdict}, not a failure` };
  });
}

/** Marks listed failures as expected, and notes entries that no longer hold. No verdict changes. */
export function applyBaseline(results: Results, baseline: Baseline, isKnown: IsKnown): Results {
  const targets = results.targets.map((target) => {
    const entries = baseline.get(target.name) ?? new Map<string, string>();
    const mark = ({ expected: _expected, reason: _reason, ...result }: CaseResult): CaseResult => {
      const reason = result.verdict === "fail" ? entries.get(result.case) : undefined;
      return reason === undefined ? result : { ...result, expected: true, reason: reason || undefined };
    };
    const stale = staleEntries(target, entries, isKnown);
    return { ...target, stale: stale.length > 0 ? stale : undefined, results: target.results.map(mark) };
  });
  return { ...results, targets };
}

/** Adds new failures, each with its cause as its reason, and drops stale entries. Reasons, other targets and cases that did not run are kept. */
export function updateBaseline(results: Results, baseline: Baseline, isKnown: IsKnown): Baseline {
  const updated = new Map(baseline);
  for (const target of results.targets) {
    const entries = new Map(baseline.get(target.name));
    for (const stale of staleEntries(target, entries, isKnown)) entries.delete(stale.case);
    for (const { summary, cases } of target.causes ?? []) {
      for (const id of cases) if (!entries.has(id)) entries.set(id, summary);
    }
    updated.set(target.name, entries);
  }
  return updated;
}

function isUnexpectedFailure(result: CaseResult): boolean {
  return result.verdict === "fail" && !result.expected;
}

export function exitStatusOf(results: Results, exitZero = false): 0 | 1 | 2 {
  const all = results.targets.flatMap((target) => target.results);
  if (all.some((result) => result.verdict === "unresolved")) return 2;
  const isUnexpected = all.some(isUnexpectedFailure) || results.targets.some((target) => target.stale?.length);
  return isUnexpected && !exitZero ? 1 : 0;
}
