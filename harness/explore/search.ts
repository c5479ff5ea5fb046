import { rmSync } from "node:fs";
import pLimit from "p-limit";
import { Stage } from "../build/stage.ts";
import type { LiveTarget } from "../pipeline/live-target.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Finding } from "./finding.ts";
import { generateGraph, generateSketch, SEQUENCES_PER_GRAPH } from "./generate.ts";
import { type Disagreement, disagreementOf, type Sketch, scenarioOf } from "./replay.ts";
import { shrink } from "./shrink.ts";

export interface SearchOptions {
  seed: number;
  count: number;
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
    private readonly options: SearchOptions,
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

  private async runGraph(graphIndex: number): Promise<[Sketch, Observation | undefined][]> {
    const { seed, count, onProgress } = this.options;
    const first = graphIndex * SEQUENCES_PER_GRAPH;
    const graph = generateGraph(seed, graphIndex);
    const length = Math.max(0, Math.min(SEQUENCES_PER_GRAPH, count - first));
    const sketches = Array.from({ length }, (_, offset) => generateSketch(seed, first + offset, graph));
    const observations = await this.observe(sketches, 0, onProgress);
    return sketches.map((sketch, index) => [sketch, observations[index]]);
  }

  private readonly disagreementIn = async (sketch: Sketch): Promise<Disagreement | undefined> => {
    const [observation] = await this.observe([sketch], SHRINKING_GRACE_MS);
    return wasPerformed(observation) ? disagreementOf(sketch, observation) : undefined;
  };

  private async judge(scenario: number, sketch: Sketch, observation: Observation | undefined): Promise<void> {
    if (!wasPerformed(observation)) {
      const sort = observation?.type === "lacks" ? `needs-${observation.capability}` : "could-not-run";
      if (observation && !this.unjudged.has(sort)) this.unjudged.set(sort, observation);
      return;
    }
    this.judged++;
    const disagreement = disagreementOf(sketch, observation);
    if (!disagreement || this.options.skip?.includes(disagreement.rule)) return;
    const finding = this.findings.get(disagreement.cause) ?? { sketch, disagreement, scenario, count: 0 };
    this.findings.set(disagreement.cause, finding);
    if (++finding.count > 1) return;
    for await (const smaller of shrink(finding, this.disagreementIn)) Object.assign(finding, smaller);
  }

  /** Graphs are judged in order, whatever order they finish in, so that a seed always gives the same findings. */
  async run(): Promise<void> {
    const { count, isEnough = () => false } = this.options;
    let upcoming = this.runGraph(0);
    for (let graphIndex = 0; graphIndex * SEQUENCES_PER_GRAPH < count; graphIndex++) {
      const current = upcoming;
      upcoming = this.runGraph(graphIndex + 1);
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
  return observation?.type === "ran" && !observation.outcomes.at(-1)?.startsWith("unprepared:");
}
