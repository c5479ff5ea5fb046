import type { Expectation, Reference } from "../scenario/types.ts";
import type { Rule } from "./rules.ts";
import type { Graph } from "./sketch.ts";
import { firstStory, type Story } from "./story.ts";
import { withLazyBindings } from "./transitions.ts";
import { type Certainty, initialWorld, type World } from "./world.ts";

/** What an earlier step left for later ones to work on. */
export type Yield =
  | { type: "null" }
  | { type: "handle"; object?: string; isClosed?: boolean; isSpecial?: boolean }
  | { type: "address"; handle: number; symbol: string; slot?: string; definers: string[]; reference?: Reference };

/** What dlerror has to tell. */
export interface Trouble {
  pending: Certainty;
  /** The rule that is broken if dlerror says the opposite. */
  rule: Rule;
  /** The names, each used by one call alone, that its message may quote. */
  markers: readonly string[];
}

/** A point in a scenario: all that can be known after the steps so far. */
export interface State {
  world: World;
  /** By step. */
  yields: readonly (Yield | undefined)[];
  trouble: Trouble;
  story: Story;
}

export interface Prediction {
  allowed: string[];
  /** Where outcomes are too many to list, `allowed` has their sorts. This gives an outcome's, and what a case would expect. */
  sorts?: { of(outcome: string): string; expectation(outcome?: string): Expectation };
  /** The rule that an outcome outside `allowed` breaks. No outcome stands for a crash or a hang. */
  blame(outcome?: string): Rule;
  /** The state after an allowed outcome, or after any of them if none is given (not for an open). */
  next(outcome?: string): State;
}

/** The step is one that an application may not take here, or one that the model has no rule for. */
export type NoPrediction = "forbidden" | "unknown";

export function initialState(graph: Graph): State {
  const trouble: Trouble = { pending: "no", rule: "dlerror.null-when-none", markers: [] };
  return { world: withLazyBindings(initialWorld(graph)), yields: [], trouble, story: firstStory(graph) };
}

export function withYield(state: State, index: number, yielded: Yield, world = state.world): State {
  const yields = state.yields.slice();
  yields[index] = yielded;
  return { world, yields, trouble: state.trouble, story: state.story };
}

export function only(outcome: string, rule: Rule, next: () => State): Prediction {
  return { allowed: [outcome], blame: () => rule, next };
}
