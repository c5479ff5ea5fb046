// Adds plain C to the failures of a run, for its report. Nothing more is run, so it is less reduced than minimal.sh.
import { fixtureText } from "../compile/c-fixtures.ts";
import type { ProbeBuilder } from "../compile/probe-builder.ts";
import type { CaseResult } from "../results/schema.ts";
import { upToStep, withoutUnusedObjects } from "../scenario/cuts.ts";
import { isCompileOnly, type Scenario } from "../scenario/types.ts";
import { minimalSourceOf } from "../standalone/minimal-source.ts";

/** A longer one is no easier to read than the case. */
const MAX_LENGTH = 6000;

export function withMinimalSources(
  results: readonly CaseResult[],
  scenarios: readonly Scenario[],
  probes: ProbeBuilder,
): Promise<CaseResult[]> {
  const byId = new Map(scenarios.map((each) => [each.id, each]));
  const withSource = async (result: CaseResult): Promise<CaseResult> => {
    const [{ failure }, whole] = [result, byId.get(result.case)];
    if (!failure?.step || !whole || whole.program.source || isCompileOnly(whole)) return result;
    const scenario = withoutUnusedObjects(upToStep(whole, failure.step - 1), fixtureText);
    const settings = await probes.settingsFor(scenario);
    const minimal = typeof settings === "string" ? undefined : minimalSourceOf(scenario, settings, failure);
    return minimal && minimal.length <= MAX_LENGTH ? { ...result, minimal } : result;
  };
  return Promise.all(results.map(withSource));
}
