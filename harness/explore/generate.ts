import { accessorOf, fileOf, isData } from "../scenario/symbols.ts";
import type { Action, Mode, ObjectSpec } from "../scenario/types.ts";
import { Random } from "./random.ts";
import { type Branches, firstBranches, type Sketch, stepBlindly } from "./replay.ts";
import { contentsOf, defines, dependencyOrder, type Graph } from "./world.ts";

/** Building a graph costs far more than running a sequence on it. */
export const SEQUENCES_PER_GRAPH = 50;

/** Few names, so that they clash, and so that objects of different graphs share their code. */
const SYMBOLS = ["f", "g", "data"];
const NAMES = ["one", "two", "three", "four", "five", "six", "seven"];
const MOST_BRANCHES = 4;

/** For each object, those that it needs. The shapes in turn: any graph, a tree, any graph, a tree, a chain. */
function generateEdges(random: Random, names: readonly string[], graphIndex: number): string[][] {
  const shape = ["any", "tree", "any", "tree", "chain"][graphIndex % 5];
  const density = shape === "any" ? random.between(15, 45) / 100 : 0.04;
  const backward = random.chance(0.25) ? 0.1 : 0;
  const parentOf = (index: number): number =>
    shape === "chain" ? index - 1 : random.between(Math.max(0, index - 3), index - 1);
  const parents = names.map((_, index) => (shape === "any" || index === 0 ? -1 : parentOf(index)));
  return names.map((_, index) => {
    const isNeeded = (_: string, other: number): boolean =>
      other !== index && (parents[other] === index || random.chance(other > index ? density : backward));
    return random.shuffled(names.filter(isNeeded));
  });
}

export function generateGraph(seed: number, graphIndex: number): Graph {
  const random = new Random(seed, "graph", graphIndex);
  const names = NAMES.slice(0, random.between(5, NAMES.length));
  const some = (probability: number): string[] => SYMBOLS.filter(() => random.chance(probability));
  const edges = generateEdges(random, names, graphIndex);
  // A definition near the top hides the order below it, so many graphs keep theirs at the leaves.
  const [atLeaves, above] = [random.between(45, 70) / 100, random.pick([0.05, 0.15, 0.45]) ?? 0];

  const objects: Record<string, ObjectSpec> = {};
  for (const [index, name] of names.entries()) {
    const needs = edges[index] ?? [];
    objects[name] = { defines: some(needs.length > 0 ? above : atLeaves), uses: some(0.33), needs };
  }

  const program = {
    defines: random.chance(0.3) ? some(0.45) : [],
    needs: random.chance(0.35) ? random.shuffled(names.slice(-3)).slice(0, random.between(1, 2)) : [],
  };
  const startup = dependencyOrder({ objects, program }, "program");
  // A start-up object with an unresolvable reference would keep the program from starting.
  for (const name of startup.slice(1)) {
    const uses = objects[name]?.uses?.filter((symbol) =>
      startup.some((other) => defines({ objects, program }, other, symbol)),
    );
    objects[name] = { ...objects[name], uses };
  }

  const spoilt = random.pick(names.filter((name) => !startup.includes(name)));
  if (spoilt && random.chance(0.3)) {
    objects.broken = { damage: random.chance(0.5) ? "missing" : "text" };
    objects[spoilt] = { ...objects[spoilt], needs: [...(objects[spoilt]?.needs ?? []), "broken"] };
  }
  return { objects, program };
}

/** Adds steps one by one, and keeps only those that the model says an application may take. */
class SequenceWriter {
  readonly actions: Action[] = [];
  private branches: Branches;
  /** Open handles by step, with their objects; the global handle has none. */
  private readonly handles = new Map<number, string | undefined>();

  constructor(
    private readonly graph: Graph,
    private readonly random: Random,
  ) {
    this.branches = firstBranches(graph);
  }

  private add(action: Action): { index: number; allowed: string[] } | undefined {
    const index = this.actions.length;
    const stepped = stepBlindly(this.branches, index, action);
    if (!stepped || stepped.branches.length > MOST_BRANCHES) return undefined;
    this.actions.push(action);
    this.branches = stepped.branches;
    return { index, allowed: stepped.allowed };
  }

