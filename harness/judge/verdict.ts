// Holds an observation against a scenario's expectations.

import { failedWith } from "../results/failure.ts";
import type { CaseResult } from "../results/schema.ts";
import { conditionOf, holds } from "../scenario/conditions.ts";
import { isDecisive, stepThatLeavesNothingToTest, violationAt } from "../scenario/deciding-steps.ts";
import { featuresAt } from "../scenario/features.ts";
import { describeEnding, type Ending, type Observation, type Ran } from "../scenario/observation.ts";
import type { Outcome } from "../scenario/outcome.ts";
import { textIn } from "../scenario/symbols.ts";
import { isObserving, type Scenario } from "../scenario/types.ts";
import { callAt, describeExpected, describeOutcome, describeStep, outcomeAt } from "../scenario/wording.ts";
import { firstErrorIn } from "../system/tool.ts";

const NOT_BUILT = "The case did not build. Fix the compiler's error, or leave the case out with --exclude.";

const NOT_SET_UP = /^(lacks|unprepared):/;

/** The event log reports from its own destructor. Without that, a case learns nothing of what its title says. */
const RUNS_AT_EXIT = "exit runs the destructors of the objects that are still open";

type Undecided = Extract<Observation, { type: "undecided" }>;
type Judgement = Omit<CaseResult, "case" | "requirements" | "kind">;

function compilerError(output: string): Outcome {
  return { type: "compiler-error", message: firstErrorIn(output) };
}

/** What each step did. If the probe stopped early or ended badly, that is one outcome more. */
function outcomesOf(scenario: Scenario, { outcomes: codes, ending, compilerOutput }: Ran): Outcome[] {
  const outcomes = codes.map((code, index) => {
    const printed = compilerOutput?.[index];
    return typeof printed === "string" ? compilerError(printed) : outcomeAt(scenario, index, code);
  });
  if (ending) return [...outcomes, ending];
  return codes.length < scenario.steps.length ? [...outcomes, { type: "not-reported" }] : outcomes;
}

/** One past the last step stands for the probe's exit. */
function isWrong({ steps }: Scenario, { outcomes: codes }: Ran, { type }: Outcome, index: number): boolean {
  const step = steps[index];
  return !step || index >= codes.length || type === "set-up-failed" || !holds(conditionOf(step.expect, index), codes);
}

/** Counted from 1. A step that was not performed has not gone wrong. */
function wrongStepsAfter(first: number, scenario: Scenario, ran: Ran, outcomes: readonly Outcome[]): number[] {
  const wasPerformed = ({ type }: Outcome, index: number): boolean =>
    !["skipped", "not-reported", "set-up-failed"].includes(type) && !NOT_SET_UP.test(ran.outcomes[index] ?? "");
  return outcomes.flatMap((outcome, index) =>
    index > first && wasPerformed(outcome, index) && isWrong(scenario, ran, outcome, index) ? index + 1 : [],
  );
}

function recordedMeanings(scenario: Scenario, codes: readonly string[], seen: readonly string[]): string[] {
  return codes.flatMap((code, index) => {
    const expect = scenario.steps[index]?.expect;
    if (expect?.type !== "record" || code.startsWith("skipped:")) return [];
    const anyText = textIn(code) === undefined ? undefined : expect.meanings.text;
    const meaning = Object.hasOwn(expect.meanings, code) ? expect.meanings[code] : anyText;
    return meaning ?? `${describeStep(scenario, index)}: got ${seen[index]}`;
  });
}

function judgeRun(scenario: Scenario, ran: Ran, outcomes: Outcome[], index: number): Judgement {
  const noted = (at: number, tag: string): string | undefined =>
    ran.notes?.find((note) => note.step === at && note.tag === tag)?.text;
  const seen = outcomes.map((outcome, at) => noted(at, "got") ?? describeOutcome(scenario, at, outcome));
  const outcome = outcomes[index];
  const at = outcome ? undefined : stepThatLeavesNothingToTest(scenario, ran.outcomes);
  if (isObserving(scenario)) {
    const meanings = recordedMeanings(scenario, outcome ? ran.outcomes.slice(0, index) : ran.outcomes, seen);
    const stop = outcome && `${describeStep(scenario, index)}: got ${seen[index]}`;
    const summary = [...meanings, stop].filter(Boolean).join("; ");
    if (summary || at === undefined) return { verdict: "observed", summary, seen, outcomes };
  }
  if (!outcome) {
    if (at === undefined) return { verdict: "pass", seen, outcomes };
    if (scenario.steps[at + 1]?.expect.type === "message")
      return { verdict: "observed", summary: "refused, with a message", refused: true, seen, outcomes };
    const summary = `${describeStep(scenario, at)}: got ${seen[at]}, which is allowed, and leaves nothing to test`;
    return { verdict: "observed", summary, seen, outcomes };
  }
  // The probes of older bundles tell dlerror's text with the first step that they skip.
  const dlerror = noted(index, "dlerror") ?? outcomes.slice(index).find((each) => each.type === "skipped")?.dlerror;
  // A sweep says which of its trials went wrong.
  const when = ran.notes?.findLast(({ tag }) => tag === "trial")?.text;
  const laterSteps = wrongStepsAfter(index, scenario, ran, outcomes);
  const step = scenario.steps[index];
  const hasNoLog = step?.action.op === "exit" && outcome.type === "exited" && outcome.status === 0;
  const judgement = failedWith({
    step: index + 1,
    laterSteps: laterSteps.length > 0 ? laterSteps : undefined,
    call: callAt(scenario, index, outcome),
    action: [describeStep(scenario, index), when].filter(Boolean).join(", "),
    allowed: describeExpected(scenario, index),
    seen: seen[index] ?? "",
    outcome,
    foundIn: outcome.type === "definition" ? outcome.object : undefined,
    decides: step?.cites !== undefined || (!hasNoLog && isDecisive(scenario, index, outcome)),
    check: hasNoLog ? RUNS_AT_EXIT : step?.check,
    features: featuresAt(scenario, index),
    violation: violationAt(scenario, index, outcome),
    dlerror: dlerror ?? (step?.action.op === "error" ? textIn(ran.outcomes[index]) : undefined),
  });
  // What later steps made the loader print would be taken for the reason why this one went wrong.
  const printed = ran.output.slice(0, Math.max(0, ran.output.length - (ran.printedLater?.[index] ?? 0))).trim();
  return { ...judgement, seen, outcomes, output: (ran.compilerOutput?.[index] ?? printed) || undefined };
}

