import { definerOf, textIn } from "../scenario/symbols.ts";
import type { Action, Edition, Expectation, Mode, Scenario, Step } from "../scenario/types.ts";
import { variableOf } from "../scenario/words.ts";
import { allowedBlindly, scenarioOf } from "./replay.ts";
import type { Evidence } from "./shrink.ts";

export interface Finding extends Evidence {
  /** The index of the first scenario that showed it. */
  scenario: number;
  /** How many scenarios did. */
  count: number;
}

/** What any conforming loader may give, so that the steps can stand as a written case. */
function expectationsOf({ sketch, disagreement }: Evidence): Expectation[] {
  const { index, allowed, observation } = disagreement;
  const blind = allowedBlindly(sketch) ?? [];
  const expectations = blind.map((outcomes): Expectation => ({ type: "one-of", outcomes }));
  const [seen, given] = [observation.outcomes[index], allowed[index]];
  if (seen === undefined || !given || !blind[index]?.includes(seen)) return expectations;
  // It is wrong only because of a choice that the loader showed earlier.
  const step = allowed.slice(0, index).findLastIndex((outcomes) => outcomes.length > 1);
  return expectations.with(index, {
    type: "one-of",
    outcomes: given,
    provided: { step, outcome: observation.outcomes[step] ?? "" },
  });
}

const SYMPTOMS: [RegExp, string][] = [
  [/open-gives-null/, "dlopen fails where it must succeed"],
  [/open-gives-handle/, "dlopen succeeds where it must fail"],
  [/binding-wrong/, "A reference reaches the wrong definition"],
  [/lookup-wrong/, "dlsym reaches the wrong definition"],
  [/gives-null/, "dlsym misses a symbol that it must find"],
  [/close-gives/, "dlclose fails where it must succeed"],
  [/stops/, "The probe crashes or hangs"],
];

export function scenarioOfFinding(finding: Evidence, id: string, edition: Edition): Scenario {
  const { sketch, disagreement } = finding;
  const expectations = expectationsOf(finding);
  const title =
    SYMPTOMS.find(([pattern]) => pattern.test(disagreement.cause))?.[1] ?? "The loader and the model disagree";
  const steps = sketch.actions.map(
    (action, index): Step => ({ action, expect: expectations[index] ?? { type: "any" } }),
  );
  return { ...scenarioOf(sketch, edition), id, title, cites: [disagreement.rule], steps };
}

function modeName(mode: Mode): string {
  return `${mode.includes("LAZY") ? "LAZY_" : ""}${mode.includes("GLOBAL") ? "GLOBAL" : "LOCAL"}`;
}

function callOf(steps: readonly Step[], action: Action): string {
  const json = JSON.stringify;
  switch (action.op) {
    case "open":
      if (action.path === null) return `t.openGlobal(${modeName(action.mode)})`;
      return `t.${action.path.startsWith("././") ? `openPath(${json(action.path)}` : `open(${json(action.object)}`}, ${modeName(action.mode)})`;
    case "lookup": {
      const { reference, symbol } = action;
      const handle = variableOf(steps, action.handle);
      return reference
        ? `t.binding(${handle}, ${json(reference.object)}, ${json(reference.symbol)})`
        : `t.lookup(${handle}, ${json(symbol)})`;
    }
    case "write":
      return `t.write(${variableOf(steps, action.address)}, ${json(action.text)})`;
    case "close":
      return `t.close(${variableOf(steps, action.handle)})`;
    default:
      throw new Error(`explore does not generate ${action.op}`);
  }
}

function expectationSource(scenario: Scenario, expect: Expectation): string {
  if (expect.type !== "one-of") return ".givesAnything()";
  const { outcomes, provided } = expect;
  const list = (values: readonly unknown[]): string => values.map((value) => JSON.stringify(value)).join(", ");
  const definers = outcomes.map((outcome) => definerOf(outcome, scenario));
  const condition = provided
    ? `.provided(${variableOf(scenario.steps, provided.step)}, ${list([provided.outcome])})`
    : "";
  if (["handle", "zero", "done"].includes(outcomes.join()) && !provided) return "";
  if (definers.every(Boolean)) return `.comesFrom(${list(definers)})${condition}`;
  return (outcomes.every(textIn) ? `.yields(${list(outcomes.map(textIn))})` : `.gives(${list(outcomes)})`) + condition;
}

/** The finding in the vocabulary of cases/. */
export function caseSourceOf(scenario: Scenario): string {
  const { steps, objects, program } = scenario;
  const literal = (contents: object): string => {
    const fields = Object.entries(contents).filter(([, value]) => value?.length);
    return fields.length > 0
      ? `{ ${fields.map(([key, value]) => `${key}: ${JSON.stringify(value).replaceAll(",", ", ")}`).join(", ")} }`
      : "{}";
  };
  const isReferredTo = (index: number): boolean =>
    steps.some(
      ({ action, expect }) =>
        ("handle" in action && action.handle === index) ||
        ("address" in action && action.address === index) ||
        (expect.type === "one-of" && expect.provided?.step === index),
    );
  const lines = steps.map(({ action, expect }, index) => {
    return `    ${isReferredTo(index) ? `const ${variableOf(steps, index)} = ` : ""}${callOf(steps, action)}${expectationSource(scenario, expect)};`;
  });
  return [
    `scenario(${JSON.stringify(scenario.id.split("/").at(-1))}, {`,
    `  title: ${JSON.stringify(scenario.title)},`,
    `  cites: ${JSON.stringify(scenario.cites)},`,
    ...(literal(program) === "{}" ? [] : [`  program: ${literal(program)},`]),
    "  objects: {",
    ...Object.entries(objects).map(([name, object]) => `    ${name}: ${literal(object)},`),
    "  },",
    "  steps(t) {",
    ...lines,
    "  },",
    "})",
  ].join("\n");
}
