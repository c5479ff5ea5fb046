import type { RequirementStatus, TargetResults, Verdict } from "../results/schema.ts";
import { plural } from "../system/text.ts";
import { groupedBy } from "./samples.ts";

export type Score = Record<RequirementStatus | "total", number>;

export function scoreOf(statuses: readonly RequirementStatus[]): Score {
  const count = (wanted: RequirementStatus): number => statuses.filter((each) => each === wanted).length;
  const [met, failed, blocked] = [count("met"), count("failed"), count("blocked")];
  return { total: statuses.length, met, failed, blocked, partial: count("partial") };
}

export function requiredScoreOf({ standings = {} }: TargetResults): Score {
  return scoreOf(Object.values(standings));
}

export function describeRest({ failed, blocked, partial }: Score): string {
  return `${failed} failed, ${blocked} blocked${partial > 0 ? `, ${partial} not fully tested` : ""}`;
}

export const VERDICTS: readonly Verdict[] = ["pass", "fail", "observed", "unsupported", "unresolved"];

export function countOf(target: TargetResults, verdict: Verdict): number {
  return target.results.filter((result) => result.verdict === verdict).length;
}

export function describeCounts(target: TargetResults): string {
  return VERDICTS.map((verdict) => `${countOf(target, verdict)} ${verdict}`).join(", ");
}

/** Nothing, unless cases were run in contexts. */
export function describeContexts({ contexts = [], results }: TargetResults): string | undefined {
  if (contexts.length === 0) return undefined;
  const passed = results.reduce((sum, each) => sum + (each.contexts?.length ?? 0), 0);
  const skipped = groupedBy(
    contexts.filter((each) => each.skipped),
    (each) => String(each.skipped),
  );
  const reasons = skipped.map((each) => `${each.map(({ id }) => id).join(", ")} (${each[0].skipped})`);
  return `${passed} more passes, in ${contexts.length} contexts${reasons.length > 0 ? `; skipped: ${reasons.join("; ")}` : ""}`;
}

function describePartialRun(target: TargetResults, { failed, blocked }: Score): string {
  const [all, passing, failing] = [target.results.length, countOf(target, "pass"), countOf(target, "fail")];
  const cases =
    failing > 0
      ? `${failing} of ${plural(all, "case")} failed`
      : passing === all
        ? `${plural(all, "case")} passed`
        : `none of ${plural(all, "case")} failed`;
  return `a partial run, in which ${cases}${failed + blocked > 0 ? `; requirements: ${failed} failed, ${blocked} blocked` : ""}`;
}

export function describeScore(target: TargetResults): string {
  if (target.explored) return `${target.explored.scenarios} scenarios from seed ${target.explored.seed}`;
  const score = requiredScoreOf(target);
  if (target.isPartial) return describePartialRun(target, score);
  return `${score.met} of ${score.total} requirements met, ${describeRest(score)}`;
}
