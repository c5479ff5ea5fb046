import { fileOf, PROGRAM } from "../scenario/symbols.ts";
import type { Action, Contents } from "../scenario/types.ts";
import { allowedBlindly, type Disagreement, type Sketch } from "./replay.ts";
import { contentsOf, defines, dependencyOrder, union } from "./world.ts";

export interface Evidence {
  sketch: Sketch;
  disagreement: Disagreement;
}

/** Drops the chosen steps and all that work on their results, and renumbers the rest. */
function withoutActions(sketch: Sketch, isDropped: (action: Action, index: number) => boolean): Sketch {
  const renumbered = new Map<number, number>();
  const actions: Action[] = [];
  for (const [index, action] of sketch.actions.entries()) {
    const key = "handle" in action ? "handle" : "address" in action ? "address" : undefined;
    const operand = renumbered.get("handle" in action ? action.handle : "address" in action ? action.address : -1);
    if (isDropped(action, index) || (key && operand === undefined)) continue;
    renumbered.set(index, actions.length);
    actions.push(key ? { ...action, [key]: operand } : action);
  }
  return { ...sketch, actions };
}

function withContents(sketch: Sketch, change: (contents: Contents, name: string) => Contents): Sketch {
  const objects = Object.entries(sketch.objects).map(([name, object]) => [
    name,
    { ...object, ...change(object, name) },
  ]);
  return {
    ...sketch,
    objects: Object.fromEntries(objects),
    program: { ...sketch.program, ...change(sketch.program, PROGRAM) },
  };
}

/** `heirs` take the object's place among its dependents' needs; the first takes over its opens, if `keepsOpens`. */
function withoutObjects(
  sketch: Sketch,
  gone: readonly string[],
  heirs: readonly string[] = [],
  keepsOpens = false,
): Sketch {
  const objects = Object.fromEntries(Object.entries(sketch.objects).filter(([name]) => !gone.includes(name)));
  const rest = withContents({ ...sketch, objects }, ({ needs = [] }, name) => ({
    needs: union(needs.flatMap((need) => (gone.includes(need) ? heirs : need))).filter((need) => need !== name),
  }));
  const [heir] = heirs;
  const redirect = (action: Action): Action =>
    keepsOpens && heir && action.op === "open" && gone.includes(action.object ?? "")
      ? { ...action, object: heir, path: `./${fileOf(heir, objects[heir])}` }
      : action;
  const mentioned = (action: Action): string =>
    (action.op === "open" ? action.object : action.op === "lookup" && action.reference?.object) || "";
  return withoutActions({ ...rest, actions: rest.actions.map(redirect) }, (action) => gone.includes(mentioned(action)));
}

function withAction(sketch: Sketch, index: number, action: Action): Sketch {
  return { ...sketch, actions: sketch.actions.with(index, action) };
}

/** Candidates that need nothing built. */
function* withFewerSteps(sketch: Sketch): Generator<Sketch> {
  const last = sketch.actions.length - 1;
  yield withoutActions(sketch, (action, index) => action.op === "lookup" && index < last);
  for (let index = last; index >= 0; index--) yield withoutActions(sketch, (_, other) => other === index);
  for (const [index, action] of sketch.actions.entries()) {
    if (!("handle" in action)) continue;
    // Working through an earlier handle may leave a later open idle.
    for (let handle = 0; handle < action.handle; handle++) {
      if (sketch.actions[handle]?.op === "open")
        yield withoutActions(withAction(sketch, index, { ...action, handle }), (_, other) => other === action.handle);
    }
  }
}

function* withFewerObjects(sketch: Sketch): Generator<Sketch> {
  const roots = [PROGRAM, ...sketch.actions.flatMap((action) => (action.op === "open" && action.object) || [])];
  const reached = roots.flatMap((root) => dependencyOrder(sketch, root));
  yield withoutObjects(
    sketch,
    Object.keys(sketch.objects).filter((name) => !reached.includes(name)),
  );
  for (const [name, { needs = [] }] of Object.entries(sketch.objects)) {
    yield withoutObjects(sketch, [name]);
    if (needs.length > 0) yield withoutObjects(sketch, [name], needs);
    for (const need of needs) yield withoutObjects(sketch, [name], [need], true);
  }
}

function* withLessDetail(sketch: Sketch): Generator<Sketch> {
  const fields = ["uses", "defines", "needs"] as const;
  const isAskedAbout = (name: string, symbol: string): boolean =>
    sketch.actions.some(
      (action) => action.op === "lookup" && action.reference?.object === name && action.reference.symbol === symbol,
    );
  yield withContents(sketch, ({ uses }, name) => ({ uses: uses?.filter((symbol) => isAskedAbout(name, symbol)) }));
  for (const symbol of union(...[sketch.program, ...Object.values(sketch.objects)].map((each) => each.defines ?? []))) {
    yield withContents(sketch, ({ uses, defines }) => ({
      uses: uses?.filter((each) => each !== symbol),
      defines: defines?.filter((each) => each !== symbol),
    }));
  }
  for (const name of [PROGRAM, ...Object.keys(sketch.objects)]) {
    for (const field of fields) {
      for (const item of contentsOf(sketch, name)[field] ?? []) {
        yield withContents(sketch, (contents, other) =>
          other === name ? { [field]: contents[field]?.filter((each) => each !== item) } : {},
        );
      }
    }
  }
  for (const [index, action] of sketch.actions.entries()) {
    if (action.op !== "open") continue;
    if (action.path?.startsWith("././")) yield withAction(sketch, index, { ...action, path: action.path.slice(2) });
    for (const [from, to] of [
      ["LAZY", "NOW"],
      ["GLOBAL", "LOCAL"],
    ] as const) {
      yield withAction(sketch, index, { ...action, mode: action.mode.map((flag) => (flag === from ? to : flag)) });
    }
  }
}

function isWellFormed(sketch: Sketch): boolean {
  const startup = dependencyOrder(sketch, PROGRAM);
  const canStart = startup.every((name) =>
    (contentsOf(sketch, name).uses ?? []).every((symbol) => startup.some((other) => defines(sketch, other, symbol))),
  );
  return sketch.actions.length > 0 && canStart && allowedBlindly(sketch) !== undefined;
}

function keyOf(sketch: Sketch): string {
  return JSON.stringify(sketch, (_, value) => (Array.isArray(value) && value.length === 0 ? undefined : value));
}

function upToDisagreement({ sketch, disagreement }: Evidence): Sketch {
  return withoutActions(sketch, (_, index) => index > disagreement.index);
}

/**
 * Yields ever smaller evidence of the same cause, until no single cut keeps it.
 * `run` tries a sketch on the loader.
 */
export async function* shrink(
  start: Evidence,
  run: (sketch: Sketch) => Promise<Disagreement | undefined>,
): AsyncGenerator<Evidence> {
  let best = start;
  const tried = new Set([keyOf(start.sketch)]);
  const improve = async (candidates: Iterable<Sketch>): Promise<Evidence | undefined> => {
    for (const sketch of candidates) {
      const key = keyOf(sketch);
      if (tried.has(key) || !tried.add(key) || !isWellFormed(sketch)) continue;
      const disagreement = await run(sketch);
      if (disagreement?.cause === start.disagreement.cause) return { sketch, disagreement };
    }
    return undefined;
  };
  for (;;) {
    const { sketch } = best;
    const better =
      (await improve([upToDisagreement(best)])) ??
      (await improve(withFewerSteps(sketch))) ??
      (await improve(withFewerObjects(sketch))) ??
      (await improve(withLessDetail(sketch)));
    if (!better) return;
    best = better;
    yield best;
  }
}
