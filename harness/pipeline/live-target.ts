import { FORKING } from "../compile/plan.ts";
import { type Context, observationOfFailure, ProbeBuilder } from "../compile/probe-builder.ts";
import type { Stage, StagedProbe } from "../compile/stage.ts";
import { ForkingExecutor } from "../execute/forking.ts";
import { IdleSlots } from "../execute/idle-slots.ts";
import { LocalExecutor } from "../execute/local.ts";
import { RemoteExecutor } from "../execute/remote.ts";
import { IDENTITY_STEPS, identityFrom, lacksVersion, nameOf, withVersion } from "../judge/checks.ts";
import type { Identity } from "../results/schema.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Capability, Scenario } from "../scenario/types.ts";
import { refuseIgnoredPreload, refuseMissingPreloads } from "../targets/preloads.ts";
import type { Target } from "../targets/target.ts";
import { Observer } from "./observer.ts";
import { startUpError } from "./start-up-error.ts";

/** A native probe starts in a millisecond or two, and one under an emulator in twenty or more. */
const SLOW_START_SECONDS = 0.01;
const START_SAMPLES = 3;

/** A target that has shown that it can build and run a program, ready to observe scenarios. */
export class LiveTarget {
  identity: Identity = {};
  private readonly observer: Observer<StagedProbe>;
  forking?: ForkingExecutor;
  private buildsForkingProbe?: Promise<boolean>;

  private constructor(readonly probes: ProbeBuilder) {
    const { target, shell, context, timeoutSeconds } = probes;
    const slots = new IdleSlots(context.limit);
    this.observer = new Observer(
      shell
        ? new RemoteExecutor(target, shell, timeoutSeconds)
        : new LocalExecutor(target, context.isLimitStrict ? context.limit : (work) => slots.run(work), timeoutSeconds),
    );
  }

  static async open(target: Target, context: Context): Promise<LiveTarget> {
    const probes = await ProbeBuilder.open(target, context);
    await refuseMissingPreloads(target, probes.shell?.existingAmong.bind(probes.shell));
    return LiveTarget.start(probes);
  }

  static async start(probes: ProbeBuilder): Promise<LiveTarget> {
    const live = new LiveTarget(probes);
    const { target, shell, context, toolchain, timeoutSeconds } = probes;
    const probe = await probes.prepareIdentification();
    live.identity = await live.identify(probe);
    const canFork = !shell && !target.lacks.includes("fork") && toolchain.format === "elf";
    if (canFork && (context.forks ?? (await live.startsSlowly(probe))))
      live.forking = new ForkingExecutor(target, context.limit, timeoutSeconds);
    return live;
  }

  get name(): string {
    return nameOf(this.probes.target.name, this.identity);
  }

  private async startsSlowly(probe: StagedProbe): Promise<boolean> {
    for (let sample = 0; sample < START_SAMPLES; sample++) {
      const { seconds = 0 } = await this.observer.observeProbe(probe, IDENTITY_STEPS);
      if (seconds < SLOW_START_SECONDS) return false;
    }
    return true;
  }

  private async identify(probe: StagedProbe): Promise<Identity> {
    const observation = await this.observer.observeProbe(probe, IDENTITY_STEPS);
    const identity = identityFrom(observation);
    if (!identity) throw startUpError(this.probes.target, probe, observation);
    refuseIgnoredPreload(observation);
    if (!lacksVersion(identity)) return identity;
    const search = await this.probes.prepareIdentification("version");
    return withVersion(identity, await this.observer.observeProbe(search, 1));
  }

  /** Why a case that needs this capability cannot run; nothing if it can. */
  async unmet(capability: Capability): Promise<Observation | undefined> {
    try {
      const built = await this.probes.capability(capability);
      if (!built.builds) return { type: "lacks", capability };
      return built.check && (await this.observer.firstUnmet([{ ...built.check, capability }]));
    } catch (error) {
      return observationOfFailure(error);
    }
  }

  async observe(scenario: Scenario, stage?: Stage): Promise<Observation> {
    return { seconds: 0, ...(await this.observer.observe(scenario, await this.probes.prepare(scenario, stage))) };
  }

  /** A second run of a case that crashed, by a probe that notes where. Nothing if the target cannot tell. */
  async observeCrash(scenario: Scenario): Promise<Observation | undefined> {
    const built = (await this.unmet("crash-location")) ? undefined : await this.probes.capability("crash-location");
    if (!built?.builds) return undefined;
    return this.observer.observe(scenario, await this.probes.prepare(scenario, undefined, built.preamble));
  }

  /** A first look at generated steps, in a forked child, where the target can do that. Only `observe` can show that something is wrong. */
  async observeInChild(scenario: Scenario, stage?: Stage): Promise<Observation | undefined> {
    if (!this.forking?.isWorking) return undefined;
    this.buildsForkingProbe ??= this.probes.buildsForkingProbe();
    if (!(await this.buildsForkingProbe)) return undefined;
    return this.observer.observe(scenario, await this.probes.prepare(scenario, stage, FORKING), this.forking);
  }
}
