import type { CaseResult, RequirementRecord, RequirementStatus, Results, TargetResults } from "../results/schema.ts";
import { isUserCase } from "../scenario/types.ts";
import { causesOf } from "./causes.ts";

/** The results that count: those of a user's own cases do not. */
export function resultsByRequirement(target: TargetResults): Map<string, CaseResult[]> {
  const citing = new Map<string, CaseResult[]>();
  for (const result of target.results.filter((each) => !isUserCase(each.case))) {
    for (const id of result.requirements) {
      if (!citing.get(id)?.push(result)) citing.set(id, [result]);
    }
  }
  return citing;
}

/** From the requirement's own cases alone. A file from another tool may not say which steps decide. */
export function statusOf({ cases }: RequirementRecord, citing: readonly CaseResult[] = []): RequirementStatus {
  if (citing.some(({ verdict, failure }) => verdict === "fail" && failure?.decides !== false)) return "failed";
  if (citing.some(({ verdict }) => verdict === "fail")) return "blocked";
  // A case that a legal choice left with nothing to test is observed, and can decide nothing on this target.
  const settled = new Set(
    citing.flatMap((each) => (each.verdict === "pass" || each.verdict === "observed" ? each.case : [])),
  );
  return citing.some(({ verdict }) => verdict === "pass") && cases.every((each) => settled.has(each))
    ? "met"
    : "partial";
}

/** With more cases left out, a score would say more about the selection than about the loader. */
const MIN_SHARE_FOR_A_SCORE = 0.9;

/** Works out each target's causes and statuses afresh, from its results alone. */
export function diagnosed(results: Results): Results {
  const records = new Map(results.cases.map((each) => [each.id, each]));
  const required = results.requirements.filter(({ kind }) => kind === "required");
  const scoring = [...new Set(required.flatMap(({ cases }) => cases))];
  const targets = results.targets.map((target) => {
    const causes = causesOf(target.results, records);
    const citing = resultsByRequirement(target);
    const standings = required.map((each) => [each.id, statusOf(each, citing.get(each.id))]);
    const ran = new Set(target.results.map((each) => each.case));
    const isPartial = scoring.filter((id) => ran.has(id)).length < MIN_SHARE_FOR_A_SCORE * scoring.length || undefined;
    return { ...target, isPartial, standings: Object.fromEntries(standings), causes };
  });
  return { ...results, targets };
}
