// A context changes a scenario and leaves its expectations alone. A check adds steps at the end of one.

import type { Capability } from "./capability.ts";
import type { ObjectSpec } from "./fixture.ts";
import { StepList, StepRef } from "./step-list.ts";
import { withOperands } from "./steps/index.ts";
import type { Edition, Expectation, Scenario, Step } from "./types.ts";

export interface Context {
  id: string;
  /** Completes the case's title: "…, while an idle thread is alive". */
  summary: string;
  /** For a context that POSIX does not allow an application: the extension that its failures count against. */
  requirement?: string;
  /** The editions that allow it; by default all. */
  editions?: readonly Edition[];
  /** `--all` leaves it out, so it runs only when a pattern names it. */
  isOnlyByName?: boolean;
  /** Its cases need files of their own, so `--all` runs only enough of them to cover every requirement. */
  needsBuilds?: boolean;
  /** It has no bearing on the loader's choices, so an answer that differs from the plain run's is reported. */
  isNeutral?: boolean;
  /** A loader may lack what it asks. If dlopen refuses the control with a message, the context is skipped. */
  mayBeRefused?: boolean;
  /** It uses much of something that a loader may limit, so in any case a refusal with a message is only observed. */
  mayReachLimit?: boolean;
  /** It shows that the loader is still well. It is added to a case in any context, and runs alone only on the control. */
  isCheck?: boolean;
  /** False where it would remove the case's premise. */
  applies(scenario: Scenario): boolean;
  apply(scenario: Scenario): Scenario;
}

/** What judging needs to know of a context. A bundle stores it. */
export type ContextTraits = Pick<Context, "id" | "isCheck" | "isNeutral" | "mayBeRefused" | "mayReachLimit"> &
  Partial<Pick<Context, "summary">>;

/** It adds no step. The harness compares memory with the case's files, so it needs a direct run. */
export const IMAGE_CONTEXT = "then-image";

export function checksImages(id: string): boolean {
  return partsOfId(id).contextId === IMAGE_CONTEXT;
}

const SEPARATOR = "@";

export function idInContext(caseId: string, contextId: string): string {
  return `${caseId}${SEPARATOR}${contextId}`;
}

/** A user's id may hold anything, so only a last part that could be a context's id is taken for one. */
export function partsOfId(id: string): { caseId: string; contextId?: string } {
  const [, caseId = id, contextId] = /^(.*)@([a-z\d*-]*)$/s.exec(id) ?? [];
  return { caseId, contextId };
}

export interface Additions {
  objects?: Scenario["objects"];
  requires?: readonly Capability[];
}

/** Builds the steps of a changed scenario. `t` adds new ones, and `keep` takes over the old ones in order. */
export interface Editor {
  t: StepList;
  /** Takes over the old steps before `end` that have not been yet; by default all. */
  keep(end?: number, change?: (step: Step) => Step): void;
  /** An old step that has been taken over. */
  old(index: number): StepRef;
}

export function renumbered(expect: Expectation, at: (index: number) => number): Expectation {
  if (expect.type === "latest-message") return { ...expect, earlier: at(expect.earlier), alone: at(expect.alone) };
  if (!("provided" in expect) || !expect.provided) return expect;
  return { ...expect, provided: { ...expect.provided, step: at(expect.provided.step) } };
}

const mergedObjects = new WeakMap<Scenario["objects"], WeakMap<object, Scenario["objects"]>>();

/** Scenarios with the very same objects share a plan and a directory. */
function merged(objects: Scenario["objects"], added: Scenario["objects"]): Scenario["objects"] {
  const known = mergedObjects.get(objects) ?? new WeakMap<object, Scenario["objects"]>();
  const all = known.get(added) ?? { ...objects, ...added };
  mergedObjects.set(objects, known.set(added, all));
  return all;
}

/** The scenario with more objects and steps. The new steps are set-up, so the old ones decide as they did. */
export function edited(
  scenario: Scenario,
  addedBy: string,
  additions: Additions,
  edit: (editor: Editor) => void,
): Scenario {
  const objects = additions.objects ? merged(scenario.objects, additions.objects) : scenario.objects;
  const t = new StepList({ objects, program: scenario.program });
  const places: number[] = [];
  const kept = new Set<Step>();
  const at = (index: number): number => places[index] ?? -1;
  const keep: Editor["keep"] = (end = scenario.steps.length, change = (step) => step) => {
    for (const step of scenario.steps.slice(places.length, end)) {
      const copy = change({ ...step, action: withOperands(step.action, at), expect: renumbered(step.expect, at) });
      kept.add(copy);
      places.push(t.copy(copy).index);
    }
  };
  edit({ t, keep, old: (index) => new StepRef(at(index), { ...(scenario.steps[index] as Step) }) });
  keep();
  const steps = t.finished().map((step): Step => (kept.has(step) ? step : { ...step, role: "set-up", addedBy }));
  return { ...scenario, objects, steps, requires: [...scenario.requires, ...(additions.requires ?? [])] };
}

export function withEachObject(scenario: Scenario, change: (object: ObjectSpec, name: string) => ObjectSpec): Scenario {
  const objects = Object.entries(scenario.objects).map(([name, object]) => [name, change(object, name)]);
  return { ...scenario, objects: Object.fromEntries(objects) };
}

/** The case in a context, followed by those of the checks that can follow it. */
export function inContext(scenario: Scenario, context: Context, checks: readonly Context[]): Scenario {
  const changed = context.apply(scenario);
  const fitting =
    context.isCheck || context.id === IMAGE_CONTEXT ? [] : checks.filter((check) => check.applies(scenario));
  const whole = fitting.reduce((each, check) => check.apply(each), changed);
  const { requirement } = context;
  const kind = requirement ? "extension" : scenario.kind;
  // What POSIX requires of a loader afterwards, it requires only after steps that POSIX allows.
  const counted = (step: Step): Step =>
    step.cites && kind === "extension" && !step.cites.startsWith("ext.")
      ? { ...step, cites: requirement ?? scenario.cites[0] }
      : step;
  return {
    ...whole,
    id: idInContext(scenario.id, context.id),
    title: `${scenario.title}, ${context.summary}`,
    kind,
    cites: requirement ? [requirement] : scenario.cites,
    steps: whole.steps.map(counted),
  };
}

/** The place in the plain case of each step of a case in a context. */
export function plainIndexesOf({ steps }: Scenario): (number | undefined)[] {
  let next = 0;
  return steps.map(({ addedBy }) => (addedBy ? undefined : next++));
}
