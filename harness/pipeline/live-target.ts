import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Context, observationOfFailure, ProbeBuilder } from "../build/probe-builder.ts";
import type { Stage, StagedProbe } from "../build/stage.ts";
import { argumentsOf } from "../execute/invocation.ts";
import { LocalExecutor } from "../execute/local.ts";
import { runProcess } from "../execute/process.ts";
import { IDENTITY_STEPS, identityFrom, nameOf, troubleOf } from "../judge/checks.ts";
import type { Identity } from "../results/schema.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Capability, Scenario } from "../scenario/types.ts";
import { Refusal } from "../system/errors.ts";
import { noexecMountOf, scratch } from "../system/scratch.ts";
import { commandLine } from "../system/tool.ts";
import { refuseIgnoredPreload, refuseMissingPreloads } from "../target/preloads.ts";
import type { Target } from "../target/target.ts";
import { Observer } from "./observer.ts";

/** A target that has shown that it can build and run a program, ready to observe scenarios. */
export class LiveTarget {
  identity: Identity = {};
  private readonly observer: Observer<StagedProbe>;

  private constructor(readonly probes: ProbeBuilder) {
    this.observer = new Observer(new LocalExecutor(probes.target, probes.context.limit, probes.timeoutSeconds));
  }

  static async open(target: Target, context: Context): Promise<LiveTarget> {
    refuseMissingPreloads(target);
    return LiveTarget.start(await ProbeBuilder.open(target, context));
  }

  static async start(probes: ProbeBuilder): Promise<LiveTarget> {
    const live = new LiveTarget(probes);
    live.identity = await live.identify();
    return live;
  }

  get name(): string {
    return nameOf(this.probes.target.name, this.identity);
  }

  private async identify(): Promise<Identity> {
    const { target } = this.probes;
    const probe = await this.probes.prepareIdentification();
    const observation = await this.observer.observeProbe(probe, IDENTITY_STEPS);
    const identity = identityFrom(observation);
    if (!identity) throw cannotRun(target, commandLine([...target.runner, ...argumentsOf(probe)]), observation);
    refuseIgnoredPreload(observation);
    // Behind a runner, the loader that the program names need not be the one that runs.
    const canAsk = identity.libc === "musl" && target.runner.length === 0;
    return canAsk ? { ...identity, version: await this.muslVersion(probe) } : identity;
  }

  /** musl tells its version only through its loader's usage message. */
  private async muslVersion({ root, folder, program }: StagedProbe): Promise<string | undefined> {
    const cwd = join(root, folder);
    const loader = /\/[ -~]*ld-musl-[\w.-]+/.exec(readFileSync(join(cwd, program), "latin1"))?.[0];
    if (!loader) return undefined;
    const { output } = await runProcess({
      command: [loader],
      cwd,
      env: {},
      timeoutSeconds: this.probes.timeoutSeconds,
    });
    return /^Version (\S+)/m.exec(output)?.[1];
  }

  /** Why a case that needs this capability cannot run; nothing if it can. */
  async obstacle(capability: Capability): Promise<Observation | undefined> {
    try {
      const built = await this.probes.capability(capability);
      if (!built.builds) return { type: "lacks", capability };
      return built.check && (await this.observer.obstacle([{ ...built.check, capability }]));
    } catch (error) {
      return observationOfFailure(error);
    }
  }

  async observe(scenario: Scenario, stage?: Stage): Promise<Observation> {
    return this.observer.observe(scenario, await this.probes.prepare(scenario, stage));
  }
}

function cannotRun(target: Target, command: string, observation: Observation): Refusal {
  const mount = noexecMountOf(scratch());
  if (mount) {
    return new Refusal(
      `Probes cannot run from ${scratch()}: ${mount} is mounted noexec. Set TMPDIR to another folder.`,
    );
  }
  const who = target.name === undefined ? "The target" : `Target ${target.name}`;
  const lines = [
    `${who} cannot run a program that makes no dl* call.`,
    `$ ${command}`,
    troubleOf(observation),
    ("output" in observation && observation.output) || "It printed nothing else.",
    target.advice && `To get this target: ${target.advice}`,
  ];
  return new Refusal(lines.filter(Boolean).join("\n"));
}
