import { contentsOf } from "../scenario/needs.ts";
import { definitionIn, PROGRAM, text } from "../scenario/symbols.ts";
import { type Resolution, resolveFor, resolveGlobally } from "./resolution.ts";
import { ASKER_SOURCE } from "./sketch.ts";
import type { NoPrediction, Prediction, State } from "./state.ts";
import { defines, groupOf, isBuiltWith, knowledgeOf, union, type World } from "./world.ts";

/** What an object that asks through a special handle answers after a miss. */
export const NOTHING = text("nothing");

type Answers = Pick<Resolution, "winners" | "isCertain">;

function nextForStartUp(world: World, asker: string, symbol: string): Answers {
  const startup = groupOf(world.graph, PROGRAM);
  const next = startup.slice(startup.indexOf(asker) + 1).find((name) => defines(world.graph, name, symbol));
  if (next) return { winners: [next], isCertain: true };
  const opened = resolveGlobally(world, symbol).visible.filter((name) => !startup.includes(name));
  return { winners: opened, isCertain: opened.some((name) => knowledgeOf(world, name).global === "yes") };
}

/** What follows the asker in the load that brought it in must be found. Its later company may be. */
function nextForPlugin(world: World, asker: string, symbol: string): Answers {
  const { graph } = world;
  const { group, companions, earliest } = knowledgeOf(world, asker);
  const isAnswer = (name: string): boolean => name !== asker && defines(graph, name, symbol);
  const following = group?.slice(group.indexOf(asker)).filter(isAnswer) ?? [];
  // Whether a start-up object counts as coming after a plugin is left open.
  const sure = following.findIndex((name) => !groupOf(graph, PROGRAM).includes(name));
  const laterGlobals = resolveGlobally(world, symbol).visible.filter(
    (name) => knowledgeOf(world, name).latest > earliest,
  );
  const possible = [...companions, ...laterGlobals, ...(sure < 0 ? following : following.slice(0, sure + 1))];
  return { winners: union(possible.filter(isAnswer)), isCertain: sure >= 0 };
}

/** The first object under a handle that can do so looks a function up with its special handle, and calls it. */
export function predictAsking(state: State, root: string, symbol: string): Prediction | NoPrediction {
  const { world } = state;
  const { graph } = world;
  const askers = groupOf(graph, root).filter((name) => contentsOf(graph, name).source === ASKER_SOURCE);
  const [asker] = askers;
  const isPlain = asker === root || askers.length === 1 || graph.assumes?.includes("ext.link-order");
  if (!asker || !isPlain || isBuiltWith(graph, asker, "symbolic")) return "unknown";
  const isNext = contentsOf(graph, asker).macros?.HANDLE === "RTLD_NEXT";
  const nextFor = groupOf(graph, PROGRAM).includes(asker) ? nextForStartUp : nextForPlugin;
  const { winners, isCertain } = (isNext ? nextFor : resolveFor)(world, asker, symbol);
  return {
    allowed: [...winners.map((name) => definitionIn(name, symbol)), ...(isCertain ? [] : [NOTHING])],
    // Null is not the asker's answer: the asker itself was not found.
    blame: (outcome) =>
      outcome === "null" ? "dlsym.searches-dependencies" : isNext ? "ext.rtld-next" : "ext.rtld-default",
    next: () => state,
  };
}
