// The reference model's entry point: what any conforming loader may do at a step.

import { dependencyOrder } from "../scenario/dependencies.ts";
import { operandsOf } from "../scenario/steps/index.ts";
import { PROGRAM } from "../scenario/symbols.ts";
import { errorStateAfter, markersIn, predictMessage } from "./dlerror.ts";
import { predictOpen } from "./dlopen.ts";
import { type DraftAction, EVENT_LOG } from "./draft.ts";
import { predictEventLog } from "./event-log-reading.ts";
import { predictNestedCall, withNestedCallsMade } from "./nested-calls.ts";
import { predictSpecialLookup } from "./special-handles.ts";
import { type NoPrediction, only, type Prediction, type State, type StepResult, withResult } from "./state.ts";
import { predictBinding, predictLookup, predictOnAddress } from "./symbols.ts";
import { afterClose } from "./transitions.ts";

type Of<Op extends DraftAction["op"]> = Extract<DraftAction, { op: Op }>;
type Handle = Extract<StepResult, { type: "handle" }>;

function ofOpen(state: State, index: number, action: Of<"open">): Prediction | NoPrediction {
  const { path, mode, object } = action;
  const withOwnResult = (result: StepResult) => (): State => withResult(state, index, result);
  if (path === null) return only("handle", "dlopen.null-gives-global", withOwnResult({ type: "handle" }));
  if (markersIn(path).length > 0) return only("null", "dlopen.fails-not-found", withOwnResult({ type: "null" }));
  const namesBoth =
    mode.some((flag) => flag === "LOCAL" || flag === "GLOBAL") && mode.includes("NOW") !== mode.includes("LAZY");
  if (!object || !namesBoth || mode.includes("DEEPBIND")) return "unknown";
  const isWatched = state.eventLog.isWatched || (object === EVENT_LOG && state.linkMap.clock === 1);
  return predictOpen({ ...state, eventLog: { ...state.eventLog, isWatched } }, index, action, object);
}

function ofClose(state: State, { handle }: Of<"close">, operand: Handle): Prediction | NoPrediction {
  const { object, isSpecial } = operand;
  if (isSpecial || object === EVENT_LOG) return "forbidden";
  const linkMap = (): State["linkMap"] => (object ? afterClose(state.linkMap, object) : state.linkMap);
  return only("zero", "dlclose.returns-zero", () =>
    withResult(state, handle, { ...operand, isClosed: true }, linkMap()),
  );
}

function ofLookup(state: State, index: number, action: Of<"lookup">, { object }: Handle): Prediction | NoPrediction {
  const { handle, symbol, argument, reference } = action;
  if (object === EVENT_LOG) {
    if (symbol === "journal") return predictEventLog(state, false);
    if (typeof argument === "string") return predictNestedCall(state, argument);
    if (symbol !== "journal_at_end") return "unknown";
    const address: StepResult = { type: "address", handle, symbol, definers: [EVENT_LOG] };
    return only("found", "dlsym.returns-address", () => withResult(state, index, address));
  }
  if (symbol.startsWith("journal")) return "unknown";
  if (argument !== undefined) return object ? predictSpecialLookup(state, object, String(argument)) : "unknown";
  if (!reference) return predictLookup(state, index, action, object);
  const isUsable =
    action.as === "function" && dependencyOrder(state.linkMap.graph, object ?? PROGRAM).includes(reference.object);
  return isUsable ? predictBinding(state, index, handle, reference, action.inThread) : "unknown";
}

type Predictor<Op extends DraftAction["op"]> = (
  state: State,
  index: number,
  action: Of<Op>,
) => Prediction | NoPrediction;

/** A step is skipped if its operand is NULL, and forbidden if that is a closed handle. */
function onOperand<Op extends DraftAction["op"], Type extends StepResult["type"]>(
  type: Type,
  predictor: (
    state: State,
    index: number,
    action: Of<Op>,
    operand: Extract<StepResult, { type: Type }>,
  ) => Prediction | NoPrediction,
): Predictor<Op> {
  return (state, index, action) => {
    const operand = state.results[operandsOf(action)[0] ?? -1];
    if (operand?.type === "null")
      return only("skipped", "dlopen.returns-handle", () => withResult(state, index, operand));
    if (operand?.type === "handle" && operand.isClosed) return "forbidden";
    return operand?.type === type ? predictor(state, index, action, operand as never) : "unknown";
  };
}

/** `undefined` says that the model has no rule for a kind of step. */
const PREDICTORS: { [Op in DraftAction["op"]]: Predictor<Op> | undefined } = {
  open: ofOpen,
  lookup: onOperand("handle", ofLookup),
  close: onOperand("handle", (state, _, action, operand) => ofClose(state, action, operand)),
  error: (state, _, { inThread }) => (inThread ? "unknown" : predictMessage(state)),
  forge: (state, index, { value }) =>
    value === "default"
      ? only("done", "ext.rtld-default", () => withResult(state, index, { type: "handle", isSpecial: true }))
      : "unknown",
  use: onOperand<"use", "address">("address", predictOnAddress),
  write: onOperand<"write", "address">("address", predictOnAddress),
  exit: onOperand("address", (state) => predictEventLog(state, true)),
  compare: undefined,
  dladdr: undefined,
  reread: undefined,
  repeat: undefined,
  "call-back": undefined,
  "start-thread": undefined,
  "end-thread": undefined,
  chdir: undefined,
  move: undefined,
  "deny-read": undefined,
  "allow-read": undefined,
  compile: undefined,
  written: undefined,
};

/** What the standard allows step `index` to return, after what has been seen so far. */
export function predict(state: State, index: number, action: DraftAction): Prediction | NoPrediction {
  const prediction = PREDICTORS[action.op]?.(state, index, action as never) ?? "unknown";
  if (typeof prediction === "string") return prediction;
  const { allowed, classes, ruleBrokenBy } = prediction;
  const next = (outcome?: string): State => {
    const { linkMap, results, errorState, eventLog } = prediction.next(outcome);
    return {
      linkMap,
      results,
      errorState: errorStateAfter(errorState, action, outcome === undefined ? allowed : [outcome]),
      eventLog,
    };
  };
  if (!(EVENT_LOG in state.linkMap.objects) || (action.op !== "open" && action.op !== "close"))
    return { allowed, classes, ruleBrokenBy, next };
  const states = allowed.map((outcome) => withNestedCallsMade(state.linkMap, next(outcome)));
  if (states.includes(undefined)) return "forbidden";
  return {
    allowed,
    classes,
    ruleBrokenBy,
    next: (outcome) => states[outcome === undefined ? 0 : allowed.indexOf(outcome)] ?? state,
  };
}
