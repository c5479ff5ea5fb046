import { referencesOf } from "../scenario/needs.ts";
import { PROGRAM } from "../scenario/symbols.ts";
import type { Contents, Fixture } from "../scenario/types.ts";

export type Graph = Pick<Fixture, "objects" | "program">;

/** Where the standard lets the loader choose, the model keeps both possibilities. */
export type Certainty = "no" | "maybe" | "yes";

export interface Reference {
  /** The objects that it may be bound to. */
  targets: string[];
  /** It may still be unbound. */
  isPending: boolean;
}

/** What can be known of one object. Times are ticks of the world's clock. */
export interface Knowledge {
  loaded: Certainty;
  global: Certainty;
  /** The earliest and the latest place that it may have in load order. */
  earliest: number;
  latest: number;
  handles: number;
  /** The dlopen that loaded it, in dependency order, while that load's root has been in use without a break. */
  group?: string[];
  /** The members of every other load that it has been part of. */
  companions: string[];
  references: Record<string, Reference>;
  /** The outcomes that reading each datum may have, once something has been stored in it. */
  stored: Record<string, string[]>;
}

export interface World {
  graph: Graph;
  clock: number;
  objects: Record<string, Knowledge>;
}

export function contentsOf(graph: Graph, name: string): Contents {
  return name === PROGRAM ? graph.program : (graph.objects[name] ?? {});
}

export function knowledgeOf(world: World, name: string): Knowledge {
  const known = world.objects[name];
  if (!known) throw new Error(`The model knows no object ${name}`);
  return known;
}

export function union<Item>(...lists: (readonly Item[])[]): Item[] {
  return [...new Set(lists.flat())];
}

/** Breadth first from `roots`, along whatever `next` gives. */
export function reachable(roots: readonly string[], next: (name: string) => readonly string[]): string[] {
  const order = new Set(roots);
  for (const name of order) for (const each of next(name)) order.add(each);
  return [...order];
}

/** dlopen.dependency-order */
export function dependencyOrder(graph: Graph, root: string): string[] {
  return reachable([root], (name) => contentsOf(graph, name).needs ?? []);
}

export function defines(graph: Graph, name: string, symbol: string): boolean {
  return contentsOf(graph, name).defines?.includes(symbol) ?? false;
}

/** The objects that the application may use: the program's own, and those that an open handle covers. */
export function inUse({ graph, objects }: World): string[] {
  const roots = Object.keys(objects).filter((name) => name === PROGRAM || (objects[name]?.handles ?? 0) > 0);
  return reachable(roots, (name) => contentsOf(graph, name).needs ?? []);
}

export function initialWorld(graph: Graph): World {
  const startup = dependencyOrder(graph, PROGRAM);
  const entries = [PROGRAM, ...Object.keys(graph.objects)].map((name): [string, Knowledge] => {
    const there = startup.includes(name) ? "yes" : "no";
    // The program comes first. The standard gives the start-up objects no order among themselves.
    const rank = name === PROGRAM ? 0 : 1;
    const symbols = there === "yes" ? referencesOf(contentsOf(graph, name)) : [];
    const references = Object.fromEntries(symbols.map((symbol) => [symbol, { targets: [], isPending: true }]));
    const group = there === "yes" ? startup : undefined;
    return [
      name,
      {
        loaded: there,
        global: there,
        earliest: rank,
        latest: rank,
        handles: 0,
        group,
        companions: [],
        references,
        stored: {},
      },
    ];
  });
  return { graph, clock: 1, objects: Object.fromEntries(entries) };
}

/** Lists are replaced, never changed, so copying the records that hold them is enough. */
export function copyOf(world: World): World {
  const objects: World["objects"] = {};
  for (const [name, known] of Object.entries(world.objects)) {
    objects[name] = { ...known, references: { ...known.references }, stored: { ...known.stored } };
  }
  return { ...world, objects };
}
