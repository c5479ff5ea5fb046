import type { Ran } from "../scenario/observation.ts";
import type { Expectation } from "../scenario/types.ts";
import { predict } from "./model.ts";
import type { Rule } from "./rules.ts";
import type { Graph, Move, Sketch } from "./sketch.ts";
import { initialState, type Prediction, type State } from "./state.ts";

/** Every way that the steps so far may have gone. They differ in which doubtful opens succeeded. */
export type Branches = readonly State[];

export function firstBranches(graph: Graph): Branches {
  return [initialState(graph)];
}

/** One more step with nothing observed. Gives nothing if the step is not open to an application on every branch. */
export function stepBlindly(
  branches: Branches,
  index: number,
  move: Move,
): { predictions: Prediction[]; branches: Branches } | undefined {
  const predictions: Prediction[] = [];
  const after: State[] = [];
  for (const state of branches) {
    const prediction = predict(state, index, move);
    if (typeof prediction === "string") return undefined;
    predictions.push(prediction);
    after.push(...(move.op === "open" ? prediction.allowed.map(prediction.next) : [prediction.next()]));
  }
  return { predictions, branches: after };
}

/** Each step's predictions, for any conforming loader; nothing if the sketch does what an application may not. */
export function predictBlindly(sketch: Sketch): Prediction[][] | undefined {
  let branches = firstBranches(sketch);
  const predictions: Prediction[][] = [];
  for (const [index, move] of sketch.actions.entries()) {
    const stepped = stepBlindly(branches, index, move);
    if (!stepped) return undefined;
    predictions.push(stepped.predictions);
    branches = stepped.branches;
  }
  return predictions;
}

/** What a case may expect of a step that has any of these predictions. `seen` picks the point that matters. */
export function expectationOf(predictions: readonly Prediction[], seen?: string): Expectation {
  const all = predictions.map(
    ({ allowed, sorts }): Expectation => sorts?.expectation(seen) ?? { type: "one-of", outcomes: allowed },
  );
  if (all.every((each) => each.type === "one-of"))
    return { type: "one-of", outcomes: [...new Set(all.flatMap(({ outcomes }) => outcomes))] };
  return (new Set(all.map((each) => JSON.stringify(each))).size === 1 && all[0]) || { type: "any" };
}

export interface Disagreement {
  index: number;
  rule: Rule;
  /** Disagreements with one cause are counted as one finding. */
  cause: string;
  /** For its step, given what was seen before it. There is none for the probe's exit. */
  prediction?: Prediction;
  observation: Ran;
}

function symptomOf(move: Move | undefined, sort: string | undefined): string {
  const call = move?.op === "lookup" && move.reference ? "binding" : (move?.op ?? "exit");
  if (sort === undefined) return `${call}-stops`;
  if (sort.startsWith("text:") || sort === "found") return `${call}-wrong`;
  return /^(con|de)structor-|^call-/.test(sort) ? sort : `${call}-gives-${sort.replace(/\W.*/s, "")}`;
}

/** A loader may have a limit on handles, if it is above this. */
const HANDLES_ASSURED = 12;

function mayBeOutOfHandles({ yields, story }: State, move: Move, sort: string | undefined): boolean {
  const isRefusal = move.op === "open" ? sort === "null" : sort === "call-wrong";
  const open = yields.filter((each) => each?.type === "handle" && !each.isClosed && !each.isSpecial);
  return isRefusal && open.length + story.held.length > HANDLES_ASSURED;
}

/** `onUnknown` is told if the model has no rule for a step, and so cannot go on. */
function partings(sketch: Sketch, observation: Ran, onUnknown?: () => void): Disagreement[] {
  let state = initialState(sketch);
  const found: Disagreement[] = [];
  const note = (index: number, rule: Rule, sort?: string, prediction?: Prediction): void => {
    found.push({ index, rule, cause: `${rule}/${symptomOf(sketch.actions[index], sort)}`, prediction, observation });
  };
  for (const [index, move] of sketch.actions.entries()) {
    const prediction = predict(state, index, move);
    if (prediction === "unknown") onUnknown?.();
    if (typeof prediction === "string") return found;
    const outcome = observation.outcomes[index]?.replace(/^skipped:.*/s, "skipped");
    const sort = outcome && (prediction.sorts?.of(outcome) ?? outcome);
    if (sort === undefined || !prediction.allowed.includes(sort)) {
      if (mayBeOutOfHandles(state, move, sort)) return found;
      note(index, prediction.blame(outcome), sort, prediction);
      // A wrong message changes nothing else, so a loader with that fault can still be searched for others.
      if (move.op !== "error" || sort === undefined) return found;
    }
    state = prediction.next(outcome);
  }
  // A bad end after good steps comes from unloading at exit.
  if (observation.ending) note(sketch.actions.length, "dlclose.releases");
  return found;
}

/** Holds what a probe saw against the model. What only an assumption of ELF's forbids is blamed on that assumption. */
export function disagreementsOf(sketch: Sketch, observation: Ran): Disagreement[] {
  const { assumes = [] } = sketch;
  return partings(sketch, observation).map((disagreement) => {
    const { index, rule, cause } = disagreement;
    if (sketch.actions[index]?.op === "error" || rule.startsWith("ext.")) return disagreement;
    const upToIt = { ...sketch, actions: sketch.actions.slice(0, index + 1) };
    const stays = (kept: typeof assumes): boolean => {
      let cannotTell = false;
      const found = partings({ ...upToIt, assumes: kept }, observation, () => {
        cannotTell = true;
      });
      return cannotTell || found.some((each) => each.index === index);
    };
    if (assumes.length === 0 || stays([])) return disagreement;
    const needed = assumes.find((one) => !stays(assumes.filter((other) => other !== one))) ?? assumes[0] ?? rule;
    return { ...disagreement, rule: needed, cause: cause.replace(rule, needed) };
  });
}
