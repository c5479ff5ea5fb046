import { conditionOf, holds } from "../scenario/conditions.ts";
import { referencesOf } from "../scenario/needs.ts";
import { isThreadLocal } from "../scenario/symbols.ts";
import type { Edition, Expectation, Requirement, Scenario, Step } from "../scenario/types.ts";
import { WAYS_OF_BUILDING } from "./graphs.ts";
import { expectationOf, predictBlindly } from "./replay.ts";
import type { Evidence } from "./shrink.ts";
import { type Sketch, scenarioOf } from "./sketch.ts";

export interface Finding extends Evidence {
  /** The index of the first scenario that showed it. */
  scenario: number;
  /** How many scenarios did. */
  count: number;
}

/** What any conforming loader may give, so that the steps can stand as a written case. */
function expectationsOf({ sketch, disagreement }: Evidence): Expectation[] {
  const { index, prediction, observation } = disagreement;
  const { outcomes } = observation;
  const blind = (predictBlindly(sketch) ?? []).map((predictions, at): Expectation => {
    // An earlier message is read only to clear it. If that one is wrong too, it is another finding.
    if (at !== index && sketch.actions[at]?.op === "error") return { type: "any" };
    return expectationOf(predictions, outcomes[at]);
  });
  const general = blind[index];
  if (!prediction || !general || outcomes[index] === undefined || !holds(conditionOf(general, index), outcomes))
    return blind;
  // It is wrong only because of a choice that the loader showed earlier.
  const step = blind.slice(0, index).findLastIndex((each) => each.type === "one-of" && each.outcomes.length > 1);
  const given = expectationOf([prediction], outcomes[index]);
  const isConditional = step >= 0 && (given.type === "one-of" || given.type === "message");
  return blind.with(index, isConditional ? { ...given, provided: { step, outcome: outcomes[step] ?? "" } } : given);
}

/** The extensions that a sketch cannot do without, once it has been shrunk. */
function extensionsIn({ objects, program, actions, assumes = [] }: Sketch): string[] {
  const ways: Partial<Record<string, string>> = WAYS_OF_BUILDING;
  const parts = [program, ...Object.values(objects)];
  const modes = actions.flatMap((move) => (move.op === "open" ? move.mode.slice(2) : []));
  const has = {
    "ext.rtld-default":
      actions.some(({ op }) => op === "forge") || parts.some((each) => each.macros?.HANDLE === "RTLD_DEFAULT"),
    "ext.rtld-next": parts.some((each) => each.macros?.HANDLE === "RTLD_NEXT"),
    "ext.reentrant-calls": actions.some((move) => move.op === "lookup" && move.symbol === "journal_plan"),
    "ext.constructors": parts.some(({ isTraced }) => isTraced),
    "ext.thread-locals": parts.some((each) => [...(each.defines ?? []), ...referencesOf(each)].some(isThreadLocal)),
  };
  return [
    ...parts.flatMap(({ builtWith = [] }) => builtWith.flatMap((way) => ways[way] ?? [])),
    ...modes.map((flag) => `ext.rtld-${flag.toLowerCase()}`),
    ...Object.entries(has).flatMap(([id, isSo]) => (isSo ? id : [])),
    ...assumes,
  ];
}

/** A finding that needs an extension is held against that, and not against POSIX. It has no title yet. */
export function scenarioOfFinding(
  finding: Evidence,
  id: string,
  edition: Edition,
  requirements: readonly Requirement[],
): Scenario {
  const { sketch, disagreement } = finding;
  const { rule, index } = disagreement;
  const expectations = expectationsOf(finding);
  const [extension] = rule.startsWith("ext.") ? [rule] : extensionsIn(sketch);
  const tidy = <Part extends object>(part: Part): Part =>
    Object.fromEntries(Object.entries(part).filter(([, value]) => !Array.isArray(value) || value.length > 0)) as Part;
  const objects = Object.fromEntries(Object.entries(sketch.objects).map(([name, object]) => [name, tidy(object)]));
  const bare = scenarioOf({ ...sketch, objects, program: tidy(sketch.program) }, edition);
  const steps = bare.steps.map(
    (step, at): Step => ({
      ...step,
      expect: expectations[at] ?? step.expect,
      ...(at === index && { role: "decides" }),
    }),
  );
  const cited = extension ?? rule;
  const { violation } = requirements.find((each) => each.id === cited) ?? {};
  return { ...bare, id, kind: extension ? "extension" : "required", cites: [cited], violation, steps };
}
