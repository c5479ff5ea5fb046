import { definerOf, definitionIn, isThreadLocal, PROGRAM, text } from "../scenario/symbols.ts";
import type { Reference } from "../scenario/types.ts";
import { resolveFor, resolveGlobally } from "./resolution.ts";
import type { Rule } from "./rules.ts";
import type { Move } from "./sketch.ts";
import { type NoPrediction, only, type Prediction, type State, withYield, type Yield } from "./state.ts";
import { defines, groupOf, inUse, isSpoilt, knowledgeOf, rankIn, union, type World, withKnowledge } from "./world.ts";

/** ext.thread-locals: each thread has a copy of its own. */
function slotOf(symbol: string, thread = 0): string {
  return isThreadLocal(symbol) ? `${symbol}@${thread}` : symbol;
}

function valuesOf(world: World, definer: string, slot: string): string[] {
  return knowledgeOf(world, definer).stored[slot] ?? [definitionIn(definer, slot.replace(/@.*/, ""))];
}

function withStored(world: World, definer: string, slot: string, outcome: string): World {
  return withKnowledge(world, definer, { stored: { ...knowledgeOf(world, definer).stored, [slot]: [outcome] } });
}

/** The right object gave the wrong contents. */
function ruleOfContents(symbol: string): Rule {
  return isThreadLocal(symbol) ? "ext.thread-locals" : "dlopen.single-copy";
}

/** A call or a read that reaches one of `definers`. What it gives tells which, and what is stored there. */
function reaching(world: World, definers: readonly string[], slot: string) {
  return {
    allowed: union(...definers.map((definer) => valuesOf(world, definer, slot))),
    narrowed(outcome: string | undefined): { world: World; definers: string[] } {
      const left = definers.filter(
        (definer) => outcome === undefined || valuesOf(world, definer, slot).includes(outcome),
      );
      const [sole, ...others] = left;
      if (!outcome || !sole || others.length > 0 || valuesOf(world, sole, slot).length === 1)
        return { world, definers: left };
      return { world: withStored(world, sole, slot, outcome), definers: left };
    },
    /** The object that an outcome came from, whether or not it is allowed. Zeros could be anybody's. */
    sourceOf: (outcome: string | undefined): string | undefined =>
      outcome === text("")
        ? definers[0]
        : (definerOf(outcome, world.graph) ??
          Object.entries(world.objects).find(([, { stored }]) =>
            Object.values(stored)
              .flat()
              .includes(outcome ?? ""),
          )?.[0]),
  };
}

/** dlclose.bindings-stay: once seen, a binding has one target for as long as its object is loaded. */
export function predictBinding(
  state: State,
  index: number,
  handle: number,
  reference: Reference,
  thread?: number,
): Prediction | NoPrediction {
  const { world } = state;
  const { object, symbol } = reference;
  const bound = knowledgeOf(world, object).references[symbol];
  if (!bound) return "unknown";
  const now = resolveFor(world, object, symbol);
  // Using a reference that may have nothing to bind to is the application's mistake.
  if ((bound.isPending && !now.isCertain) || isSpoilt(world, symbol)) return "forbidden";
  const { allowed, narrowed, sourceOf } = reaching(world, bound.targets, slotOf(symbol, thread));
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
      if (bound.targets.includes(source)) return isKeptOnly ? "dlclose.keeps-bound-objects" : ruleOfContents(symbol);
      if (!now.visible.includes(source)) return "dlopen.local-hides";
      return now.winners.includes(source) ? "dlclose.bindings-stay" : "dlopen.load-order";
    },
    next(outcome) {
      const { world: seen, definers } = narrowed(outcome);
      const references = { ...knowledgeOf(seen, object).references, [symbol]: { targets: definers, isPending: false } };
      const after = withKnowledge(seen, object, { references });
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
  const order = groupOf(graph, root);
  const definer = order.find((name) => defines(graph, name, symbol));
  const isTied = (name: string): boolean =>
    defines(graph, name, symbol) && rankIn(graph, root, name) === rankIn(graph, root, definer ?? "");
  return {
    definers: order.filter(isTied),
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
  const isStartup = winners.some((name) => groupOf(world.graph, PROGRAM).includes(name));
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
  action: Extract<Move, { op: "lookup" }>,
  root: string | undefined,
): Prediction | NoPrediction {
  const { handle, symbol, as } = action;
  if (root === undefined && as !== "opaque" && isSpoilt(state.world, symbol)) return "forbidden";
  const slot = slotOf(symbol, action.inThread);
  const search = root === undefined ? searchGlobally(state.world, symbol) : searchObject(state.world, root, symbol);
  const { allowed, narrowed, sourceOf } = reaching(state.world, search.definers, slot);
  return {
    allowed: [...(as === "opaque" && allowed.length > 0 ? ["found"] : allowed), ...(search.mayMiss ? ["null"] : [])],
    blame(outcome) {
      if (outcome === undefined || outcome === "null") return search.ofMiss;
      const source = sourceOf(outcome);
      return search.definers.includes(source ?? "") || (!source && !search.mayMiss)
        ? ruleOfContents(symbol)
        : search.ofWrongHit(source);
    },
    next(outcome) {
      if (outcome === "null" || search.definers.length === 0) return withYield(state, index, { type: "null" });
      const { world, definers } = narrowed(as === "opaque" ? undefined : outcome);
      return withYield(state, index, { type: "address", handle, symbol, slot, definers }, world);
    },
  };
}

export function predictOnAddress(
  state: State,
  index: number,
  action: Move,
  address: Extract<Yield, { type: "address" }>,
): Prediction | NoPrediction {
  const { handle, symbol, slot = symbol, definers, reference } = address;
  const [definer, ...others] = definers;
  const through = state.yields[handle];
  // dlclose.symbols-gone
  if (through?.type !== "handle" || through.isClosed) return "forbidden";
  if (reference)
    return action.op === "use" ? predictBinding(state, index, handle, reference, action.inThread) : "unknown";
  if (!definer || others.length > 0 || !inUse(state.world).includes(definer)) return "forbidden";
  if (action.op !== "write")
    return { allowed: valuesOf(state.world, definer, slot), blame: () => "dlclose.releases", next: () => state };
  const world = withStored(state.world, definer, slot, text(action.text));
  return only("done", "dlsym.returns-address", () => ({ ...state, world }));
}
