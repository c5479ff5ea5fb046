import type { RequirementId } from "../../cases/requirements/index.ts";
import { referencesOf } from "../scenario/needs.ts";
import { definerOf, definitionIn, PROGRAM, text } from "../scenario/symbols.ts";
import type { Action, Mode, Reference } from "../scenario/types.ts";
import { resolveFor, resolveGlobally, resolveInGroup } from "./resolution.ts";
import { afterClose, afterOpen, withGroupAdded, withLazyBindings } from "./transitions.ts";
import {
  contentsOf,
  copyOf,
  defines,
  dependencyOrder,
  type Graph,
  initialWorld,
  inUse,
  knowledgeOf,
  type World,
} from "./world.ts";

/** What an earlier step left for later ones to work on. */
type Yield =
  | { type: "null" }
  | { type: "handle"; object?: string; isClosed?: boolean }
  | { type: "address"; handle: number; symbol: string; definers: string[]; reference?: Reference };

/** A point in a scenario: all that can be known after the steps so far. */
export interface State {
  world: World;
  yields: ReadonlyMap<number, Yield>;
}

export interface Prediction {
  allowed: string[];
  /** The rule that an outcome outside `allowed` breaks. No outcome stands for a crash or a hang. */
  blame(outcome?: string): RequirementId;
  /** The state after an allowed outcome, or after any of them if none is given (not for an open). */
  next(outcome?: string): State;
}

/** The step is one that an application may not take here, or one that the model has no rule for. */
export type NoPrediction = "forbidden" | "unknown";

export function initialState(graph: Graph): State {
  return { world: withLazyBindings(initialWorld(graph)), yields: new Map() };
}

function withYield(state: State, index: number, yielded: Yield, world = state.world): State {
  return { world, yields: new Map(state.yields).set(index, yielded) };
}

function only(outcome: string, rule: RequirementId, next: () => State): Prediction {
  return { allowed: [outcome], blame: () => rule, next };
}

const FAILS_FOR = { missing: "dlopen.fails-not-found", text: "dlopen.fails-format" } as const;

/** Some loaders try such references again in each later dlopen. */
function hasWaitingReference({ graph, objects }: World): boolean {
  const startup = dependencyOrder(graph, PROGRAM);
  const opened = Object.entries(objects).filter(([name]) => !startup.includes(name));
  return opened.some(([, { references }]) => Object.values(references).some(({ isPending }) => isPending));
}

function predictOpen(state: State, index: number, root: string, mode: Mode): Prediction | NoPrediction {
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
function predictBinding(state: State, index: number, handle: number, reference: Reference): Prediction | NoPrediction {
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
  ofMiss: RequirementId;
  ofWrongHit(source: string | undefined): RequirementId;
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

function predictLookup(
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

function predictOnAddress(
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

/** What the standard allows step `index` to give, after what has been seen so far. */
export function predict(state: State, index: number, action: Action): Prediction | NoPrediction {
  if (action.op === "open") {
    const isPlainMode =
      action.mode.length === 2 && action.mode.every((flag) => ["NOW", "LAZY", "LOCAL", "GLOBAL"].includes(flag));
    if (action.path === null)
      return only("handle", "dlopen.null-gives-global", () => withYield(state, index, { type: "handle" }));
    return action.object && isPlainMode ? predictOpen(state, index, action.object, action.mode) : "unknown";
  }
  const operand =
    "handle" in action
      ? state.yields.get(action.handle)
      : "address" in action
        ? state.yields.get(action.address)
        : undefined;
  if (!operand || action.op === "compare") return "unknown";
  if (operand.type === "null") return only("skipped", "dlopen.returns-handle", () => withYield(state, index, operand));
  if (operand.type === "address") return predictOnAddress(state, index, action, operand);
  if (operand.isClosed) return "forbidden";

  const { object } = operand;
  if (action.op === "close") {
    const closed = (): State =>
      withYield(
        state,
        action.handle,
        { ...operand, isClosed: true },
        object ? afterClose(state.world, object) : state.world,
      );
    return only("zero", "dlclose.returns-zero", closed);
  }
  if (action.op !== "lookup") return "unknown";
  if (!action.reference) return predictLookup(state, index, action, object);
  const covered = dependencyOrder(state.world.graph, object ?? PROGRAM);
  const isUsable = action.as === "function" && covered.includes(action.reference.object);
  return isUsable ? predictBinding(state, index, action.handle, action.reference) : "unknown";
}
