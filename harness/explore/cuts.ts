// The smaller and plainer sketches that one can be turned into. Not all of them make sense.

import { contentsOf, dependencyOrder } from "../scenario/needs.ts";
import { fileOf, PROGRAM } from "../scenario/symbols.ts";
import type { ModeFlag, ObjectSpec } from "../scenario/types.ts";
import { JOURNAL, type Move, type Sketch } from "./sketch.ts";
import { union } from "./world.ts";

/** Drops the chosen steps and all that work on their results, and renumbers the rest. */
export function withoutMoves(sketch: Sketch, isDropped: (move: Move, index: number) => boolean): Sketch {
  const renumbered = new Map<number, number>();
  const actions: Move[] = [];
  for (const [index, move] of sketch.actions.entries()) {
    const key = "handle" in move ? "handle" : "address" in move ? "address" : undefined;
    const operand = renumbered.get("handle" in move ? move.handle : "address" in move ? move.address : -1);
    if (isDropped(move, index) || (key && operand === undefined)) continue;
    renumbered.set(index, actions.length);
    actions.push(key ? { ...move, [key]: operand } : move);
  }
  return { ...sketch, actions };
}

function withContents(sketch: Sketch, change: (contents: ObjectSpec, name: string) => ObjectSpec): Sketch {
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

/** The objects that a step names: by opening one, by watching its reference, or in a plan. */
function namedBy(move: Move): string[] {
  if (move.op === "open") return move.object ? [move.object] : [];
  return move.op === "lookup" ? [move.reference?.object ?? "", ...(String(move.argument).match(/\w+/g) ?? [])] : [];
}

/** `heirs` take the object's place among its dependents' needs; the first takes over its opens, if `keepsOpens`. */
function withoutObjects(
  sketch: Sketch,
  gone: readonly string[],
  heirs: readonly string[] = [],
  keepsOpens = false,
): Sketch {
  const objects = Object.fromEntries(Object.entries(sketch.objects).filter(([name]) => !gone.includes(name)));
  const links = sketch.links?.filter(
    ({ target }) => !gone.some((name) => fileOf(name, sketch.objects[name]) === target),
  );
  const rest = withContents({ ...sketch, objects, links }, ({ needs = [], isTraced }, name) => ({
    needs: union(needs.flatMap((need) => (gone.includes(need) ? heirs : need))).filter((need) => need !== name),
    isTraced: (isTraced && JOURNAL in objects) || undefined,
  }));
  const [heir] = heirs;
  const redirect = (move: Move): Move =>
    keepsOpens && heir && move.op === "open" && gone.includes(move.object ?? "")
      ? { op: "open", mode: move.mode, object: heir, path: `./${fileOf(heir, objects[heir])}` }
      : move;
  return withoutMoves({ ...rest, actions: rest.actions.map(redirect) }, (move) =>
    namedBy(move).some((name) => gone.includes(name)),
  );
}

function withMove(sketch: Sketch, index: number, move: Move): Sketch {
  return { ...sketch, actions: sketch.actions.with(index, move) };
}

/** These need nothing built. */
export function* withFewerSteps(sketch: Sketch): Generator<Sketch> {
  const last = sketch.actions.length - 1;
  const isLook = (move: Move): boolean => move.op === "lookup" && move.as !== "opaque" && move.argument === undefined;
  yield withoutMoves(sketch, (move, index) => isLook(move) && index < last);
  yield withoutMoves(sketch, (move, index) => move.op === "error" && index < last);
  for (let index = last; index >= 0; index--) yield withoutMoves(sketch, (_, other) => other === index);
  for (const [index, move] of sketch.actions.entries()) {
    if (!("handle" in move)) continue;
    // Working through an earlier handle may leave a later open idle.
    for (let handle = 0; handle < move.handle; handle++) {
      if (sketch.actions[handle]?.op === "open")
        yield withoutMoves(withMove(sketch, index, { ...move, handle }), (_, other) => other === move.handle);
    }
  }
}

export function* withPlainerSteps(sketch: Sketch): Generator<Sketch> {
  const plainer: Partial<Record<ModeFlag, ModeFlag[]>> = { LAZY: ["NOW"], GLOBAL: ["LOCAL"], NOLOAD: [], NODELETE: [] };
  for (const [index, move] of sketch.actions.entries()) {
    if (move.inThread) yield withMove(sketch, index, { ...move, inThread: undefined });
    if (move.op === "forge") yield withMove(sketch, index, { op: "open", path: null, mode: ["NOW", "LOCAL"] });
    if (move.op !== "open") continue;
    const { object, mode } = move;
    if (object)
      yield withMove(sketch, index, { op: "open", path: `./${fileOf(object, sketch.objects[object])}`, mode, object });
    for (const flag of mode)
      yield withMove(sketch, index, {
        ...move,
        mode: mode.flatMap((each) => (each === flag && plainer[flag]) || each),
      });
  }
  const paths = sketch.actions.map((move) => move.op === "open" && move.path);
  yield { ...sketch, links: sketch.links?.filter(({ path }) => paths.includes(`./${path}`)) };
  for (const one of sketch.assumes ?? []) yield { ...sketch, assumes: sketch.assumes?.filter((each) => each !== one) };
}

export function* withFewerObjects(sketch: Sketch): Generator<Sketch> {
  const reached = [PROGRAM, ...sketch.actions.flatMap(namedBy)].flatMap((root) => dependencyOrder(sketch, root));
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

export function* withLessDetail(sketch: Sketch): Generator<Sketch> {
  const names = [PROGRAM, ...Object.keys(sketch.objects)].filter((name) => name !== JOURNAL);
  const keeping = (
    isKept: (symbol: string, name: string) => boolean,
    ...fields: ("uses" | "pointsAt" | "defines")[]
  ): Sketch =>
    withContents(sketch, (contents, name) =>
      Object.fromEntries(fields.map((field) => [field, contents[field]?.filter((symbol) => isKept(symbol, name))])),
    );
  const isWatched = (symbol: string, name: string): boolean =>
    sketch.actions.some(
      (move) => move.op === "lookup" && move.reference?.object === name && move.reference.symbol === symbol,
    );
  yield keeping(isWatched, "uses", "pointsAt");
  for (const symbol of union(...names.map((name) => contentsOf(sketch, name).defines ?? [])))
    yield keeping((each) => each !== symbol, "uses", "pointsAt", "defines");

  for (const name of names) {
    const contents = contentsOf(sketch, name);
    const changed = (changes: ObjectSpec): Sketch =>
      withContents(sketch, (_, other) => (other === name ? changes : {}));
    yield changed({ source: undefined, macros: undefined });
    yield changed({ isTraced: undefined });
    for (const field of ["builtWith", "uses", "pointsAt", "defines", "needs"] as const) {
      for (const item of contents[field] ?? [])
        yield changed({ [field]: contents[field]?.filter((each) => each !== item) });
    }
  }
}
