import { PROGRAM } from "../scenario/symbols.ts";
import { markersIn, predictMessage, troubleAfter } from "./predict-errors.ts";
import { predictJournal } from "./predict-journal.ts";
import { predictOpen } from "./predict-open.ts";
import { predictPlanning, withRoutinesRun } from "./predict-plans.ts";
import { predictAsking } from "./predict-special.ts";
import { predictBinding, predictLookup, predictOnAddress } from "./predict-symbols.ts";
import { JOURNAL, type Move } from "./sketch.ts";
import { type NoPrediction, only, type Prediction, type State, withYield, type Yield } from "./state.ts";
import { afterClose } from "./transitions.ts";
import { groupOf } from "./world.ts";

type Of<Op extends Move["op"]> = Extract<Move, { op: Op }>;
type Handle = Extract<Yield, { type: "handle" }>;

function ofOpen(state: State, index: number, move: Of<"open">): Prediction | NoPrediction {
  const { path, mode, object } = move;
  const yielding = (yielded: Yield) => (): State => withYield(state, index, yielded);
  if (path === null) return only("handle", "dlopen.null-gives-global", yielding({ type: "handle" }));
  if (markersIn(path).length > 0) return only("null", "dlopen.fails-not-found", yielding({ type: "null" }));
  const namesBoth =
    mode.some((flag) => flag === "LOCAL" || flag === "GLOBAL") && mode.includes("NOW") !== mode.includes("LAZY");
  if (!object || !namesBoth || mode.includes("DEEPBIND")) return "unknown";
  const isWatched = state.story.isWatched || (object === JOURNAL && state.world.clock === 1);
  return predictOpen({ ...state, story: { ...state.story, isWatched } }, index, move, object);
}

function ofClose(state: State, { handle }: Of<"close">, operand: Handle): Prediction | NoPrediction {
  const { object, isSpecial } = operand;
  if (isSpecial || object === JOURNAL) return "forbidden";
  const world = (): State["world"] => (object ? afterClose(state.world, object) : state.world);
  return only("zero", "dlclose.returns-zero", () => withYield(state, handle, { ...operand, isClosed: true }, world()));
}

function ofLookup(state: State, index: number, move: Of<"lookup">, { object }: Handle): Prediction | NoPrediction {
  const { handle, symbol, argument, reference } = move;
  if (object === JOURNAL) {
    if (symbol === "journal") return predictJournal(state, false);
    if (typeof argument === "string") return predictPlanning(state, argument);
    if (symbol !== "journal_at_end") return "unknown";
    const address: Yield = { type: "address", handle, symbol, definers: [JOURNAL] };
    return only("found", "dlsym.returns-address", () => withYield(state, index, address));
  }
  if (symbol.startsWith("journal")) return "unknown";
  if (argument !== undefined) return object ? predictAsking(state, object, String(argument)) : "unknown";
  if (!reference) return predictLookup(state, index, move, object);
  const isUsable = move.as === "function" && groupOf(state.world.graph, object ?? PROGRAM).includes(reference.object);
  return isUsable ? predictBinding(state, index, handle, reference, move.inThread) : "unknown";
}

function ofCall(state: State, index: number, move: Move): Prediction | NoPrediction {
  if (move.op === "open") return ofOpen(state, index, move);
  if (move.op === "error") return move.inThread ? "unknown" : predictMessage(state);
  if (move.op === "forge" && move.value === "default")
    return only("done", "ext.rtld-default", () => withYield(state, index, { type: "handle", isSpecial: true }));
  const operand = state.yields["handle" in move ? move.handle : "address" in move ? move.address : -1];
  if (!operand || move.op === "compare") return "unknown";
  if (operand.type === "null") return only("skipped", "dlopen.returns-handle", () => withYield(state, index, operand));
  if (move.op === "exit") return predictJournal(state, true);
  if (operand.type === "address") return predictOnAddress(state, index, move, operand);
  if (operand.isClosed) return "forbidden";
  if (move.op === "close") return ofClose(state, move, operand);
  return move.op === "lookup" ? ofLookup(state, index, move, operand) : "unknown";
}

/** What the standard allows step `index` to give, after what has been seen so far. */
export function predict(state: State, index: number, move: Move): Prediction | NoPrediction {
  const prediction = ofCall(state, index, move);
  if (typeof prediction === "string") return prediction;
  const { allowed, sorts, blame } = prediction;
  const next = (outcome?: string): State => {
    const { world, yields, trouble, story } = prediction.next(outcome);
    return { world, yields, trouble: troubleAfter(trouble, move, outcome === undefined ? allowed : [outcome]), story };
  };
  if (!(JOURNAL in state.world.objects) || (move.op !== "open" && move.op !== "close"))
    return { allowed, sorts, blame, next };
  const states = allowed.map((outcome) => withRoutinesRun(state.world, next(outcome)));
  if (states.includes(undefined)) return "forbidden";
  return {
    allowed,
    sorts,
    blame,
    next: (outcome) => states[outcome === undefined ? 0 : allowed.indexOf(outcome)] ?? state,
  };
}
