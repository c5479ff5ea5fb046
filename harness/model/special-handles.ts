import { contentsOf, defines, dependencyOrder } from "../scenario/dependencies.ts";
import { definitionIn, PROGRAM, text } from "../scenario/symbols.ts";
import { SPECIAL_HANDLE_SOURCE } from "./draft.ts";
import { isBuiltWith, type LinkMap, stateOf, union } from "./link-map.ts";
import { type Resolution, resolveFor, resolveGlobally } from "./resolution.ts";
import type { NoPrediction, Prediction, State } from "./state.ts";

/** What an object that asks through a special handle answers after a miss. */
export const NOTHING = text("nothing");

type Answers = Pick<Resolution, "winners" | "isCertain">;

/** The objects that define the symbol and may have been loaded after the caller. FreeBSD searches them all, in any mode. */
function laterDefiners(linkMap: LinkMap, caller: string, symbol: string): string[] {
  return Object.keys(linkMap.objects).filter((name) => {
    const { loaded, latest } = stateOf(linkMap, name);
    const mayBeLater = name !== caller && loaded !== "no" && latest > stateOf(linkMap, caller).earliest;
    return mayBeLater && defines(linkMap.graph, name, symbol);
  });
}

function nextForStartUp(linkMap: LinkMap, caller: string, symbol: string): Answers {
  const startup = dependencyOrder(linkMap.graph, PROGRAM);
  const next = startup.slice(startup.indexOf(caller) + 1).find((name) => defines(linkMap.graph, name, symbol));
  if (next) return { winners: [next], isCertain: true };
  const opened = laterDefiners(linkMap, caller, symbol).filter((name) => !startup.includes(name));
  return { winners: opened, isCertain: opened.some((name) => stateOf(linkMap, name).global === "yes") };
}

/** A loader may go by load order or by the order of the caller's group, so only what follows it in both must be found. */
function nextForPlugin(linkMap: LinkMap, caller: string, symbol: string): Answers {
  const { group, companions, latest } = stateOf(linkMap, caller);
  const isAnswer = (name: string): boolean => name !== caller && defines(linkMap.graph, name, symbol);
  const following = group?.slice(group.indexOf(caller)).filter(isAnswer) ?? [];
  const sure = following.find((name) => stateOf(linkMap, name).earliest > latest);
  const byGroup = sure ? following.slice(0, following.indexOf(sure) + 1) : following;
  const byLoadOrder = laterDefiners(linkMap, caller, symbol).filter(
    (name) =>
      !sure ||
      stateOf(linkMap, name).global !== "no" ||
      stateOf(linkMap, name).earliest < stateOf(linkMap, sure).latest,
  );
  return { winners: union(companions.filter(isAnswer), byGroup, byLoadOrder), isCertain: sure !== undefined };
}

/** ext.rtld-next. Without interposition, a loader may search the caller's dependencies and nothing else, as dyld does. */
function nextFor(linkMap: LinkMap, caller: string, symbol: string): Answers {
  const { graph } = linkMap;
  const isStartUp = dependencyOrder(graph, PROGRAM).includes(caller);
  const { winners, isCertain } = (isStartUp ? nextForStartUp : nextForPlugin)(linkMap, caller, symbol);
  if (!graph.bindsAtLinkTime) return { winners, isCertain };
  const own = dependencyOrder(graph, caller).filter((name) => name !== caller && defines(graph, name, symbol));
  const isLinkedAgainst = own.some((name) => contentsOf(graph, caller).needs?.includes(name));
  return { winners: union(winners, own), isCertain: isCertain && isLinkedAgainst };
}

/** ext.rtld-default: the global scope, with or without the caller's group. */
function defaultFor(linkMap: LinkMap, caller: string, symbol: string): Answers {
  const { winners, isCertain } = resolveGlobally(linkMap, symbol);
  return { winners: union(resolveFor(linkMap, caller, symbol).winners, winners), isCertain };
}

/** The first object under a handle that can do so looks a function up with its special handle, and calls it. */
export function predictSpecialLookup(state: State, root: string, symbol: string): Prediction | NoPrediction {
  const { linkMap } = state;
  const { graph } = linkMap;
  const callers = dependencyOrder(graph, root).filter(
    (name) => contentsOf(graph, name).source === SPECIAL_HANDLE_SOURCE,
  );
  const [caller] = callers;
  const isPlain = caller === root || callers.length === 1 || graph.assumes?.includes("ext.link-order");
  if (!caller || !isPlain || isBuiltWith(graph, caller, "symbolic")) return "unknown";
  const isNext = contentsOf(graph, caller).macros?.HANDLE === "RTLD_NEXT";
  const { winners, isCertain } = (isNext ? nextFor : defaultFor)(linkMap, caller, symbol);
  return {
    allowed: [...winners.map((name) => definitionIn(name, symbol)), ...(isCertain ? [] : [NOTHING])],
    // Null is not the caller's answer: the caller itself was not found.
    ruleBrokenBy: (outcome) =>
      outcome === "null" ? "dlsym.searches-dependencies" : isNext ? "ext.rtld-next" : "ext.rtld-default",
    next: () => state,
  };
}
