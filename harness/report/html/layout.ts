// Where the boxes and arrows of a dependency diagram go.
import { Graph, layout } from "@dagrejs/dagre";
import type { CaseRecord } from "../../results/schema.ts";

export const NODE_WIDTH = 170;
export const LINE_HEIGHT = 15;
const MARGIN = 12;
const GAP = 22;
const MAX_NODES = 14;

export interface Layout {
  width: number;
  height: number;
  /** Centres, in the order of the objects. */
  nodes: { x: number; y: number }[];
  edges: string[];
}

export type Objects = CaseRecord["objects"];

/** Its notes, broken between words to fit its box. */
export function linesOf({ notes }: Objects[number]): string[] {
  return notes.flatMap((note) => note.match(/\S.{0,21}(?=\s|$)|\S{22}/g) ?? []);
}

export function heightOf(object: Objects[number]): number {
  return 12 + LINE_HEIGHT * (1 + linesOf(object).length);
}

/** Of a crowd of objects, those that say something, and then as many others as fit. */
export function drawnObjects(objects: Objects): Objects {
  if (objects.length <= MAX_NODES) return objects;
  const isPlain = ({ needs, notes, copyOf }: Objects[number]): boolean =>
    needs.length === 0 && (!!copyOf || notes.length === 0);
  const kept = new Set(
    [...objects.filter((each) => !isPlain(each)), ...objects.filter(isPlain).slice(0, 2)].slice(0, MAX_NODES),
  );
  return objects.filter((each) => kept.has(each));
}

function inRows(objects: Objects): Layout {
  const columns = Math.min(objects.length, 3);
  const rowHeight = Math.max(...objects.map(heightOf)) + GAP;
  const centre = (index: number): Layout["nodes"][number] => ({
    x: MARGIN + (index % columns) * (NODE_WIDTH + GAP) + NODE_WIDTH / 2,
    y: MARGIN + Math.floor(index / columns) * rowHeight + (rowHeight - GAP) / 2,
  });
  const [width, height] = [columns * (NODE_WIDTH + GAP), Math.ceil(objects.length / columns) * rowHeight];
  return {
    width: width - GAP + 2 * MARGIN,
    height: height - GAP + 2 * MARGIN,
    nodes: objects.map((_, index) => centre(index)),
    edges: [],
  };
}

function edgesOf(objects: Objects): [number, number][] {
  const indexOf = (name: string): number => objects.findIndex((each) => each.name === name);
  return objects
    .flatMap(({ needs }, from) => needs.map((name): [number, number] => [from, indexOf(name)]))
    .filter(([, to]) => to >= 0);
}

export function layOut(objects: Objects): Layout {
  const edges = edgesOf(objects);
  if (edges.length === 0) return inRows(objects);
  const graph = new Graph().setGraph({ nodesep: GAP, ranksep: GAP + 6, marginx: MARGIN, marginy: MARGIN });
  for (const [index, object] of objects.entries())
    graph.setNode(`n${index}`, { width: NODE_WIDTH, height: heightOf(object) });
  for (const [from, to] of edges) graph.setEdge(`n${from}`, `n${to}`, {});
  // Keeping the order of insertion shows siblings in link order.
  layout(graph, { disableOptimalOrderHeuristic: true });
  const path = (points: { x: number; y: number }[]): string =>
    `M${points.map(({ x, y }) => `${Math.round(x)} ${Math.round(y)}`).join("L")}`;
  const { width = 0, height = 0 } = graph.graph();
  return {
    width: Math.ceil(width),
    height: Math.ceil(height),
    nodes: objects.map((_, index) => graph.node(`n${index}`)),
    edges: edges.map(([from, to]) => path(graph.edge(`n${from}`, `n${to}`).points)),
  };
}
