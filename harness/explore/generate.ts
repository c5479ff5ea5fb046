import { drawGraph, type Reach } from "./graphs.ts";
import { Novelty } from "./novelty.ts";
import { Random } from "./random.ts";
import { drawSequence } from "./sequences.ts";
import { situationsOfGraph } from "./situations.ts";
import type { Sketch } from "./sketch.ts";

/** Building a graph costs far more than running a sequence on it. */
export const SEQUENCES_PER_GRAPH = 100;

/** How many graphs are drawn, for the newest to be taken. */
const CANDIDATES = 12;

/** The sketches of one graph after another. What a loader does has no part in it, so a seed always gives the same. */
export function* generateSketches(seed: number, reach: Reach): Generator<Sketch[], never> {
  const random = new Random(seed);
  const [ofGraphs, ofMoves] = [new Novelty(), new Novelty()];
  for (;;) {
    const drawn = Array.from({ length: CANDIDATES }, () => drawGraph(random, reach));
    for (const { candidate: graph, situations } of ofGraphs.ranked(drawn, situationsOfGraph).slice(0, 1)) {
      ofGraphs.note(situations);
      yield Array.from({ length: SEQUENCES_PER_GRAPH }, () => ({
        ...graph,
        actions: drawSequence(graph, random, reach, ofMoves),
      }));
    }
  }
}
