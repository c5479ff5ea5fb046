import type { Reference } from "../scenario/types.ts";
import type { Rule } from "./rules.ts";
import { withLazyBindings } from "./transitions.ts";
import { type Graph, initialWorld, type World } from "./world.ts";

/** What an earlier step left for later ones to work on. */
export type Yield =
  | { type: "null" }
  | { type: "handle"; object?: string; isClosed?: boolean }
  | { type: "address"; handle: number; symbol: string; definers: string[]; reference?: Reference };

/** A point in a scenario: all that can be known after the steps so far. */
export interface State {
  world: World;
  yields: ReadonlyMap<number, Yield>;
}

export interface Prediction {
  allowed: string[];
  /** The rule that an outcome outside `allowed` breaks. No outcome stands for a crash or a hang. */
  blame(outcome?: string): Rule;
  /** The state after an allowed outcome, or after any of them if none is given (not for an open). */
  next(outcome?: string): State;
}

/** The step is one that an application may not take here, or one that the model has no rule for. */
export type NoPrediction = "forbidden" | "unknown";

export function initialState(graph: Graph): State {
  return { world: withLazyBindings(initialWorld(graph)), yields: new Map() };
}

export function withYield(state: State, index: number, yielded: Yield, world = state.world): State {
  return { world, yields: new Map(state.yields).set(index, yielded) };
}

export function only(outcome: string, rule: Rule, next: () => State): Prediction {
  return { allowed: [outcome], blame: () => rule, next };
}
