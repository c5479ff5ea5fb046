import type { CaseResult, RequirementRecord, Results, TargetResults, Verdict } from "../results/schema.ts";

/** `partial`: no case failed, but some were unsupported or not run. */
export type Standing = Verdict | "partial" | "not-run";

export function resultsByRequirement(target: TargetResults): Map<string, CaseResult[]> {
  const citing = new Map<string, CaseResult[]>();
  for (const result of target.results) {
    for (const id of result.requirements) {
      if (!citing.get(id)?.push(result)) citing.set(id, [result]);
    }
  }
  return citing;
}

export function standingOf(requirement: RequirementRecord, citing: readonly CaseResult[] = []): Standing {
  const has = (verdict: Verdict): boolean => citing.some((result) => result.verdict === verdict);
  if (citing.length === 0) return "not-run";
  if (has("fail")) return "fail";
  if (has("unresolved")) return "unresolved";
  if (requirement.kind === "open" || !has("pass")) return has("observed") ? "observed" : "unsupported";
  const passed = new Set(citing.filter((result) => result.verdict === "pass").map((result) => result.case));
  return requirement.cases.every((id) => passed.has(id)) ? "pass" : "partial";
}

export interface Score {
  /** The edition's required rows, whatever was run. */
  total: number;
  met: number;
  failed: number;
  /** Neither met in full nor failed. */
  undecided: number;
}

export function scoreOf(results: Results, target: TargetResults): Score {
  const citing = resultsByRequirement(target);
  const required = results.requirements.filter((requirement) => requirement.kind === "required");
  const standings = required.map((requirement) => standingOf(requirement, citing.get(requirement.id)));
  const met = standings.filter((standing) => standing === "pass").length;
  const failed = standings.filter((standing) => standing === "fail").length;
  return { total: required.length, met, failed, undecided: required.length - met - failed };
}

export const VERDICTS: readonly Verdict[] = ["pass", "fail", "observed", "unsupported", "unresolved"];

export function countOf(target: TargetResults, verdict: Verdict): number {
  return target.results.filter((result) => result.verdict === verdict).length;
}

export function describeScore(results: Results, target: TargetResults): string {
  if (target.explored) return `${target.explored.scenarios} scenarios from seed ${target.explored.seed}`;
  const { met, undecided, total } = scoreOf(results, target);
  return `${met} of ${total} requirements met${undecided > 0 ? `, ${undecided} not fully tested` : ""}`;
}
