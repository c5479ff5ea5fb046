import { contentsOf, referencesOf } from "../scenario/needs.ts";
import { PROGRAM } from "../scenario/symbols.ts";
import { withFewerObjects, withFewerSteps, withLessDetail, withoutMoves, withPlainerSteps } from "./cuts.ts";
import { SUBFOLDER } from "./graphs.ts";
import { type Disagreement, predictBlindly } from "./replay.ts";
import { ASSUMPTIONS, JOURNAL, type Move, type Sketch } from "./sketch.ts";
import { defines, groupOf } from "./world.ts";

export interface Evidence {
  sketch: Sketch;
  disagreement: Disagreement;
}

/** Whether any fault that it shows is the loader's. */
function isWellFormed(sketch: Sketch): boolean {
  const startup = groupOf(sketch, PROGRAM);
  const canStart = startup.every((name) =>
    referencesOf(contentsOf(sketch, name)).every((symbol) => startup.some((other) => defines(sketch, other, symbol))),
  );
  const objects = Object.values(sketch.objects);
  const canNote = objects.every(({ isTraced, needs }) => !isTraced || needs?.includes(JOURNAL));
  const isLaidOut = (move: Move): boolean => {
    if (move.op === "open") return !move.path?.startsWith(`${SUBFOLDER}/`) || objects.some(({ file }) => file);
    if (move.op !== "lookup" || !move.reference) return true;
    return contentsOf(sketch, move.reference.object)[move.reference.form]?.includes(move.reference.symbol) ?? false;
  };
  const isSound = sketch.actions.length > 0 && canStart && canNote && sketch.actions.every(isLaidOut);
  return isSound && predictBlindly(sketch) !== undefined;
}

function keyOf(sketch: Sketch): string {
  return JSON.stringify(sketch, (_, value) => (Array.isArray(value) && value.length === 0 ? undefined : value));
}

/**
 * A message that is missing after other calls may never have been left at all, and then that is the finding.
 * Likewise, what was blamed on an assumption may show without it.
 */
function showsSameFault(earlier: string, cause: string): boolean {
  const isNeverLeft = earlier === "dlerror.describes-last/error-gives-null" && /failure-message.*null$/.test(cause);
  const [[rule, symptom], [otherRule = "", otherSymptom]] = [earlier.split("/"), cause.split("/")];
  const needsLess =
    ASSUMPTIONS.some((each) => each === rule) && !otherRule.startsWith("ext.") && symptom === otherSymptom;
  return cause === earlier || isNeverLeft || needsLess;
}

/**
 * Yields ever smaller evidence of the same fault, until no single cut keeps it.
 * `run` tries a sketch on the loader.
 */
export async function* shrink(
  start: Evidence,
  run: (sketch: Sketch) => Promise<Disagreement[]>,
): AsyncGenerator<Evidence> {
  let best = start;
  // All zeros look alike, so an earlier step may have reached the wrong ones unnoticed.
  const marked: Sketch = JSON.parse(JSON.stringify(start.sketch).replaceAll("_zeroed", "_marked"));
  const earlier = keyOf(marked) === keyOf(start.sketch) ? undefined : (await run(marked)).at(-1);
  if (earlier && earlier.index <= start.disagreement.index && marked.actions[earlier.index]?.op !== "error") {
    best = { sketch: marked, disagreement: earlier };
    yield best;
  }
  const tried = new Set([keyOf(best.sketch)]);
  const improve = async (candidates: Iterable<Sketch>): Promise<Evidence | undefined> => {
    for (const sketch of candidates) {
      const key = keyOf(sketch);
      if (tried.has(key) || !tried.add(key) || !isWellFormed(sketch)) continue;
      const disagreement = (await run(sketch)).find(({ cause }) => showsSameFault(best.disagreement.cause, cause));
      if (disagreement) return { sketch, disagreement };
    }
    return undefined;
  };
  for (;;) {
    const { sketch, disagreement } = best;
    const better =
      (await improve([withoutMoves(sketch, (_, index) => index > disagreement.index)])) ??
      (await improve(withFewerSteps(sketch))) ??
      (await improve(withPlainerSteps(sketch))) ??
      (await improve(withFewerObjects(sketch))) ??
      (await improve(withLessDetail(sketch)));
    if (!better) return;
    best = better;
    yield best;
  }
}
