// Finds where a case file expects what no conforming loader need do.
import { isObserving, type Scenario } from "../../scenario/types.ts";
import type { Warning } from "../error.ts";
import { warningsFromModel } from "./model-check.ts";
import { warningsAboutObjects } from "./objects.ts";
import { warningsAboutSteps } from "./steps.ts";

/** At most one for each step. A case that only records blames no loader, so its steps may do anything. */
export function warningsFor(scenario: Scenario): Warning[] {
  const general = warningsAboutObjects(scenario);
  if (isObserving(scenario)) return general;
  const plain = warningsAboutSteps(scenario);
  // The model has no rule for what follows such a mistake.
  const modelled = general.length > 0 ? [] : warningsFromModel(scenario, plain[0]?.step);
  return [...general, ...modelled, ...plain];
}
