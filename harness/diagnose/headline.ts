// A cause's headline: the title of one case, marked as failing, with what came instead.

import type { Failure } from "../results/schema.ts";
import { checksImages, partsOfId } from "../scenario/context.ts";
import { isUserCase } from "../scenario/types.ts";
import type { Failing } from "./groups.ts";

export const MAX_HEADLINE = 100;

/** Nothing where only the case's own names could say it. */
function shortWordsFor({ outcome, seen, features }: Failure, call?: string): string | undefined {
  switch (outcome.type) {
    case "null":
      return "NULL";
    case "value":
      return /^(a handle|an address|0|non-zero)$/.exec(seen)?.[0];
    case "string":
      return call === "dlerror" ? "a message" : undefined;
    case "definition":
      return features?.includes("write") ? "an initial value" : "another definition";
    case "compiler-error":
      return "a build error";
    case "signalled":
      return outcome.signal;
    case "exited":
      return `exit ${outcome.status}`;
    case "timed-out":
      return "a hang";
    default:
      return undefined;
  }
}

/** The longest first. A step that only sets the case up is not what the title is about, so its call is named. */
function endingsOf({ failure }: Failing): string[] {
  if (!failure) return [""];
  const { decides, outcome } = failure;
  if (outcome.type === "set-up-failed") return [outcome.symbol ? " (dlsym: NULL)" : " (in its set-up)", ""];
  const call = failure.call?.startsWith("dl") ? failure.call : undefined;
  const got = shortWordsFor(failure, call);
  if (decides !== false) return [...(got ? [` (got ${got})`] : []), ""];
  return [...(got && call ? [` (${call}: ${got})`] : []), ...(got ? [` (got ${got})`] : []), ""];
}

/** What a context has added to a title. */
function clauseOf(title = ""): string {
  return /, [^,]{1,50}$/.exec(title)?.[0] ?? "";
}

/** A context's clause is what sets the failure apart, so the words before it go. */
function shortened(text: string, length: number, isInContext: boolean): string {
  if (text.length <= length) return text;
  const clause = isInContext ? clauseOf(text) : "";
  return `${text.slice(0, length - clause.length).replace(/,? \S*$|.$/, "")}…${clause}`;
}

function statementOf({ result, failure, record }: Failing, isOnlyContext = false): string {
  if (failure?.violation && isUserCase(result.case)) return failure.violation;
  if (!failure?.check) return `Fails: ${record?.title ?? result.case}`;
  const namesContext = isOnlyContext && !checksImages(result.case) && !record?.title.endsWith(failure.check);
  return `Fails: ${failure.check}${namesContext ? clauseOf(record?.title) : ""}`;
}

export function hasRoomForTitle(failing: Failing): boolean {
  return statementOf(failing).length <= MAX_HEADLINE;
}

/** Built-in titles differ, but a user's cases or the findings of a search may share one, and are then numbered. */
export function headlineOf(failing: Failing, group: readonly Failing[], taken: ReadonlySet<string>): string {
  const contexts = new Set(group.map(({ result }) => partsOfId(result.case).contextId));
  const isInContext = partsOfId(failing.result.case).contextId !== undefined;
  const statement = statementOf(failing, isInContext && contexts.size === 1);
  for (let number = 1; ; number++) {
    const suffix = number > 1 ? ` #${number}` : "";
    const room = MAX_HEADLINE - suffix.length;
    const ending = endingsOf(failing).find((each) => statement.length + each.length <= room) ?? "";
    const headline = `${shortened(statement, room, isInContext)}${ending}${suffix}`;
    if (!taken.has(headline)) return headline;
  }
}
