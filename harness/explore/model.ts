import { PROGRAM } from "../scenario/symbols.ts";
import type { Action } from "../scenario/types.ts";
import { predictOpen } from "./predict-open.ts";
import { predictBinding, predictLookup, predictOnAddress } from "./predict-symbols.ts";
import { type NoPrediction, only, type Prediction, type State, withYield } from "./state.ts";
import { afterClose } from "./transitions.ts";
import { dependencyOrder } from "./world.ts";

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
