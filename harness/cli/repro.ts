import { join } from "node:path";
import type { ProbeBuilder } from "../compile/probe-builder.ts";
import { LiveTarget } from "../pipeline/live-target.ts";
import { openForBuilding } from "../pipeline/open-targets.ts";
import { reproductionOf } from "../pipeline/reproduction.ts";
import { runCase } from "../pipeline/run.ts";
import type { CaseResult, Identity } from "../results/schema.ts";
import { capabilitiesOf } from "../scenario/needed-capabilities.ts";
import type { Scenario } from "../scenario/types.ts";
import { lacking, REPRODUCER, writeReproducer } from "../standalone/reproducer.ts";
import { UserError } from "../system/errors.ts";
import { ensureRoomFor } from "../system/output-tree.ts";
import { commandLine } from "../system/tool.ts";
import { notify, say, withContext } from "./context.ts";
import type { BuildFlags } from "./options.ts";
import { caseNamed } from "./selection.ts";

/** A reproducer may be meant for another machine. */
function startIfPossible(probes: ProbeBuilder): Promise<LiveTarget | undefined> {
  return LiveTarget.start(probes).catch((error) => {
    if (!(error instanceof UserError)) throw error;
    if (probes.shell) notify(error.message);
    return undefined;
  });
}

/** Where a reproducer can run here, it is written only if a run would try it. */
async function tryHere(
  scenario: Scenario,
  live: LiveTarget | undefined,
): Promise<{ identity: Identity; result: CaseResult } | undefined> {
  for (const capability of capabilitiesOf(scenario)) {
    const unmet = await live?.unmet(capability);
    if (unmet?.type === "lacks") throw lacking(scenario, capability);
    if (unmet?.type === "undecided") notify(unmet.why);
  }
  if (!live) return undefined;
  return {
    identity: live.identity,
    result: await runCase(live, scenario),
  };
}

export default async function repro(
  id: string,
  flags: BuildFlags & { out: string; cases?: string[] },
): Promise<number> {
  const { scenarioOn, catalogue } = await caseNamed(id, flags);
  const { edition, requirements } = catalogue;
  ensureRoomFor(flags.out, REPRODUCER);
  const files = await withContext({ ...flags, std: edition }, async (context) => {
    const probes = await openForBuilding(flags, context);
    const live = await startIfPossible(probes);
    const scenario = await scenarioOn(live ?? probes);
    return reproductionOf(scenario, probes, requirements, await tryHere(scenario, live));
  });
  writeReproducer(files, flags.out);
  say(`Wrote ${[...files.keys()].join(", ")}. To run it:`, `  $ ${commandLine(["sh", join(flags.out, "repro.sh")])}`);
  return 0;
}
