// Which cases run in which contexts.
import { type Context, inContext, partsOfId } from "../scenario/context.ts";
import { isObserving, isUserCase, type Scenario } from "../scenario/types.ts";
import type { Catalogue, Suite } from "./catalogue.ts";

/** By case id. */
export type ContextPlan = ReadonlyMap<string, readonly Context[]>;

export function controlOf(suite: Suite): Scenario | undefined {
  return suite.cases.find(({ id }) => id === suite.control);
}

export function checksOf({ contexts = [] }: Pick<Suite, "contexts">): Context[] {
  return contexts.filter(({ isCheck }) => isCheck);
}

/** The control in each context. Together they use all that contexts add to a case. */
export function controlsOf(suite: Suite): Scenario[] {
  const control = controlOf(suite);
  return control ? (suite.contexts ?? []).map((context) => inContext(control, context, [])) : [];
}

export function canRunIn(scenario: Scenario, context: Context, suite: Suite): boolean {
  return scenario.id === suite.control || (!context.isCheck && !isObserving(scenario) && context.applies(scenario));
}

/** Each case, alone and in each context that it can run in. */
export function* everyScenarioOf(suite: Suite): Generator<Scenario> {
  for (const scenario of suite.cases) {
    yield scenario;
    for (const context of suite.contexts ?? [])
      if (canRunIn(scenario, context, suite)) yield inContext(scenario, context, checksOf(suite));
  }
}

export function contextsOf({ contexts = [] }: Suite, { edition }: Pick<Catalogue, "edition">): Context[] {
  return contexts.filter(({ editions }) => editions?.includes(edition) ?? true);
}

const buildsByCase = new WeakMap<Scenario, string[]>();

function buildsOf(scenario: Scenario): string[] {
  const known =
    buildsByCase.get(scenario) ??
    Object.entries({ ...scenario.objects, "": scenario.program }).map((part) => JSON.stringify(part));
  buildsByCase.set(scenario, known);
  return known;
}

/** A case for each requirement: the one with the most steps for each file that is not built yet. The choice is fixed. */
function covering(cases: readonly Scenario[], { requirements }: Catalogue): Set<Scenario> {
  const [chosen, built] = [new Set<Scenario>(), new Set<string>()];
  const covered = new Set<string>();
  for (const { id } of requirements) {
    if (covered.has(id)) continue;
    const worthOf = (each: Scenario): number =>
      Math.log2(1 + each.steps.length) / (1 + buildsOf(each).filter((build) => !built.has(build)).length);
    const [best] = cases.filter(({ cites }) => cites.includes(id)).sort((a, b) => worthOf(b) - worthOf(a));
    if (!best) continue;
    chosen.add(best);
    for (const build of buildsOf(best)) built.add(build);
    covered.add(best.cites[0] ?? id);
  }
  return chosen;
}

/** What `--all` runs. It does not depend on the selection, so that a pattern or a shard runs a part of the same. */
export function wholePlanOf(suite: Suite, catalogue: Catalogue): ContextPlan {
  const plan = new Map<string, Context[]>(catalogue.cases.map(({ id }) => [id, []]));
  for (const context of contextsOf(suite, catalogue).filter(({ isOnlyByName }) => !isOnlyByName)) {
    const possible = catalogue.cases.filter((each) => canRunIn(each, context, suite));
    const chosen = context.needsBuilds
      ? covering(
          possible.filter(({ id }) => !isUserCase(id)),
          catalogue,
        )
      : undefined;
    for (const each of possible)
      if (!chosen || chosen.has(each) || isUserCase(each.id)) plan.get(each.id)?.push(context);
  }
  return plan;
}

/** The case and the context that an id of the form `CASE@CONTEXT` names, if the one can run in the other. */
export function instanceNamed(
  suite: Suite,
  cases: readonly Scenario[],
  id: string,
): { scenario: Scenario; context: Context } | undefined {
  const { caseId, contextId } = partsOfId(id);
  const context = suite.contexts?.find((each) => each.id === contextId);
  const scenario = context && cases.find((each) => each.id === caseId);
  return scenario && canRunIn(scenario, context, suite) ? { scenario, context } : undefined;
}

/** The control, each selected case with its contexts, and all of those contexts with the checks. */
export function contextWorkOf(
  { cases, plan }: { cases: readonly Scenario[]; plan: ContextPlan },
  suite: Suite,
): { control: Scenario; plan: [Scenario, readonly Context[]][]; contexts: Context[] } {
  const pairs = cases
    .map((each): [Scenario, readonly Context[]] => [each, plan.get(each.id) ?? []])
    .filter(([, contexts]) => contexts.length > 0);
  const used = new Set(pairs.flatMap(([, contexts]) => contexts));
  const control = cases.find(({ id }) => id === suite.control) as Scenario;
  return { control, plan: pairs, contexts: (suite.contexts ?? []).filter((each) => each.isCheck || used.has(each)) };
}
