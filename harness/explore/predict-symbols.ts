import { definerOf, definitionIn, PROGRAM, text } from "../scenario/symbols.ts";
import type { Action, Reference } from "../scenario/types.ts";
import { resolveFor, resolveGlobally } from "./resolution.ts";
import type { Rule } from "./rules.ts";
import { type NoPrediction, only, type Prediction, type State, withYield, type Yield } from "./state.ts";
import { copyOf, defines, dependencyOrder, inUse, knowledgeOf, type World } from "./world.ts";

function valuesOf(world: World, definer: string, symbol: string): string[] {
  return knowledgeOf(world, definer).stored[symbol] ?? [definitionIn(definer, symbol)];
}

/** A call or a read that reaches one of `definers`. What it gives tells which, and what is stored there. */
function reaching(world: World, definers: readonly string[], symbol: string) {
  return {
    allowed: [...new Set(definers.flatMap((definer) => valuesOf(world, definer, symbol)))],
    narrowed(outcome: string | undefined): { world: World; definers: string[] } {
      const left = definers.filter(
        (definer) => outcome === undefined || valuesOf(world, definer, symbol).includes(outcome),
      );
      const after = copyOf(world);
      const [sole, ...others] = left;
      if (outcome && sole && others.length === 0 && knowledgeOf(after, sole).stored[symbol])
        knowledgeOf(after, sole).stored[symbol] = [outcome];
      return { world: after, definers: left };
    },
    /** The object that an outcome came from, whether or not it is allowed. */
    sourceOf: (outcome: string | undefined): string | undefined =>
      definerOf(outcome, world.graph) ??
      Object.keys(world.objects).find((name) => outcome && valuesOf(world, name, symbol).includes(outcome)),
  };
}

/** dlclose.bindings-stay: once seen, a binding has one target for as long as its object is loaded. */
export function predictBinding(
  state: State,
  index: number,
  handle: number,
  reference: Reference,
): Prediction | NoPrediction {
  const { world } = state;
  const { object, symbol } = reference;
  const bound = knowledgeOf(world, object).references[symbol];
  if (!bound) return "unknown";
  const now = resolveFor(world, object, symbol);
  // Using a reference that may have nothing to bind to is the application's mistake.
  if (bound.isPending && !now.isCertain) return "forbidden";
  const { allowed, narrowed, sourceOf } = reaching(world, bound.targets, symbol);
  return {
    allowed,
    blame(outcome) {
      if (outcome === "null") return "dlsym.searches-dependencies";
      const source = sourceOf(outcome);
      const isKeptOnly = bound.targets.some((target) => !inUse(world).includes(target));
      if (source === undefined)
        return isKeptOnly
          ? "dlclose.keeps-bound-objects"
          : bound.isPending
            ? "dlopen.lazy-window"
            : "dlopen.relocate-before-use";
      if (bound.targets.includes(source)) return isKeptOnly ? "dlclose.keeps-bound-objects" : "dlopen.single-copy";
      if (!now.visible.includes(source)) return "dlopen.local-hides";
      return now.winners.includes(source) ? "dlclose.bindings-stay" : "dlopen.load-order";
    },
    next(outcome) {
      const { world: after, definers } = narrowed(outcome);
      knowledgeOf(after, object).references[symbol] = { targets: definers, isPending: false };
      return withYield(state, index, { type: "address", handle, symbol, definers, reference }, after);
    },
  };
}

interface Search {
  definers: string[];
  mayMiss: boolean;
  /** The rule broken by a miss or a crash, and by a hit in an object that should not have been reached. */
  ofMiss: Rule;
  ofWrongHit(source: string | undefined): Rule;
}

/** dlsym.dependency-order, dlsym.searches-dependencies, dlsym.fails-not-found */
function searchObject({ graph }: World, root: string, symbol: string): Search {
  const order = dependencyOrder(graph, root);
  const definer = order.find((name) => defines(graph, name, symbol));
  return {
    definers: definer ? [definer] : [],
    mayMiss: !definer,
    ofMiss: !definer
      ? "dlsym.fails-not-found"
      : definer === root
        ? "dlsym.returns-address"
        : "dlsym.searches-dependencies",
    ofWrongHit: (source) => (source && order.includes(source) ? "dlsym.dependency-order" : "dlsym.fails-not-found"),
  };
}

function searchGlobally(world: World, symbol: string): Search {
  const { visible, winners, isCertain } = resolveGlobally(world, symbol);
  const isStartup = winners.some((name) => dependencyOrder(world.graph, PROGRAM).includes(name));
  return {
    definers: winners,
    mayMiss: !isCertain,
    ofMiss: isStartup || !isCertain ? "dlopen.global-members" : "dlopen.global-lookup",
    ofWrongHit: (source) => (source && visible.includes(source) ? "dlopen.global-load-order" : "dlopen.global-members"),
  };
}

export function predictLookup(
  state: State,
  index: number,
  action: Extract<Action, { op: "lookup" }>,
  root: string | undefined,
): Prediction {
  const { handle, symbol, as } = action;
  const search = root === undefined ? searchGlobally(state.world, symbol) : searchObject(state.world, root, symbol);
  const { allowed, narrowed, sourceOf } = reaching(state.world, search.definers, symbol);
  return {
    allowed: [...(as === "opaque" && allowed.length > 0 ? ["found"] : allowed), ...(search.mayMiss ? ["null"] : [])],
    blame(outcome) {
      if (outcome === undefined || outcome === "null") return search.ofMiss;
      const source = sourceOf(outcome);
      return search.definers.includes(source ?? "") || (!source && !search.mayMiss)
        ? "dlopen.single-copy"
        : search.ofWrongHit(source);
    },
    next(outcome) {
      if (outcome === "null" || search.definers.length === 0) return withYield(state, index, { type: "null" });
      const { world, definers } = narrowed(as === "opaque" ? undefined : outcome);
      return withYield(state, index, { type: "address", handle, symbol, definers }, world);
    },
  };
}

export function predictOnAddress(
  state: State,
  index: number,
  action: Action,
  address: Extract<Yield, { type: "address" }>,
): Prediction | NoPrediction {
  const { handle, symbol, definers, reference } = address;
  const [definer, ...others] = definers;
  const through = state.yields.get(handle);
  // dlclose.symbols-gone
  if (through?.type !== "handle" || through.isClosed) return "forbidden";
  if (reference) return action.op === "use" ? predictBinding(state, index, handle, reference) : "unknown";
  if (!definer || others.length > 0 || !inUse(state.world).includes(definer)) return "forbidden";
  if (action.op !== "write")
    return { allowed: valuesOf(state.world, definer, symbol), blame: () => "dlclose.releases", next: () => state };
  return only("done", "dlsym.returns-address", () => {
    const world = copyOf(state.world);
    knowledgeOf(world, definer).stored[symbol] = [text(action.text)];
    return { ...state, world };
  });
}
