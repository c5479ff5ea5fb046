// What the search tells apart, as short strings. It is steered to those that it has met least.

import { contentsOf, isInCycle, referencesOf } from "../scenario/needs.ts";
import { isData, PROGRAM } from "../scenario/symbols.ts";
import type { Graph, Move } from "./sketch.ts";
import type { State } from "./state.ts";
import { defines, depthsFrom, groupOf, inUse, knowledgeOf, type World } from "./world.ts";

const DEEPEST = 4;

const sorted = (items: readonly unknown[]): string => [...new Set(items)].sort().join();

function depthFirst(graph: Graph, name: string, seen = new Set<string>()): Set<string> {
  seen.add(name);
  for (const need of contentsOf(graph, name).needs ?? []) if (!seen.has(need)) depthFirst(graph, need, seen);
  return seen;
}

export function symbolsOf(graph: Graph): string[] {
  const all = [graph.program, ...Object.values(graph.objects)];
  return [...new Set(all.flatMap((each) => [...(each.defines ?? []), ...referencesOf(each)]))];
}

/** Where the definitions and the references of each possible load lie. */
export function situationsOfGraph(graph: Graph): string[] {
  const startup = groupOf(graph, PROGRAM);
  return [PROGRAM, ...Object.keys(graph.objects)].flatMap((root) => {
    const { builtWith, isTraced, macros } = contentsOf(graph, root);
    const group = groupOf(graph, root);
    const depth = (name: string | undefined): number =>
      Math.min(DEEPEST, depthsFrom(graph, root).get(name ?? "") ?? -1);
    const sort = root === PROGRAM ? root : startup.includes(root) ? "start-up" : "plugin";
    const damaged = group.find((name) => contentsOf(graph, name).damage);
    const shape = [
      `damage ${depth(damaged)} ${contentsOf(graph, damaged ?? "").damage}`,
      `built ${builtWith} ${group.length > 1} ${referencesOf(contentsOf(graph, root)).length > 0}`,
      `shape ${sort} ${isTraced} ${isInCycle(graph, root)} ${macros?.HANDLE} ${depth(group.at(-1))}`,
    ];
    if (damaged) return shape;
    const bySymbol = symbolsOf(graph).flatMap((symbol) => {
      const isDefiner = (name: string): boolean => defines(graph, name, symbol);
      const [first, second] = group.filter(isDefiner);
      const isOrderTold = first !== [...depthFirst(graph, root)].find(isDefiner);
      const outside = Object.keys(graph.objects).some((name) => isDefiner(name) && !group.includes(name));
      const atStartUp = startup.find(isDefiner)?.replace(/^(?!program).*/, "library");
      const users = group.filter((name) => referencesOf(contentsOf(graph, name)).includes(symbol));
      return [
        `search ${sort} ${depth(first)} ${depth(second)} ${isOrderTold} ${startup.includes(first ?? "")}`,
        ...users.map((user) => {
          const own = groupOf(graph, user).findIndex(isDefiner);
          return `use ${isData(symbol)} ${user === root} ${Math.min(own, 1)} ${first !== undefined} ${outside} ${atStartUp}`;
        }),
      ];
    });
    return [...shape, ...bySymbol];
  });
}

/** For each object, one letter for each thing that has been done to it lately. */
export type Pasts = ReadonlyMap<string, string>;

function standingOf(world: World, used: readonly string[], name: string): string {
  const { loaded, global, handles, earliest } = knowledgeOf(world, name);
  if (loaded === "no") return "absent";
  return earliest <= 1 ? "start-up" : `${used.includes(name) ? (handles > 0 ? "open" : "needed") : loaded}-${global}`;
}

function ofOpen({ world }: State, pasts: Pasts, move: Extract<Move, { op: "open" }>, root: string): string[] {
  const { graph } = world;
  const [used, group] = [inUse(world), groupOf(graph, root)];
  const standing = (name: string): string => standingOf(world, used, name);
  const [when, scope, special] = move.mode;
  const spelling = `${move.absolute} ${move.path?.replace(/(lib|-)\w+\.so$/, "")}`;
  const rivalsOf = (symbol: string): string =>
    sorted(
      Object.keys(world.objects).flatMap((name) => {
        if (!defines(graph, name, symbol)) return [];
        return group.includes(name) ? "group" : standing(name) === "absent" ? [] : standing(name);
      }),
    );
  const references = group
    .filter((name) => knowledgeOf(world, name).loaded !== "yes")
    .flatMap((name) =>
      referencesOf(contentsOf(graph, name)).map((symbol) => `${name === root} ${isData(symbol)} ${rivalsOf(symbol)}`),
    );
  return [
    `open ${when} ${scope} ${pasts.get(root)}`,
    `open by ${spelling} ${special} ${scope} ${standing(root)}`,
    `open over ${scope} ${standing(root)} ${sorted(group.slice(1).map(standing))}`,
    ...references.map((each) => `bind ${when} ${each}`),
  ];
}

function ofClose({ world }: State, pasts: Pasts, root: string): string[] {
  const [used, group] = [inUse(world), groupOf(world.graph, root)];
  const bonds = Object.entries(world.objects).flatMap(([user, { references }]) =>
    Object.entries(references).flatMap(([symbol, { targets, isPending }]) =>
      targets
        .filter((target) => target !== user && group.includes(target))
        .map(
          (target) =>
            `${target === root} ${group.includes(user)} ${standingOf(world, used, user)} ${isData(symbol)} ${isPending}`,
        ),
    ),
  );
  const others = sorted(group.slice(1).map((name) => standingOf(world, used, name)));
  return [
    `close ${pasts.get(root)} ${knowledgeOf(world, root).handles}`,
    `close over ${others}`,
    ...bonds.map((each) => `close under ${each}`),
  ];
}

/** `root` is the object that the move opens, or whose handle it works on. */
export function situationsOfMove(state: State, pasts: Pasts, move: Move, root: string | undefined): string[] {
  const amid = `${move.op} amid ${state.trouble.pending} ${root === undefined}`;
  if (root === undefined) return [amid, `${move.op} ${move.op === "lookup" && move.symbol.slice(0, 6)}`];
  if (move.op === "open") return [amid, ...ofOpen(state, pasts, move, root)];
  if (move.op === "close") return [amid, ...ofClose(state, pasts, root)];
  if (move.op !== "lookup") return [amid];
  const { reference, symbol, argument, inThread } = move;
  const bound = reference && knowledgeOf(state.world, reference.object).references[reference.symbol];
  const sort = (reference?.symbol ?? symbol).replace(/\d+/, "");
  return [
    `look ${sort} ${inThread} ${bound?.isPending} ${String(argument).replace(/(?<=^.)\w+| \w+$/g, "")} ${pasts.get(root)?.at(-1)}`,
  ];
}