  private lookUp(handle: number, symbol: string): ReturnType<SequenceWriter["add"]> {
    return this.add({ op: "lookup", handle, symbol, as: isData(symbol) ? "data" : "function" });
  }

  private anyHandle(): number | undefined {
    return this.random.pick([...this.handles.keys()]);
  }

  private bindingsThrough(handle: number): Action[] {
    const root = this.handles.get(handle);
    return (root ? dependencyOrder(this.graph, root) : []).flatMap((object) =>
      (contentsOf(this.graph, object).uses ?? []).map((symbol): Action => {
        const reference = { object, symbol, form: "uses" as const };
        return { op: "lookup", handle, symbol: accessorOf(reference), as: "function", reference };
      }),
    );
  }

  open(lazyShare: number, globalShare: number): void {
    const { random, graph } = this;
    const mode: Mode = [random.chance(lazyShare) ? "LAZY" : "NOW", random.chance(globalShare) ? "GLOBAL" : "LOCAL"];
    const earlier = this.actions.flatMap((action) => (action.op === "open" && action.object) || []);
    const all = Object.keys(graph.objects);
    const likely = earlier.length > 0 && random.chance(0.5) ? earlier : all.slice(0, 2);
    const object = random.chance(0.08) ? undefined : random.pick(random.chance(0.4) ? likely : all);
    const path = object ? `${random.chance(0.1) ? "././" : "./"}${fileOf(object, graph.objects[object])}` : null;
    const added = this.add({ op: "open", path, mode, object });
    if (added?.allowed.includes("handle")) this.handles.set(added.index, object);
  }

  close(): void {
    const handle = this.anyHandle();
    if (handle !== undefined && this.add({ op: "close", handle })) this.handles.delete(handle);
  }

  look(): void {
    const handle = this.anyHandle();
    if (handle === undefined) return;
    const binding = this.random.chance(0.5) && this.random.pick(this.bindingsThrough(handle));
    if (binding) this.add(binding);
    else this.lookUp(handle, this.random.pick(SYMBOLS) ?? "f");
  }

  store(): void {
    const handle = this.anyHandle();
    const found = handle !== undefined && this.handles.get(handle) && this.lookUp(handle, "data");
    if (found && !found.allowed.includes("null"))
      this.add({ op: "write", address: found.index, text: `stored-${this.actions.length}` });
  }

  /** Looks at all that can be seen, in no fixed order, so that what the history did cannot go unnoticed. */
  lookAtEverything(): void {
    const global = this.add({ op: "open", path: null, mode: ["NOW", "LOCAL"] });
    if (global) this.handles.set(global.index, undefined);
    const bindings = new Map(
      [...this.handles.keys()]
        .flatMap((handle) => this.bindingsThrough(handle))
        .map((action) => ["symbol" in action && action.symbol, action]),
    );
    const looks = [
      ...[...bindings.values()].map((action) => () => this.add(action)),
      ...[...this.handles.keys()].flatMap((handle) => SYMBOLS.map((symbol) => () => this.lookUp(handle, symbol))),
    ];
    for (const look of this.random.shuffled(looks)) look();
  }
}

/** The scenario with this index. It depends on nothing but the seed and the index. */
export function generateSketch(
  seed: number,
  index: number,
  graph = generateGraph(seed, Math.floor(index / SEQUENCES_PER_GRAPH)),
): Sketch {
  const random = new Random(seed, "sequence", index);
  const writer = new SequenceWriter(graph, random);
  const [lazyShare, globalShare, closeShare] = [
    random.between(0, 2) * 0.35,
    random.between(1, 3) * 0.22,
    random.between(0, 2) * 0.2,
  ];
  for (let left = random.between(3, 14); left > 0; left--) {
    if (writer.actions.length === 0 || random.chance(0.55)) writer.open(lazyShare, globalShare);
    else if (random.chance(0.2)) writer.store();
    else writer.look();
    if (random.chance(closeShare)) writer.close();
  }
  writer.lookAtEverything();
  return { ...graph, actions: writer.actions };
}
