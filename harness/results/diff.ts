import { observeAlike, resultsIncluding } from "./lookup.ts";
import type { CaseResult, Cause, Results, TargetResults } from "./schema.ts";

export interface Change {
  target: string;
  case: string;
  type: "regression" | "unresolved" | "fix" | "change" | "added" | "removed";
  before?: CaseResult;
  after?: CaseResult;
}

function typeOf(before: CaseResult | undefined, after: CaseResult | undefined): Change["type"] | undefined {
  if (!after) return "removed";
  if (after.verdict === "fail" && before?.verdict !== "fail") return "regression";
  if (after.verdict === "unresolved" && before?.verdict !== "unresolved") return "unresolved";
  // A check that has broken would otherwise hide any failure behind it.
  if (before?.verdict === "pass" && after.verdict === "unsupported") return "regression";
  if (!before) return "added";
  if (before.verdict === "fail" && after.verdict === "pass") return "fix";
  const observesAnother = after.verdict === "observed" && !observeAlike(before, after);
  return before.verdict !== after.verdict || observesAnother ? "change" : undefined;
}

/** Targets are paired by name; if each run has just one, those two are compared whatever their names. */
export function pairTargets(older: Results, newer: Results): [TargetResults, TargetResults][] {
  const areSingle = older.targets.length === 1 && newer.targets.length === 1;
  return newer.targets.flatMap((after) => {
    const before = older.targets.find(({ name }) => areSingle || name === after.name);
    return before ? [[before, after] as [TargetResults, TargetResults]] : [];
  });
}

function bothByCase(one: TargetResults, other: TargetResults): [Map<string, CaseResult>, Map<string, CaseResult>] {
  const ids = [...one.results, ...other.results].map((each) => each.case);
  return [resultsIncluding(one, ids), resultsIncluding(other, ids)];
}

export function changesBetween(older: TargetResults, newer: TargetResults): Change[] {
  const [earlier, later] = bothByCase(older, newer);
  return [...new Set([...earlier.keys(), ...later.keys()])].flatMap((id) => {
    const [before, after] = [earlier.get(id), later.get(id)];
    const type = typeOf(before, after);
    return type ? { target: newer.name, case: id, type, before, after } : [];
  });
}

/** The causes of one run, most of whose cases the other run tried and did not fail in that way. */
export function causesOnlyIn(here: TargetResults, there: TargetResults): Cause[] {
  const [own, others] = bothByCase(here, there);
  const wasTried = (id: string): boolean => ["pass", "fail", "observed"].includes(others.get(id)?.verdict ?? "");
  // A case that gets further than before, or fails in another way, has another cause.
  const failsAlike = (id: string): boolean => {
    const [one, other] = [own.get(id), others.get(id)];
    return (
      other?.verdict === "fail" &&
      other.failure?.step === one?.failure?.step &&
      other.failure?.outcome.type === one?.failure?.outcome.type
    );
  };
  return (here.causes ?? []).filter(
    ({ cases }) => cases.some(wasTried) && 2 * cases.filter(failsAlike).length < cases.filter(wasTried).length,
  );
}
