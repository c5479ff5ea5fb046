import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Context, observationOfFailure, ProbeBuilder } from "../build/probe-builder.ts";
import type { Launch, Stage } from "../build/stage.ts";
import { argumentsOf, launchProbe } from "../execute/local.ts";
import { runProcess } from "../execute/process.ts";
import { identityFrom, nameOf, obstacleFrom } from "../judge/checks.ts";
import type { Identity } from "../results/schema.ts";
import { capabilitiesOf } from "../scenario/needs.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Capability, Scenario } from "../scenario/types.ts";
import { Refusal } from "../system/errors.ts";
import { noexecMountOf, scratch } from "../system/scratch.ts";
import { commandLine } from "../system/tool.ts";
import type { Target } from "../target/target.ts";

/** A target that has shown that it can build and run a program, ready to observe scenarios. */
export class LiveTarget {
  identity: Identity = {};
  private readonly obstacles = new Map<Capability, Promise<Observation | undefined>>();

  private constructor(readonly probes: ProbeBuilder) {}

  static async open(target: Target, context: Context): Promise<LiveTarget> {
    const live = new LiveTarget(await ProbeBuilder.open(target, context));
    live.identity = await live.identify();
    return live;
  }

  get name(): string {
    return nameOf(this.probes.target.name, this.identity);
  }

  private start(launch: Launch, stage: Stage = this.probes.stage): Promise<Observation> {
    const { target, context, stageId } = this.probes;
    return context.limit(() =>
      launchProbe(target, { root: stage.root, id: stageId }, launch, this.probes.timeoutSeconds),
    );
  }

  private async identify(): Promise<Identity> {
    const { target, stageId } = this.probes;
    const launch = await this.probes.prepareIdentification();
    const observation = await this.start(launch);
    const identity = identityFrom(observation);
    if (!identity)
      throw cannotRun(target, commandLine([...target.runner, ...argumentsOf(stageId, launch)]), observation);
    // Behind a runner, the loader that the program names need not be the one that runs.
    const canAsk = identity.libc === "musl" && target.runner.length === 0;
    return canAsk ? { ...identity, version: await this.muslVersion(launch) } : identity;
  }

  /** musl tells its version only through its loader's usage message. */
  private async muslVersion(launch: Launch): Promise<string | undefined> {
    const cwd = join(this.probes.stage.root, launch.folder);
    const loader = /\/[ -~]*ld-musl-[\w.-]+/.exec(readFileSync(join(cwd, launch.program), "latin1"))?.[0];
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
  obstacle(capability: Capability): Promise<Observation | undefined> {
    const find = async (): Promise<Observation | undefined> => {
      const built = await this.probes.capability(capability);
      if (!built.builds) return { type: "lacks", capability };
      return built.check && obstacleFrom(capability, await this.start(built.check));
    };
    const known = this.obstacles.get(capability) ?? find().catch(observationOfFailure);
    this.obstacles.set(capability, known);
    return known;
  }

  async observe(scenario: Scenario, stage?: Stage): Promise<Observation> {
    const obstacles = await Promise.all(capabilitiesOf(scenario).map((capability) => this.obstacle(capability)));
    const obstacle = obstacles.find(Boolean);
    if (obstacle) return obstacle;
    const prepared = await this.probes.prepare(scenario, stage);
    return "launch" in prepared ? this.start(prepared.launch, stage) : prepared.observation;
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
  const what =
    observation.type === "ran"
      ? `The probe ${observation.trouble ?? "began, but its closing record never came"}.`
      : observation.type === "undecided" && observation.why;
  const output = "output" in observation && observation.output;
  const advice = target.advice && `To get this target: ${target.advice}`;
  const lines = [
    `${who} cannot run a program that makes no dl* call.`,
    `$ ${command}`,
    what,
    output || "It printed nothing else.",
    advice,
  ];
  return new Refusal(lines.filter(Boolean).join("\n"));
}
