// A case's steps, expectations and outcomes in words.

import { definersOf } from "./dependencies.ts";
import type { Damage, Parts } from "./fixture.ts";
import { describeEnding } from "./observation.ts";
import { type Outcome, outcomeOf } from "./outcome.ts";
import { kindOf } from "./steps/index.ts";
import { SKIPPED, type Wording } from "./steps/kind.ts";
import { fileOf, isData, PROGRAM, shortName } from "./symbols.ts";
import type { Action, Scenario, Step } from "./types.ts";

type Case = Parts & Pick<Scenario, "steps">;

/** Completes "the library is …". */
export const DAMAGE_WORDS: Record<Damage, string> = {
  missing: "missing",
  empty: "an empty file",
  text: "a text file",
  directory: "a directory",
  "header-only": "only a file header",
  "cut-after-headers": "truncated after its headers",
  "cut-in-data": "truncated in its data",
  relocatable: "a .o file",
  program: "an executable",
  "other-machine": "marked as one for another processor",
  "other-type": "marked as a core file",
  "other-class": "marked as one of the other ELF class",
  "no-dynamic-section": "without a dynamic section",
  "no-segments": "without loadable segments",
};

const variablesBySteps = new WeakMap<readonly Step[], string[]>();

function variablesOf(steps: readonly Step[]): string[] {
  const counts = new Map<string, number>();
  return steps.map(({ action }, index) => {
    const product = kindOf(action).produces?.(action);
    if (typeof product !== "object") return `address_${index + 1}`;
    const rank = (counts.get(product.handle) ?? 0) + 1;
    counts.set(product.handle, rank);
    return rank === 1 ? product.handle : `${product.handle}_${rank}`;
  });
}

/** The C identifier for what a step returned: `top`, then `top_2` for a second handle to the same object. */
export function variableOf(steps: readonly Step[], index: number): string {
  const known = variablesBySteps.get(steps) ?? variablesOf(steps);
  variablesBySteps.set(steps, known);
  return known[index] ?? `address_${index + 1}`;
}

export function describeObject({ objects }: Pick<Parts, "objects">, name: string): string {
  return name === PROGRAM ? "the program" : shortName(fileOf(name, objects[name]));
}

function wordingOf(scenario: Case, index: number): Wording {
  const variable = (step = index): string => variableOf(scenario.steps, step);
  return { parts: scenario, variable, file: (name) => describeObject(scenario, name) };
}

/** One past the last step stands for the probe's exit. */
export function describeStep(scenario: Case, index: number): string {
  const step = scenario.steps[index];
  if (!step) return "exit after the last step";
  const action = kindOf(step.action).describe(step.action, wordingOf(scenario, index));
  return step.thread ? `in thread ${step.thread}, ${action}` : action;
}

const CALLS: Partial<Record<Action["op"], string>> = {
  open: "dlopen",
  close: "dlclose",
  error: "dlerror",
  written: "program",
};

/** One word for what a step is. A lookup is a dlsym, and then perhaps a use of what that found; NULL is the dlsym's. */
export function callAt(scenario: Case, index: number, { type }: Outcome): string {
  const { action } = scenario.steps[index] ?? {};
  if (!action) return "exit";
  if (action.op === "written" && action.opens) return "dlopen";
  if (action.op !== "lookup") return CALLS[action.op] ?? action.op;
  if (type === "null") return "dlsym";
  if (action.reference) return "reference";
  return action.as === "opaque" || definersOf(action.symbol, scenario).length > 0 ? "dlsym" : "library";
}

/** dlerror's message is never a definition, whatever it looks like. */
export function outcomeAt(scenario: Case, index: number, code: string): Outcome {
  const outcome = outcomeOf(code, scenario.steps[index]?.action.op === "error" ? undefined : scenario);
  if (outcome.type !== "string") return outcome;
  const wasStored = scenario.steps.some(({ action }) => action.op === "write" && action.text === outcome.text);
  return wasStored ? { ...outcome, wasStored } : outcome;
}

/** A case that has stored a string in some data expects that string, and not the one that the data starts with. */
function expectsStoredText(scenario: Case, index: number): boolean {
  const expect = scenario.steps[index]?.expect;
  const types = expect?.type === "one-of" ? expect.outcomes.map((code) => outcomeOf(code, scenario).type) : [];
  return types.includes("string");
}

export function describeOutcome(scenario: Case, index: number, outcome: Outcome): string {
  const action = scenario.steps[index]?.action;
  const wordsFor = (code: string): string =>
    (action && new Map(Object.entries(kindOf(action).outcomes(action, wordingOf(scenario, index)))).get(code)?.[0]) ??
    code;
  switch (outcome.type) {
    case "null":
      return wordsFor("null");
    case "value":
      return wordsFor(outcome.value);
    case "string":
      return `"${outcome.text}"`;
    case "definition": {
      const isInitial = isData(outcome.symbol) && expectsStoredText(scenario, index);
      return `the ${isInitial ? "initial value of " : ""}${outcome.symbol} in ${describeObject(scenario, outcome.object)}`;
    }
    case "skipped":
      return SKIPPED.skipped[0];
    case "set-up-failed":
      return `a failure in the set-up (${outcome.detail})`;
    case "compiler-error":
      return outcome.message;
    case "not-reported":
      return "no result (the probe finished before this step)";
    default:
      return describeEnding(outcome);
  }
}

/** What a step must return if it is performed, and if the earlier outcome that it depends on came about. */
export function describeExpected(scenario: Case, index: number): string {
  const expect = scenario.steps[index]?.expect;
  const either = (codes: readonly string[]): string =>
    codes.map((code) => describeOutcome(scenario, index, outcomeAt(scenario, index, code))).join(" or ");
  switch (expect?.type) {
    case undefined:
      return "exit status 0";
    case "any":
      return "anything";
    case "record":
      return "anything (the result is recorded)";
    case "one-of":
      return either(expect.outcomes.filter((code) => code !== "skipped" || expect.outcomes.length === 1));
    case "message":
      return "a message";
    case "message-without-newline":
      return "a message with no trailing newline";
    case "message-without":
      return `a message that does not mention "${expect.text}"`;
    case "none-of":
      return `anything but ${either(expect.outcomes)}`;
    case "latest-message":
      return `a message about the latest error, not the one read in step ${expect.earlier + 1}`;
  }
}

/** The same, with those conditions, for a listing of the whole case. */
export function describeExpectation(scenario: Case, index: number): string {
  const expect = scenario.steps[index]?.expect;
  const expected = describeExpected(scenario, index);
  if (expect?.type !== "one-of" && expect?.type !== "message") return expected;
  const { step = 0, outcome } = expect.provided ?? {};
  if (outcome !== undefined)
    return `${expected}, if step ${step + 1} got ${describeOutcome(scenario, step, outcomeAt(scenario, step, outcome))}`;
  const maySkip = expect.type === "one-of" && expect.outcomes.length > 1 && expect.outcomes.includes("skipped");
  return maySkip ? `${expected}, unless an earlier step returned NULL` : expected;
}
