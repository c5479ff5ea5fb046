import { textIn } from "../scenario/symbols.ts";
import type { Expectation } from "../scenario/types.ts";
import { NOTHING } from "./predict-special.ts";
import type { Rule } from "./rules.ts";
import type { Move } from "./sketch.ts";
import type { Prediction, State, Trouble } from "./state.ts";

const MARKER = /absent_\d+_/g;

/** A name that nothing has, and that one call alone uses: a message that quotes it is about that call. */
export function markerFor(index: number): string {
  return `absent_${index}_`;
}

export function markersIn(words: string | null | undefined): string[] {
  return words?.match(MARKER) ?? [];
}

const isFailure = (outcome: string): boolean => outcome === "null" || outcome === NOTHING;

/** A call may have failed unseen. */
export function withDoubt(trouble: Trouble, markers: readonly string[] = []): Trouble {
  const pending = trouble.pending === "yes" ? "yes" : "maybe";
  return { pending, rule: "dlerror.describes-last", markers: [...trouble.markers, ...markers] };
}

/** dlopen.failure-message, dlsym.failure-message; and dlerror.describes-last, by which only dlerror clears an error. */
export function troubleAfter(trouble: Trouble, move: Move, outcomes: readonly string[]): Trouble {
  if (move.op !== "open" && move.op !== "lookup" && move.op !== "close") return trouble;
  if (!outcomes.some(isFailure)) {
    if (outcomes.includes("skipped")) return trouble;
    const rule = trouble.pending === "no" ? "dlerror.null-when-none" : "dlerror.describes-last";
    return rule === trouble.rule ? trouble : { ...trouble, rule };
  }
  const markers = markersIn(move.op === "open" ? move.path : move.op === "lookup" ? move.symbol : "");
  // Another thread may have an error state of its own, and to find nothing with NOLOAD may count as no error.
  const isSure = outcomes.every(isFailure) && !move.inThread && !(move.op === "open" && move.mode.includes("NOLOAD"));
  if (!isSure) return withDoubt(trouble, markers);
  return { pending: "yes", rule: move.op === "open" ? "dlopen.failure-message" : "dlsym.failure-message", markers };
}

export function predictMessage(state: State): Prediction {
  const { pending, rule, markers } = state.trouble;
  const staleIn = (outcome?: string): string | undefined => markersIn(outcome).find((each) => !markers.includes(each));
  const sortOf = (outcome: string): string => {
    const message = textIn(outcome);
    if (message === undefined) return outcome;
    if (pending === "no") return "message";
    if (message === "") return "empty";
    return staleIn(message) ? "earlier" : message.endsWith("\n") ? "newline" : "message";
  };
  const expectation = (outcome = "null"): Expectation => {
    const sort = sortOf(outcome);
    if (pending === "no") return { type: "one-of", outcomes: ["null"] };
    if (pending === "maybe")
      return sort === "null" || sort === "message" ? { type: "any" } : { type: "none-of", outcomes: [outcome] };
    if (sort === "earlier") return { type: "message-without", text: staleIn(outcome) ?? "" };
    return { type: sort === "newline" ? "message-without-newline" : "message" };
  };
  const rules: Record<string, Rule> = { earlier: "dlerror.describes-last", newline: "dlerror.no-newline" };
  return {
    allowed: { no: ["null"], maybe: ["null", "message"], yes: ["message"] }[pending],
    sorts: { of: sortOf, expectation },
    blame: (outcome) => rules[sortOf(outcome ?? "")] ?? rule,
    next: () => ({ ...state, trouble: { pending: "no", rule: "dlerror.clears", markers: [] } }),
  };
}
