import type { Ran } from "../scenario/observation.ts";
import type { Action, Scenario } from "../scenario/types.ts";
import { predict } from "./model.ts";
import type { Rule } from "./rules.ts";
import { initialState, type State } from "./state.ts";
import { type Graph, union } from "./world.ts";

/** A graph and what is done to it, with nothing expected: that is the model's part. */
export interface Sketch extends Graph {
  actions: readonly Action[];
}

/** Every way that the steps so far may have gone. They differ in which doubtful opens succeeded. */
export type Branches = readonly State[];

export function firstBranches(graph: Graph): Branches {
  return [initialState(graph)];
}

/** One more step with nothing observed. Gives nothing if the step is not open to an application on every branch. */
export function stepBlindly(
  branches: Branches,
  index: number,
  action: Action,
): { allowed: string[]; branches: Branches } | undefined {
  const allowed: string[][] = [];
  const after: State[] = [];
  for (const state of branches) {
    const prediction = predict(state, index, action);
    if (typeof prediction === "string") return undefined;
    allowed.push(prediction.allowed);
    after.push(...(action.op === "open" ? prediction.allowed.map(prediction.next) : [prediction.next()]));
  }
  return { allowed: union(...allowed), branches: after };
}

/** What each step may give on any conforming loader; nothing if the sketch does what an application may not. */
export function allowedBlindly(sketch: Sketch): string[][] | undefined {
  let branches = firstBranches(sketch);
  const allowed: string[][] = [];
  for (const [index, action] of sketch.actions.entries()) {
    const stepped = stepBlindly(branches, index, action);
    if (!stepped) return undefined;
    allowed.push(stepped.allowed);
    branches = stepped.branches;
  }
  return allowed;
}

export interface Disagreement {
  index: number;
  rule: Rule;
  /** Disagreements with one cause are counted as one finding. */
  cause: string;
  /** For each step up to this one, given what was seen before it. */
  allowed: string[][];
  observation: Ran;
}

function symptomOf(action: Action | undefined, outcome: string | undefined): string {
  const call = action?.op === "lookup" && action.reference ? "binding" : (action?.op ?? "exit");
  if (outcome === undefined) return `${call}-stops`;
  if (outcome.startsWith("text:") || outcome === "found") return `${call}-wrong`;
  return `${call}-gives-${outcome.replace(/\W.*/s, "")}`;
}

/** Holds what a probe saw against the model, and gives the first step at which they part. */
export function disagreementOf(sketch: Sketch, observation: Disagreement["observation"]): Disagreement | undefined {
  let state = initialState(sketch);
  const allowed: string[][] = [];
  const found = (index: number, rule: Rule, outcome?: string): Disagreement => {
    return { index, rule, cause: `${rule}/${symptomOf(sketch.actions[index], outcome)}`, allowed, observation };
  };
  for (const [index, action] of sketch.actions.entries()) {
    const prediction = predict(state, index, action);
    if (typeof prediction === "string") return undefined;
    const outcome = observation.outcomes[index]?.replace(/^skipped:.*/s, "skipped");
    allowed.push(prediction.allowed);
    if (outcome === undefined || !prediction.allowed.includes(outcome))
      return found(index, prediction.blame(outcome), outcome);
    state = prediction.next(outcome);
  }
  // A bad end after good steps comes from unloading at exit.
  return observation.ending && found(sketch.actions.length, "dlclose.releases");
}

export function scenarioOf({ objects, program, actions }: Sketch, edition: Scenario["editions"][number]): Scenario {
  const steps = actions.map((action) => ({ action, expect: { type: "any" as const } }));
  return {
    id: "explore",
    title: "",
    kind: "required",
    cites: [],
    editions: [edition],
    objects,
    program,
    links: [],
    requires: [],
    steps,
  };
}
