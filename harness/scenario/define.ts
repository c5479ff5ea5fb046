import { StepList } from "./steps.ts";
import type { Capability, Edition, Kind, Link, ObjectSpec, ProgramSpec, Requirement, Scenario, Step } from "./types.ts";
import { EDITIONS } from "./types.ts";

export interface Definition<Id extends string, Name extends string> {
  title: string;
  /** The first one gives the case its kind and its editions. */
  cites: readonly [Id, ...Id[]];
  kind?: Kind;
  editions?: readonly Edition[];
  objects?: Record<Name, ObjectSpec<NoInfer<Name>>>;
  program?: ProgramSpec<NoInfer<Name>>;
  links?: readonly Link[];
  libraryPath?: string;
  requires?: readonly Capability[];
  readings?: readonly string[];
  buildIsJudged?: boolean;
  /** Adds a twin, `<name>-lazy`, that opens with RTLD_LAZY. Only for a case that holds whenever LAZY binds. */
  alsoLazy?: boolean;
  steps(t: StepList<NoInfer<Name>>): void;
}

function lazily(step: Step): Step {
  if (step.action.op !== "open") return step;
  return {
    ...step,
    action: { ...step.action, mode: step.action.mode.map((flag) => (flag === "NOW" ? "LAZY" : flag)) },
  };
}

export type DefineScenario<Id extends string> = <Name extends string = never>(
  name: string,
  definition: Definition<Id, Name>,
) => Scenario[];

/** Binds `scenario` to a catalogue, so that citing an unknown requirement is a type error. */
export function scenariosFor<Id extends string>(catalogue: readonly (Requirement & { id: Id })[]): DefineScenario<Id> {
  return <Name extends string>(name: string, definition: Definition<Id, Name>): Scenario[] => {
    const { steps: addSteps, alsoLazy, ...stated } = definition;
    const main = catalogue.find((requirement) => requirement.id === definition.cites[0]);
    if (!main || main.kind === "application") throw new Error(`${name}: no case can cite ${definition.cites[0]}`);

    const fixture = { objects: definition.objects ?? {}, program: definition.program ?? {} };
    const list = new StepList<Name>(fixture);
    addSteps(list);
    const unstated = list.steps.findIndex(({ expect }) => expect.type === "one-of" && expect.outcomes.length === 0);
    if (unstated >= 0) throw new Error(`${name}: step ${unstated + 1} does not say what it allows`);

    const editions = EDITIONS.filter((edition) => main.sources[edition]);
    const defaults = { kind: main.kind, editions, links: [], requires: [] };
    const scenario: Scenario = { ...defaults, ...stated, ...fixture, id: name, steps: list.steps };
    if (!alsoLazy) return [scenario];
    const title = `${scenario.title}, under RTLD_LAZY`;
    return [scenario, { ...scenario, id: `${name}-lazy`, title, steps: scenario.steps.map(lazily) }];
  };
}

/** Puts a topic's cases under its id prefix. */
export function topic(prefix: string, ...scenarios: Scenario[][]): Scenario[] {
  return scenarios.flat().map((scenario) => ({ ...scenario, id: `${prefix}/${scenario.id}` }));
}