function unsupported(capability: string): Judgement {
  return { verdict: "unsupported", capability, summary: `needs the capability ${capability}` };
}

/** The probe found that the system could not set the case up. That excuses no step that had gone wrong before. */
function judgeSetUp({ outcomes: codes }: Ran, wrongStep: number): Judgement | undefined {
  const index = codes.findIndex((code) => NOT_SET_UP.test(code));
  const [, tag, detail = ""] = /^(\w+):(.*)$/s.exec(codes[index] ?? "") ?? [];
  if (!tag || (wrongStep >= 0 && wrongStep < index)) return undefined;
  if (tag === "lacks") return unsupported(detail);
  const advice = "Make sure that the runner keeps the working directory, and that a bundle was copied whole.";
  return { verdict: "unresolved", summary: `The probe could not find or read ${detail} in its directory. ${advice}` };
}

/** A failure before the first step. */
function failedEarly(scenario: Scenario, outcome: Outcome, call: string, action: string, allowed: string): Judgement {
  const [seen, features, { violation }] = [describeOutcome(scenario, -1, outcome), featuresAt(scenario, -1), scenario];
  return failedWith({ step: 0, call, action, allowed, seen, outcome, decides: true, features, violation });
}

function judgeStartUp(scenario: Scenario, ending: Ending, { output, wasRefused }: Undecided): Judgement {
  const summary = `the program does not start: got ${describeEnding(ending)}`;
  if (isObserving(scenario))
    return { verdict: "observed", summary, ...(!wasRefused && { outcomes: [ending], seen: [describeEnding(ending)] }) };
  if (wasRefused && scenario.startUp === "may-be-refused") return { verdict: "observed", summary, refused: true };
  const failed = failedEarly(scenario, ending, "start-up", "start the program", "a call to main");
  return { ...failed, output: output || undefined };
}

function judgeObservation(scenario: Scenario, observation: Observation): Judgement {
  switch (observation.type) {
    case "lacks":
      return unsupported(observation.capability);
    case "undecided":
      if (scenario.startUp && observation.beforeMain)
        return judgeStartUp(scenario, observation.beforeMain, observation);
      return { verdict: "unresolved", summary: observation.why, output: observation.output || undefined };
    case "rejected": {
      const { output } = observation;
      const [warning] = scenario.warnings ?? [];
      if (warning && !scenario.buildIsJudged)
        return { verdict: "unresolved", summary: `The case did not build. ${warning}`, warning, output };
      if (!scenario.buildIsJudged) return { verdict: "unresolved", summary: NOT_BUILT, output };
      const action = "compile and link the program";
      return { ...failedEarly(scenario, compilerError(output), "compile", action, "no error"), output };
    }
    case "ran": {
      const outcomes = outcomesOf(scenario, observation);
      const wrongStep = outcomes.findIndex((outcome, index) => isWrong(scenario, observation, outcome, index));
      return judgeSetUp(observation, wrongStep) ?? judgeRun(scenario, observation, outcomes, wrongStep);
    }
  }
}

/** The mistake in a user's case file that may be the reason for a failure at a step, which is counted from 1. */
function warningFor({ steps, warnings = [] }: Scenario, step: number): string | undefined {
  const misuse = steps.slice(0, step).find(({ warning }) => warning?.isUndefined);
  return (steps[step - 1]?.warning ?? misuse?.warning)?.text ?? warnings[0];
}

export function judge(scenario: Scenario, observation: Observation): CaseResult {
  const { id, cites, kind, steps } = scenario;
  const judgement = judgeObservation(scenario, observation);
  const own = steps[(judgement.failure?.step ?? 0) - 1]?.cites;
  const warning = judgement.failure && warningFor(scenario, judgement.failure.step);
  return {
    case: id,
    requirements: own ? [own] : [...cites],
    kind: own?.startsWith("ext.") ? "extension" : kind,
    ...judgement,
    ...(warning && { warning }),
  };
}
