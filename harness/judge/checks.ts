import type { Identity } from "../results/schema.ts";
import type { Observation } from "../scenario/observation.ts";
import { textIn } from "../scenario/symbols.ts";
import type { Capability } from "../scenario/types.ts";
import { CAPABILITIES } from "../target/capabilities.ts";

/** What the identifying probe said, if it ran to a clean end. */
export function identityFrom(observation: Observation): Identity | undefined {
  if (observation.type !== "ran" || !observation.closed || observation.trouble) return undefined;
  const [libc, version, architecture, compiler] = observation.outcomes.map((outcome) => textIn(outcome) || undefined);
  return { libc, version, architecture, compiler };
}

export function nameOf(given: string | undefined, identity: Identity): string {
  return given ?? identity.libc?.toLowerCase() ?? "custom";
}

/** What becomes of a case whose capability check went like this; nothing if the target has the capability. */
export function obstacleFrom(capability: Capability, check: Observation): Observation | undefined {
  if (check.type === "undecided")
    return {
      ...check,
      why: `The check for ${capability} gave no answer. ${check.why} ${CAPABILITIES[capability]?.advice ?? ""}`.trim(),
    };
  const hasIt = check.type === "ran" && check.closed && !check.trouble && check.outcomes[0] === "yes";
  return hasIt ? undefined : { type: "lacks", capability };
}
