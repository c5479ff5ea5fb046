// Holds a case's expectations against all that the reference model lets a conforming loader do.
import { markerFor } from "../../model/dlerror.ts";
import { REFUSABLE_VARIANTS } from "../../model/dlopen.ts";
import { ASSUMPTIONS, type DraftAction, EVENT_LOG, EVENT_LOG_SOURCE } from "../../model/draft.ts";
import { isBuiltWith, stateOf } from "../../model/link-map.ts";
import { predict } from "../../model/predict.ts";
import { initialState, type Prediction, type State } from "../../model/state.ts";
import { CaseDirectory } from "../../scenario/case-directory.ts";
import { conditionOf, holds } from "../../scenario/conditions.ts";
import { contentsOf, definersOf, dependencyOrder, isInCycle, referencesOf } from "../../scenario/dependencies.ts";
import { type ActionWith, operandsOf } from "../../scenario/steps/index.ts";
import { PROGRAM, text } from "../../scenario/symbols.ts";
import type { Action, Scenario, Step } from "../../scenario/types.ts";
import { describeExpected, describeOutcome, outcomeAt } from "../../scenario/wording.ts";
import { quoted, type Warning } from "../error.ts";
import { describeUndefined, exportedSymbols, mayBeFromLibc, undefinedReferenceIn } from "./objects.ts";
import { describeMissedLookup, describeUnloaded } from "./steps.ts";

/** One way in which a conforming loader may have passed the steps so far. */
interface Branch {
  state: State;
  outcomes: readonly string[];
}

/** To follow only some of them can cost a warning, but cannot cause one. */
const MAX_BRANCHES = 32;

/** The model has no rule for these, but they change nothing that it knows, except perhaps dlerror's state. */
const HARMLESS: readonly Action["op"][] = ["compare", "dladdr", "reread", "start-thread", "end-thread", "forge"];

class ModelCheck {
  readonly warnings: Warning[] = [];
  private branches: Branch[];
  private knowsErrorState = true;
  private readonly directory: CaseDirectory;
  private readonly exported: Set<string>;

  constructor(private readonly scenario: Scenario) {
    const { objects, program, links, kind } = scenario;
    const state = initialState({ objects, program, links, assumes: kind === "extension" ? ASSUMPTIONS : [] });
    this.branches = [{ state, outcomes: [] }];
    this.directory = new CaseDirectory(scenario);
    this.exported = new Set(exportedSymbols(scenario));
  }

  /** The model knows generated objects that the loader can find, and the event log. */
  knowsAllOf(root: string): boolean {
    const { scenario } = this;
    return dependencyOrder(scenario, root).every((name) => {
      const { source, helper, copyOf, linkedAs, runPath, versionScript, ...part } = contentsOf(scenario, name);
      const isForeign = (symbol: string): boolean =>
        definersOf(symbol, scenario).length === 0 &&
        (this.exported.has(symbol) ||
          (part.takesAddressOf?.includes(symbol) === true && mayBeFromLibc(symbol, scenario)));
      return (
        source === (name === EVENT_LOG ? EVENT_LOG_SOURCE : undefined) &&
        [helper, copyOf, linkedAs, runPath, versionScript].every((each) => each === undefined) &&
        !referencesOf(part).some(isForeign)
      );
    });
  }

  /** An open as the model takes it: by object, and with a scope, whose default is the loader's choice. */
  private readingsOfOpen(action: ActionWith<"open">): DraftAction[] {
    const { path, mode, absolute, isProgram } = action;
    if (path === null) return [action];
    if (isProgram || path.includes("$")) return [];
    const object = this.directory.objectAt(path, absolute);
    // A bare name may be that of a library of the system.
    if (!object) return absolute || path.includes("/") ? [{ ...action, path: markerFor(0) }] : [];
    if (!this.knowsAllOf(object) || (mode.includes("LOCAL") && mode.includes("GLOBAL"))) return [];
    if (mode.includes("LOCAL") || mode.includes("GLOBAL")) return [{ ...action, object }];
    return (["LOCAL", "GLOBAL"] as const).map((scope) => ({ ...action, object, mode: [...mode, scope] }));
  }

  private isForeignLookup({ state }: Branch, action: Action): boolean {
    if (action.op !== "lookup" || action.reference || definersOf(action.symbol, this.scenario).length > 0) return false;
    const handle = state.results[action.handle];
    if (handle?.type !== "handle") return false;
    if (handle.object === EVENT_LOG) return action.as === "opaque" && action.symbol === "journal";
    if (this.exported.has(action.symbol)) return true;
    // A library need not depend on the C library, but the global scope has it.
    return handle.object === undefined && mayBeFromLibc(action.symbol, this.scenario);
  }

  /** Where outcomes are too many to list, one stands for its class. */
  private outcomesOf({ allowed, classes }: Prediction, { action }: Step, index: number): readonly string[] {
    if (action.op === "error") return allowed.map((each) => (each === "null" ? each : text(`message ${index}`)));
    const expectation = classes?.expectation();
    return expectation ? (expectation.type === "one-of" ? expectation.outcomes : []) : allowed;
  }

