import { rmSync } from "node:fs";
import pLimit from "p-limit";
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

/** What has been built is let go of this often, which bounds memory; the cache still has it. */
const GRAPHS_IN_MEMORY = 10;

const SHRINKING_GRACE_MS = 5000;

/** Runs generated scenarios on one target. Its fields are up to date at every moment, so it can be cut off. */
export class Search {
  readonly findings = new Map<string, Finding>();
  /** How many scenarios were held against the model. */
  judged = 0;
  /** The first of each sort of observation that could not be judged. */
  readonly unjudged = new Map<string, Observation>();

  constructor(
    readonly live: LiveTarget,
    readonly options: SearchOptions,
  ) {}

  private isLate(graceMs = 0): boolean {
    return Date.now() > (this.options.deadline ?? Infinity) + graceMs;
  }

  /** Sketches of one graph share a folder, which is removed afterwards. One that time ran out for gives nothing. */
  private async observe(
    sketches: readonly Sketch[],
    graceMs: number,
    onProgress?: () => void,
  ): Promise<(Observation | undefined)[]> {
    const { builder, context } = this.live.probes;
    const stage = new Stage(builder);
    try {
      return await pLimit(context.limit.concurrency).map(sketches, (sketch) =>
        this.isLate(graceMs)
          ? undefined
          : this.live.observe(scenarioOf(sketch, context.edition), stage).finally(onProgress),
      );
    } finally {
      rmSync(stage.root, { recursive: true, force: true });
    }
  }

  /** A capability whose check decides nothing is taken to be there, so that its scenarios say what is wrong. */
  private async reach(): Promise<Reach> {
    const { extensions = false } = this.options;
    const asked = [...CAPABILITIES_ASKED.always, ...(extensions ? CAPABILITIES_ASKED.extensions : [])];
    const obstacles = await Promise.all(asked.map((name) => this.live.obstacle(name)));
    const present = new Set(asked.filter((_, index) => obstacles[index]?.type !== "lacks"));
    return { extensions, has: (capability) => present.has(capability) };
  }

  private async runGraph(
    source: Iterator<Sketch[], never>,
    graphIndex: number,
  ): Promise<[Sketch, Observation | undefined][]> {
    const { count, onProgress } = this.options;
    const wanted = count - graphIndex * SEQUENCES_PER_GRAPH;
    if (wanted <= 0) return [];
    const sketches = source.next().value.slice(0, wanted);
    const observations = await this.observe(sketches, 0, onProgress);
    return sketches.map((sketch, index) => [sketch, observations[index]]);
  }

  private readonly disagreementsIn = async (sketch: Sketch): Promise<Disagreement[]> => {
    const [observation] = await this.observe([sketch], SHRINKING_GRACE_MS);
    return wasPerformed(observation) ? disagreementsOf(sketch, observation) : [];
  };

  private async judge(scenario: number, sketch: Sketch, observation: Observation | undefined): Promise<void> {
    if (!wasPerformed(observation)) {
      const sort = observation?.type === "lacks" ? `needs-${observation.capability}` : "could-not-run";
      if (observation && !this.unjudged.has(sort)) this.unjudged.set(sort, observation);
      return;
    }
    this.judged++;
    const disagreements = new Map(
      disagreementsOf(sketch, observation)
        .reverse()
        .map((each) => [each.cause, each]),
    );
    for (const [cause, disagreement] of disagreements) {
      if (this.options.skip?.includes(disagreement.rule)) continue;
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
      for (const [offset, [sketch, observation]] of (await current).entries()) {
        await this.judge(graphIndex * SEQUENCES_PER_GRAPH + offset, sketch, observation);
      }
      if (isEnough() || this.isLate()) break;
      if (graphIndex % GRAPHS_IN_MEMORY === GRAPHS_IN_MEMORY - 1) this.live.probes.builder.forget();
    }
    await upcoming;
  }
}

function wasPerformed(observation: Observation | undefined): observation is Disagreement["observation"] {
  return observation?.type === "ran" && !observation.outcomes.at(-1)?.match(/^(unprepared|lacks):/);
}
