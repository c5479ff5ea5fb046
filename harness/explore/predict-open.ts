import { referencesOf } from "../scenario/needs.ts";
import { PROGRAM } from "../scenario/symbols.ts";
import type { Mode } from "../scenario/types.ts";
import { resolveFor, resolveInGroup } from "./resolution.ts";
import { type NoPrediction, only, type Prediction, type State, withYield } from "./state.ts";
import { afterOpen, withGroupAdded } from "./transitions.ts";
import { contentsOf, defines, dependencyOrder, inUse, knowledgeOf, type World } from "./world.ts";

const FAILS_FOR = { missing: "dlopen.fails-not-found", text: "dlopen.fails-format" } as const;

/** Some loaders try such references again in each later dlopen. */
function hasWaitingReference({ graph, objects }: World): boolean {
  const startup = dependencyOrder(graph, PROGRAM);
  const opened = Object.entries(objects).filter(([name]) => !startup.includes(name));
  return opened.some(([, { references }]) => Object.values(references).some(({ isPending }) => isPending));
}

export function predictOpen(state: State, index: number, root: string, mode: Mode): Prediction | NoPrediction {
  const { world } = state;
  const { graph } = world;
  const group = dependencyOrder(graph, root);
  const failed = (): State => withYield(state, index, { type: "null" });
  const damage = group.map((name) => graph.objects[name]?.damage).find(Boolean);
  if (damage && damage !== "missing" && damage !== "text") return "unknown";
  if (damage) return only("null", graph.objects[root]?.damage ? FAILS_FOR[damage] : "dlopen.fails-loading", failed);

  const added = withGroupAdded(world, root, mode);
  const wanted = group.flatMap((name) =>
    referencesOf(contentsOf(graph, name)).map((symbol) => ({ symbol, name, known: knowledgeOf(world, name) })),
  );
  const hopeless = wanted.find(
    ({ symbol, known }) => known.loaded === "no" && resolveInGroup(added, group, symbol).winners.length === 0,
  );
  const isDoubtful = wanted.some(({ symbol, name, known }) => {
    if (known.loaded !== "yes" && !resolveInGroup(added, group, symbol).isCertain) return true;
    // Disputed: NOW may finish what an earlier LAZY left open, and fail at it.
    return mode.includes("NOW") && known.references[symbol]?.isPending && !resolveFor(added, name, symbol).isCertain;
  });
  if (hopeless && mode.includes("NOW")) {
    const isHidden = inUse(world).some((name) => defines(graph, name, hopeless.symbol));
    return only("null", isHidden ? "dlopen.local-hides" : "dlopen.fails-relocating", failed);
  }
  return {
    allowed: isDoubtful ? ["handle", "null"] : ["handle"],
    blame(outcome) {
      if (outcome === undefined) return hasWaitingReference(world) ? "dlopen.lazy-window" : "dlopen.loads-object";
      if (wanted.length > 0) return "dlopen.binding-sources";
      return group.length > 1 ? "dlopen.loads-dependencies" : "dlopen.loads-object";
    },
    next: (outcome) =>
      outcome === "null"
        ? failed()
        : withYield(state, index, { type: "handle", object: root }, afterOpen(world, root, mode)),
  };
}
