import type { CaseResult } from "../results/schema.ts";
import { isObserving } from "../scenario/needs.ts";
import type { Observation } from "../scenario/observation.ts";
import { definerOf, textIn } from "../scenario/symbols.ts";
import type { Expectation, Scenario } from "../scenario/types.ts";
import { describeAllowed, describeOutcome, describeStep } from "../scenario/words.ts";

type Ran = Extract<Observation, { type: "ran" }>;
type Judgement = Omit<CaseResult, "case" | "requirements" | "kind">;

/** Wording is free, so only a message that plainly comes from the earlier error is turned down. */
function bearsTrace(message: string, earlier: string | undefined, alone: string | undefined, marker: string): boolean {
  if (earlier === undefined || alone === undefined || earlier === alone || message === alone) return false;
  return message === earlier || (message.includes(marker) && !alone.includes(marker));
}

function allows(expect: Expectation, outcome: string, outcomes: readonly string[]): boolean {
  const message = textIn(outcome);
  switch (expect.type) {
    case "any":
    case "record":
      return true;
    case "one-of":
      if (expect.provided && outcomes[expect.provided.step] !== expect.provided.outcome) return true;
      return expect.outcomes.includes(outcome.startsWith("skipped:") ? "skipped" : outcome);
    case "message":
      return Boolean(message);
    case "message-without-newline":
      return message !== undefined && !message.endsWith("\n");
    case "latest-message":
      return (
        !!message &&
        !bearsTrace(message, textIn(outcomes[expect.earlier]), textIn(outcomes[expect.alone]), expect.marker)
      );
  }
}

/** The first step that went wrong, and what was seen there. One past the last step stands for the probe's exit. */
function firstDeparture(scenario: Scenario, ran: Ran): { index: number; seen: string } | undefined {
  const { outcomes, closed, trouble } = ran;
  const stopped = trouble ? `the probe ${trouble}` : "the probe stopped without a word (a crash or a hang)";
  for (const [index, step] of scenario.steps.entries()) {
    const outcome = outcomes[index];
    if (outcome === undefined) return { index, seen: closed ? "the probe ended early" : stopped };
    if (!allows(step.expect, outcome, outcomes)) return { index, seen: describeOutcome(scenario, index, outcome) };
  }
  const index = scenario.steps.length;
  if (outcomes.length > index) return { index, seen: "more steps than the case has" };
  return closed && !trouble ? undefined : { index, seen: stopped };
}

function recordedMeanings(scenario: Scenario, outcomes: readonly string[], upTo: number): string[] {
  return scenario.steps.slice(0, upTo).flatMap(({ expect }, index) => {
    const outcome = outcomes[index] ?? "";
    if (expect.type !== "record" || outcome.startsWith("skipped:")) return [];
    const anyText = textIn(outcome) === undefined ? undefined : expect.meanings.text;
    const meaning = Object.hasOwn(expect.meanings, outcome) ? expect.meanings[outcome] : anyText;
    return meaning ?? `${describeStep(scenario.steps, index)} gives ${describeOutcome(scenario, index, outcome)}`;
  });
}

function judgeRun(scenario: Scenario, ran: Ran): Judgement {
  const { outcomes } = ran;
  const departure = firstDeparture(scenario, ran);
  const seen = outcomes.map((outcome, index) => describeOutcome(scenario, index, outcome));
  if (departure && departure.index >= seen.length) seen.push(departure.seen);

  if (isObserving(scenario)) {
    const meanings = recordedMeanings(scenario, outcomes, departure?.index ?? outcomes.length).filter(Boolean);
    const stop = departure ? [`at ${describeStep(scenario.steps, departure.index)}: ${departure.seen}`] : [];
    return { verdict: "observed", summary: [...meanings, ...stop].join("; "), seen };
  }
  if (!departure) return { verdict: "pass", seen };

  const { index } = departure;
  const loaderSaid = outcomes
    .slice(index)
    .find((outcome) => outcome.startsWith("skipped:"))
    ?.slice("skipped:".length);
  const failure = {
    step: index + 1,
    action: describeStep(scenario.steps, index),
    allowed: describeAllowed(scenario, index),
    seen: departure.seen,
    foundIn: definerOf(outcomes[index], scenario),
  };
  return {
    verdict: "fail",
    summary: `${failure.action}: allowed ${failure.allowed}; seen ${failure.seen}`,
    failure,
    seen,
    output: [loaderSaid && `dlerror: ${loaderSaid}`, ran.output].filter(Boolean).join("\n") || undefined,
  };
}

function unsupported(capability: string): Judgement {
  return { verdict: "unsupported", capability, summary: `needs the capability ${capability}` };
}

function judgeObservation(scenario: Scenario, observation: Observation): Judgement {
  switch (observation.type) {
    case "lacks":
      return unsupported(observation.capability);
    case "undecided":
      return { verdict: "unresolved", summary: observation.why, output: observation.output || undefined };
    case "rejected": {
      const { output } = observation;
      if (!scenario.buildIsJudged) return { verdict: "unresolved", summary: "The case did not build.", output };
      const failure = { step: 0, action: "build the program", allowed: "compiles and links", seen: "a compiler error" };
      return { verdict: "fail", summary: "The program does not compile and link.", failure, output };
    }
    case "ran": {
      const [, tag, detail = ""] = /^(lacks|unprepared):(.*)$/s.exec(observation.outcomes.at(-1) ?? "") ?? [];
      if (tag === "lacks") return unsupported(detail);
      if (tag) return { verdict: "unresolved", summary: `The probe could not find or read ${detail} in its folder.` };
      return judgeRun(scenario, observation);
    }
  }
}

export function judge(scenario: Scenario, observation: Observation): CaseResult {
  return {
    case: scenario.id,
    requirements: [...scenario.cites],
    kind: scenario.kind,
    ...judgeObservation(scenario, observation),
  };
}
