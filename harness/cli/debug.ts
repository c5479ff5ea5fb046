import type { StagedProbe } from "../compile/stage.ts";
import { noiseIn, recordsIn } from "../execute/protocol.ts";
import { runInteractively, runToBacktrace } from "../pipeline/debug.ts";
import { findDebugger, qemuIndexIn } from "../pipeline/debuggers.ts";
import { LiveTarget } from "../pipeline/live-target.ts";
import { openForBuilding } from "../pipeline/open-targets.ts";
import { resultOf } from "../pipeline/result.ts";
import type { CaseResult } from "../results/schema.ts";
import { decidingSteps } from "../scenario/deciding-steps.ts";
import { capabilitiesOf } from "../scenario/needed-capabilities.ts";
import type { Scenario } from "../scenario/types.ts";
import { describeStep } from "../scenario/wording.ts";
import { lacking } from "../standalone/reproducer.ts";
import { UserError } from "../system/errors.ts";
import { printable } from "../system/text.ts";
import { say, withContext } from "./context.ts";
import type { BuildFlags } from "./options.ts";
import { caseNamed } from "./selection.ts";

const MAX_OUTPUT_LENGTH = 40_000;

async function probeFor(live: LiveTarget, scenario: Scenario, options = ""): Promise<StagedProbe> {
  for (const capability of capabilitiesOf(scenario))
    if ((await live.unmet(capability))?.type === "lacks") throw lacking(scenario, capability);
  const { source } = await live.probes.prepare(scenario, undefined, options);
  if (!("observation" in source)) return source;
  const { summary = "It is only compiled.", output = "" } = resultOf(scenario, source.observation);
  throw new UserError(`${scenario.id} has no program to debug. ${summary}\n${output}`.trim());
}

async function runPlainly(live: LiveTarget, scenario: Scenario): Promise<CaseResult> {
  return resultOf(scenario, await live.observe(scenario), live.probes.target.librarySuffix);
}

export default async function debug(
  id: string,
  flags: BuildFlags & { cases?: string[]; interactive?: boolean },
): Promise<number> {
  const { scenarioOn, catalogue } = await caseNamed(id, flags);
  return withContext({ ...flags, std: catalogue.edition }, async (context) => {
    const probes = await openForBuilding(flags, context);
    const { target, timeoutSeconds } = probes;
    if (target.shell)
      throw new UserError(
        "A debugger cannot be started through --shell. The repro command gives a program to debug on the target.",
      );
    const debuggerCommand = findDebugger(qemuIndexIn(target.runner) >= 0);
    const live = await LiveTarget.start(probes);
    const scenario = await scenarioOn(live);
    const probe = await probeFor(live, scenario, `#define PROBE_ALARM_SECONDS ${Math.ceil(timeoutSeconds)}\n`);
    if (flags.interactive) {
      const { failure, summary } = await runPlainly(live, scenario);
      const step = failure?.step ?? (decidingSteps(scenario)[0] ?? 0) + 1;
      say(
        failure
          ? `${id} fails at step ${step}: ${summary}`
          : `${id} does not fail. Its step ${step} is: ${describeStep(scenario, step - 1)}`,
        "The probe stops with SIGINT just before that step. Set a breakpoint, and continue.",
      );
      await runInteractively(
        debuggerCommand,
        target,
        await probeFor(live, scenario, `#define PROBE_STOP_AFTER ${step}\n`),
      );
      return failure ? 1 : 0;
    }

    const { output, hasHung } = await runToBacktrace(debuggerCommand, target, probe, timeoutSeconds);
    const records = [...recordsIn(output)];
    const hasFinished = records.at(-1)?.payload === "end";
    // A crash at exit comes after the closing record, and a wrong value leaves no trace in the debugger.
    const plain = hasFinished && !hasHung ? await runPlainly(live, scenario) : undefined;
    if (plain && (plain.failure?.step ?? 0) <= scenario.steps.length) {
      say(
        `${id} neither crashes nor hangs. Its verdict is ${plain.verdict}${plain.summary ? `: ${plain.summary}` : "."}`,
      );
      if (plain.failure) say("Add --interactive to stop before that step.");
      return plain.failure ? 1 : 0;
    }
    const step = Math.min(records.length, scenario.steps.length + 1);
    const what = hasHung ? `made no progress for ${timeoutSeconds} s` : "stopped";
    say(
      step > 0
        ? `${id} ${what} in step ${step}: ${describeStep(scenario, step - 1)}`
        : `${id} did not reach main under the debugger.`,
    );
    // Not wrapped, since people copy addresses and pathnames from it.
    process.stdout.write(`\n${printable(noiseIn(output, MAX_OUTPUT_LENGTH), { multiline: true })}\n`);
    return step > 0 ? 1 : 2;
  });
}