  /** Why the model forbids a step; nothing if that is only a limit of its own. */
  private describeMisuse({ linkMap, results }: State, action: Action): string | undefined {
    const operand = results[operandsOf(action)[0] ?? -1];
    if (operand?.type === "handle" && action.op === "close")
      return operand.isSpecial ? "only a handle from dlopen can be closed." : undefined;
    if (operand?.type === "handle" && !operand.isClosed && action.op === "lookup" && action.reference) {
      const { object, symbol } = action.reference;
      if (!stateOf(linkMap, object).references[symbol]?.isPending) return undefined;
      return definersOf(symbol, this.scenario).length === 0
        ? describeUndefined(symbol, this.scenario)
        : `no definition of ${quoted(symbol)} need be in the scope of ${quoted(object)} here, so this call may end the process.`;
    }
    if (operand?.type !== "address") return undefined;
    const owners = operand.reference ? [operand.reference.object] : operand.definers;
    const closer = this.scenario.steps.findIndex(
      (each) => each.action.op === "close" && each.action.handle === operand.handle,
    );
    const mayBeGone = owners.some((name) => stateOf(linkMap, name).loaded !== "yes");
    if (!mayBeGone) return undefined;
    return closer >= 0 ? describeUnloaded(closer) : "the object that this address is in may have been unloaded.";
  }

  /** `wrong` is what a conforming loader may give, and the step does not allow. */
  private describe(index: number, wrong: string, isCertain: boolean): Warning {
    const { scenario } = this;
    const { action } = scenario.steps[index] as Step;
    const got =
      action.op === "error" && wrong !== "null"
        ? "any message"
        : describeOutcome(scenario, index, outcomeAt(scenario, index, wrong));
    const verb = wrong === "skipped" ? "make" : "give";
    const message = `a conforming loader ${isCertain ? "must" : "may"} ${verb} ${got} here, but the step expects ${describeExpected(scenario, index)}.`;
    const root =
      action.op === "open" && wrong === "null" && this.directory.objectAt(action.path ?? "", action.absolute);
    const reference = root && undefinedReferenceIn(scenario, dependencyOrder(scenario, root));
    if (reference) {
      const effect = `the dlopen of steps[${index}] ${isCertain ? "must" : "may"} fail, since ${reference.message}`;
      return { place: reference.place, message: effect, step: index };
    }
    if (action.op === "lookup" && wrong === "null" && !this.exported.has(action.symbol))
      return {
        place: ["steps", index, "symbol"],
        message: describeMissedLookup(action.symbol, scenario),
        step: index,
      };
    return { place: ["steps", index], message, step: index };
  }

  /** Whether a step may rightly allow less than the model does. */
  private mayRestOnMore({ action, expect }: Step): boolean {
    const { scenario } = this;
    // The model lets a loader choose anew each time, and a proviso holds it to an earlier choice.
    if ("provided" in expect && expect.provided) return true;
    // The model lets a loader refuse some build variants, and a case that names one asks for it.
    if (action.op === "open" && action.object)
      return dependencyOrder(scenario, action.object).some((name) =>
        isBuiltWith(scenario, name, ...REFUSABLE_VARIANTS),
      );
    if (action.op !== "exit" && !(action.op === "lookup" && action.symbol === "journal")) return false;
    // Nor does it know the place in the event log of a constructor's own calls, or of the members of a cycle.
    return (
      scenario.steps.some((each) => each.action.op === "lookup" && each.action.argument !== undefined) ||
      Object.keys(scenario.objects).some((name) => isInCycle(scenario, name))
    );
  }

  /** Gives whether the model can go on to the next step. */
  take(step: Step, index: number): boolean {
    const { action, thread } = step;
    const readings = action.op === "open" ? this.readingsOfOpen(action) : [action];
    const condition = conditionOf(step.expect, index);
    const [passing, wrong]: [Branch[], string[]] = [[], []];
    // Whether threads share dlerror's state depends on the edition.
    if (thread) this.knowsErrorState = false;
    for (const branch of this.branches) {
      for (const reading of readings) {
        const isUnknown = this.isForeignLookup(branch, action) || (action.op === "error" && !this.knowsErrorState);
        const prediction = isUnknown ? "unknown" : predict(branch.state, index, { ...reading, inThread: thread });
        const misuse = prediction === "forbidden" && this.describeMisuse(branch.state, action);
        if (misuse) this.warnings.push({ place: ["steps", index], message: misuse, step: index, isUndefined: true });
        if (typeof prediction === "string") {
          if (misuse || !(isUnknown || HARMLESS.includes(action.op))) return false;
          this.knowsErrorState = false;
          passing.push({ ...branch, outcomes: [...branch.outcomes, "unknown"] });
          continue;
        }
        for (const outcome of this.outcomesOf(prediction, step, index)) {
          const outcomes = [...branch.outcomes, outcome];
          if (!holds(condition, outcomes)) wrong.push(outcome);
          else if (passing.length < MAX_BRANCHES) passing.push({ state: prediction.next(outcome), outcomes });
        }
      }
    }
    const [first] = wrong;
    const isTold = passing.length === 0 || !this.mayRestOnMore(step);
    if (first && isTold)
      this.warnings.push(this.describe(index, first, passing.length === 0 && new Set(wrong).size === 1));
    this.branches = passing;
    return passing.length > 0;
  }
}

/** It stops before the step `end`, and at the first that the model has no rule for. */
export function warningsFromModel(scenario: Scenario, end?: number): Warning[] {
  if (scenario.libraryPath !== undefined || scenario.environment) return [];
  const check = new ModelCheck(scenario);
  if (check.knowsAllOf(PROGRAM)) scenario.steps.slice(0, end).every((step, index) => check.take(step, index));
  return check.warnings;
}
