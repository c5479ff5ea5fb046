// Finding and comparing the results of cases.
import { partsOfId } from "../scenario/context.ts";
import type { CaseResult, TargetResults } from "./schema.ts";

/** Releases word an observation differently, and a message may quote a temporary directory. */
export function observeAlike(one: CaseResult, other: CaseResult): boolean {
  const keyOf = ({ outcomes }: CaseResult): string | undefined =>
    JSON.stringify(outcomes, (key, value) => {
      if (key === "dlerror" || key === "message" || key === "wasStored") return undefined;
      return key === "text" ? value.replace(/\S*\/\S*/g, "") : value === "0" ? "zero" : value;
    });
  return one.summary === other.summary || (one.outcomes !== undefined && keyOf(one) === keyOf(other));
}

/** By id. A case that passed in a context has no row, so one is made up for each of the `wanted` ids that did. */
export function resultsIncluding(target: TargetResults, wanted: Iterable<string>): Map<string, CaseResult> {
  const byCase = resultsByCase(target);
  for (const id of wanted) {
    const { caseId, contextId = "" } = partsOfId(id);
    const { contexts = [], ...plain } = byCase.get(caseId) ?? {};
    if (contexts.includes(contextId)) byCase.set(id, { ...(plain as CaseResult), case: id });
  }
  return byCase;
}

export function resultsByCase(target: TargetResults): Map<string, CaseResult> {
  return new Map(target.results.map((result) => [result.case, result]));
}
