import pLimit, { type LimitFunction } from "p-limit";
import { Stage } from "../build/stage.ts";
import type { LiveTarget } from "../pipeline/live-target.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Finding } from "./finding.ts";
import { generateSketches, SEQUENCES_PER_GRAPH } from "./generate.ts";
import { CAPABILITIES_ASKED, type Reach } from "./graphs.ts";
import { type Disagreement, disagreementsOf } from "./replay.ts";
import { shrink } from "./shrink.ts";
import { type Sketch, scenarioOf } from "./sketch.ts";

export interface SearchOptions {
  seed: number;
  count: number;
  extensions?: boolean;
  /** False leaves each finding as it first came. */
  shrinks?: boolean;
  /** Requirements whose findings are set aside. */
  skip?: readonly string[];
  /** Asked between graphs. A finding that is being shrunk is finished first. */
  isEnough?: () => boolean;
  /** No scenario is started after this time, and shrinking stops soon after it. */
  deadline?: number;
  onProgress?: () => void;
}

interface Trial {
  sketch: Sketch;
  observation?: Observation;
  /** Absent if it could not be held against the model. */
  disagreements?: Disagreement[];
}

/** What has been built is let go of this often, which bounds memory; the cache still has it. */
const GRAPHS_IN_MEMORY = 20;

const SHRINKING_GRACE_MS = 5000;

/** Runs generated scenarios on one target. Its fields are up to date at every moment, so it can be cut off. */
export class Search {
  readonly findings = new Map<string, Finding>();
  /** How many scenarios were held against the model. */
  judged = 0;
  /** The first of each sort of observation that could not be judged. */
  readonly unjudged = new Map<string, Observation>();
  private readonly freshRuns: LimitFunction;

  constructor(
    readonly live: LiveTarget,
    readonly options: SearchOptions,
  ) {
    if (live.forking) live.forking.deadline = options.deadline ?? Infinity;
    this.freshRuns = pLimit(live.probes.context.limit.concurrency);
  }

  private isLate(graceMs = 0): boolean {
    return Date.now() > (this.options.deadline ?? Infinity) + graceMs;
  }

  private async trial(sketch: Sketch, observed: Promise<Observation | undefined>): Promise<Trial> {
    const observation = await observed;
    return {
      sketch,
      observation,
      disagreements: wasPerformed(observation) ? disagreementsOf(sketch, observation) : undefined,
    };
  }

  /** In a process of its own. One that time ran out for gives nothing. */
  private tryAfresh(sketch: Sketch, stage: Stage, graceMs: number): Promise<Trial> {
    const scenario = scenarioOf(sketch, this.live.probes.context.edition);
    return this.trial(
      sketch,
      this.freshRuns(() => (this.isLate(graceMs) ? undefined : this.live.observe(scenario, stage))),
    );
  }

  /** What a forked child saw stands if it is nothing new. */
  private async tryQuickly(sketch: Sketch, stage: Stage): Promise<Trial> {
    const scenario = scenarioOf(sketch, this.live.probes.context.edition);
    const glimpse = await this.trial(sketch, this.live.glance(scenario, stage));
    const isKnown = ({ cause, rule }: Disagreement): boolean => this.findings.has(cause) || this.isSkipped(rule);
    const stands =
      glimpse.disagreements?.every(isKnown) && wasPerformed(glimpse.observation) && !glimpse.observation.ending;
    return stands ? glimpse : this.tryAfresh(sketch, stage, 0);
  }

  private async onStage<Result>(work: (stage: Stage) => Promise<Result>): Promise<Result> {
    const stage = new Stage(this.live.probes.builder);
    try {
      return await work(stage);
    } finally {
      await stage.remove();
    }
  }

  isSkipped(rule: string): boolean {
    return this.options.skip?.includes(rule) ?? false;
  }

  /** A capability whose check decides nothing is taken to be there, so that its scenarios say what is wrong. */
  private async reach(): Promise<Reach> {
    const { extensions = false } = this.options;
    const asked = [...CAPABILITIES_ASKED.always, ...(extensions ? CAPABILITIES_ASKED.extensions : [])];
    const obstacles = await Promise.all(asked.map((name) => this.live.obstacle(name)));
    const present = new Set(asked.filter((_, index) => obstacles[index]?.type !== "lacks"));
    return { extensions, has: (capability) => present.has(capability) };
  }

  private async runGraph(source: Iterator<Sketch[], never>, graphIndex: number): Promise<Trial[]> {
    const { count, onProgress } = this.options;
    const wanted = count - graphIndex * SEQUENCES_PER_GRAPH;
    if (wanted <= 0 || this.isLate()) return [];
    const sketches = source.next().value.slice(0, wanted);
    return this.onStage(async (stage) => {
      // However little time there is, one scenario is judged, and is not only glanced at.
      const first = graphIndex === 0 ? sketches.splice(0, 1) : [];
      const fresh = await Promise.all(first.map((each) => this.tryAfresh(each, stage, 0).finally(onProgress)));
      return [
        ...fresh,
        ...(await Promise.all(sketches.map((each) => this.tryQuickly(each, stage).finally(onProgress)))),
      ];
    });
  }

  private readonly disagreementsIn = async (sketch: Sketch): Promise<Disagreement[]> =>
    (await this.onStage((stage) => this.tryAfresh(sketch, stage, SHRINKING_GRACE_MS))).disagreements ?? [];

  private async judge(scenario: number, { sketch, observation, disagreements }: Trial): Promise<void> {
    if (!disagreements) {
      const sort = observation?.type === "lacks" ? `needs-${observation.capability}` : "could-not-run";
      if (observation && !this.unjudged.has(sort)) this.unjudged.set(sort, observation);
      return;
    }
    this.judged++;
    const firstOfEach = new Map(disagreements.toReversed().map((each) => [each.cause, each]));
    for (const [cause, disagreement] of firstOfEach) {
      if (this.isSkipped(disagreement.rule)) continue;
      const finding = this.findings.get(cause) ?? { sketch, disagreement, scenario, count: 0 };
      this.findings.set(cause, finding);
      if (++finding.count > 1 || this.options.shrinks === false) continue;
      for await (const smaller of shrink(finding, this.disagreementsIn)) Object.assign(finding, smaller);
    }
  }

  /** Graphs are judged in order, whatever order they finish in, so that a seed always gives the same findings. */
  async run(): Promise<void> {
    const { count, isEnough = () => false } = this.options;
    const source = generateSketches(this.options.seed, await this.reach());
    let upcoming = this.runGraph(source, 0);
    for (let graphIndex = 0; graphIndex * SEQUENCES_PER_GRAPH < count; graphIndex++) {
      const current = upcoming;
      upcoming = this.runGraph(source, graphIndex + 1);
      for (const [offset, trial] of (await current).entries())
        await this.judge(graphIndex * SEQUENCES_PER_GRAPH + offset, trial);
      if (isEnough() || this.isLate()) break;
      if (graphIndex % GRAPHS_IN_MEMORY === GRAPHS_IN_MEMORY - 1) this.live.probes.builder.forget();
    }
    await upcoming;
  }
}

function wasPerformed(observation: Observation | undefined): observation is Disagreement["observation"] {
  return observation?.type === "ran" && !observation.outcomes.at(-1)?.match(/^(unprepared|lacks):/);
}
