import type { CaseResult, TargetResults } from "./schema.ts";

export function resultsByCase(target: TargetResults): Map<string, CaseResult> {
  return new Map(target.results.map((result) => [result.case, result]));
}
