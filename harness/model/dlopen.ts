// Whether a dlopen must succeed, may fail or must fail.
import { contentsOf, defines, dependencyOrder, referencesOf } from "../scenario/dependencies.ts";
import type { Mode } from "../scenario/steps/open.ts";
import { fileOf, PROGRAM } from "../scenario/symbols.ts";
import type { Action } from "../scenario/types.ts";
import { inUse, isBuiltWith, type LinkMap, stateOf } from "./link-map.ts";
import { resolveFor, resolveInGroup } from "./resolution.ts";
import type { Rule } from "./rules.ts";
import { type NoPrediction, only, type Prediction, type State, withResult } from "./state.ts";
import { afterFailedOpen, afterOpen, bindsAtOnce, withGroupAdded } from "./transitions.ts";

const FAILS_FOR: Record<string, Rule> = {
  missing: "dlopen.fails-not-found",
  text: "dlopen.fails-format",
  empty: "dlopen.fails-format",
};

export const REFUSABLE_VARIANTS = ["gnu-hash", "packed-relocations", "tls-descriptors", "initial-exec"] as const;

/** Some loaders try such references again in each later dlopen. */
function hasWaitingReference({ graph, objects }: LinkMap): boolean {
  const startup = dependencyOrder(graph, PROGRAM);
  const opened = Object.entries(objects).filter(([name]) => !startup.includes(name));
  return opened.some(([, { references }]) => Object.values(references).some(({ isPending }) => isPending));
}

/** Whether a load must work, may fail, or must fail by some rule. */
export function loadOutcomeOf(linkMap: LinkMap, root: string, mode: Mode): "sure" | "doubtful" | "unknown" | Rule {
  const { graph } = linkMap;
  const group = dependencyOrder(graph, root);
  const damage = group.map((name) => graph.objects[name]?.damage).find(Boolean);
  if (damage && !FAILS_FOR[damage]) return "unknown";
  if (damage) return (graph.objects[root]?.damage && FAILS_FOR[damage]) || "dlopen.fails-loading";

  const hasReferences = group.some((name) => referencesOf(contentsOf(graph, name)).length > 0);
  const added = hasReferences ? withGroupAdded(linkMap, root, mode) : linkMap;
  const wanted = group.flatMap((name) =>
    referencesOf(contentsOf(graph, name)).map((symbol) => {
      const known = stateOf(linkMap, name);
      return {
        symbol,
        name,
        known,
        now: known.loaded === "yes" ? undefined : resolveInGroup(added, group, name, symbol),
      };
    }),
  );
  const hopeless = wanted.find(({ symbol, name, known, now }) => {
    const isUnbound = known.loaded === "no" || (known.isLeftover && !known.references[symbol]?.targets.length);
    return isUnbound && now?.winners.length === 0 && bindsAtOnce(linkMap, name, mode);
  });
  if (hopeless && !mode.includes("NOW")) return "ext.bind-now";
  if (hopeless)
    return inUse(linkMap).some((name) => defines(graph, name, hopeless.symbol))
      ? "dlopen.local-hides"
      : "dlopen.fails-relocating";

  const isDoubtful = wanted.some(({ symbol, name, known, now }) => {
    if (now && !now.isCertain) return true;
    // Disputed: NOW may finish what an earlier LAZY left open, and fail at it.
    return mode.includes("NOW") && known.references[symbol]?.isPending && !resolveFor(added, name, symbol).isCertain;
  });
  const mayBeRefused = (name: string): boolean =>
    stateOf(linkMap, name).loaded !== "yes" && isBuiltWith(graph, name, ...REFUSABLE_VARIANTS);
  return isDoubtful || group.some(mayBeRefused) ? "doubtful" : "sure";
}

export function predictOpen(
  state: State,
  index: number,
  { path, mode, absolute }: Extract<Action, { op: "open" }>,
  root: string,
): Prediction | NoPrediction {
  const { linkMap } = state;
  const { graph } = linkMap;
  const { loaded } = stateOf(linkMap, root);
  const onlyLooks = mode.includes("NOLOAD");
  const failed = (): State =>
    withResult(state, index, { type: "null" }, onlyLooks ? linkMap : afterFailedOpen(linkMap, root, mode));
  const loadOutcome = loadOutcomeOf(linkMap, root, mode);
  if (loadOutcome === "unknown") return loadOutcome;
  if (onlyLooks && loaded === "no") return only("null", "ext.rtld-noload", failed);
  if (loadOutcome !== "sure" && loadOutcome !== "doubtful") return only("null", loadOutcome, failed);

  const group = dependencyOrder(graph, root);
  return {
    allowed: loadOutcome === "doubtful" || (onlyLooks && loaded === "maybe") ? ["handle", "null"] : ["handle"],
    ruleBrokenBy(outcome) {
      if (outcome === undefined) return hasWaitingReference(linkMap) ? "dlopen.lazy-window" : "dlopen.loads-object";
      if (onlyLooks) return "ext.rtld-noload";
      if (group.some((name) => referencesOf(contentsOf(graph, name)).length > 0)) return "dlopen.binding-sources";
      if (absolute || path !== `./${fileOf(root, graph.objects[root])}`) return "dlopen.slash-is-pathname";
      return group.length > 1 ? "dlopen.loads-dependencies" : "dlopen.loads-object";
    },
    next: (outcome) =>
      outcome === "null"
        ? failed()
        : withResult(state, index, { type: "handle", object: root }, afterOpen(linkMap, root, mode)),
  };
}
