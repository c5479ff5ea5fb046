// The dl* calls that are made inside constructors and destructors.

import { contentsOf, defines, reachable, referencesOf } from "../scenario/dependencies.ts";
import type { Mode } from "../scenario/steps/open.ts";
import { text } from "../scenario/symbols.ts";
import { withPossibleError } from "./dlerror.ts";
import { loadOutcomeOf } from "./dlopen.ts";
import type { NestedCall } from "./event-log.ts";
import { eventLogAfter } from "./event-log-reading.ts";
import { copyOf, type LinkMap, stateOf } from "./link-map.ts";
import { resolveGlobally } from "./resolution.ts";
import { type NoPrediction, only, type Prediction, type State } from "./state.ts";
import { afterClose, afterOpen, withLazyBindings } from "./transitions.ts";

const RESULTS: Record<string, string[]> = { close: ["closed"], find: ["found", "missed"] };

/** Through dependencies, or through any binding that might come about. */
function mayKeep({ graph }: LinkMap, keeper: string, name: string): boolean {
  const kept = reachable([keeper], (each) => {
    const contents = contentsOf(graph, each);
    const isProvider = (other: string): boolean =>
      referencesOf(contents).some((symbol) => defines(graph, other, symbol));
    return [...(contents.needs ?? []), ...Object.keys(graph.objects).filter(isProvider)];
  });
  return kept.includes(name);
}

/**
 * A constructor's call is planned only where the model can tell when it will be made. A destructor may run at any
 * time, or only at exit, so it does no more than close and look up.
 */
export function predictNestedCall(state: State, words: string): Prediction | NoPrediction {
  const [event = "", verb = "", object = ""] = words.split(" ");
  const { eventLog, linkMap } = state;
  const isEnd = event.startsWith("-");
  const host = event.slice(1);
  const isHosted = linkMap.graph.objects[host]?.isTraced && linkMap.objects[host]?.loaded === (isEnd ? "yes" : "no");
  // An end that has not been read yet would be taken for the one that is planned.
  const clashes =
    [...eventLog.armed, ...eventLog.plans].some((plan) => plan.event === event) ||
    (isEnd && eventLog.mayEnd.includes(host));
  const isBusy = !isEnd && eventLog.armed.some((plan) => plan.event.startsWith("+"));
  // The event log's fixture knows a handle by its object's name, so it holds each object once.
  const isHeld = eventLog.held.includes(object);
  const isClosing = [...eventLog.armed, ...eventLog.plans].some(
    (plan) => plan.verb === "close" && plan.object === object,
  );
  const isOpenable =
    !isEnd && !isHeld && !isClosing && object in linkMap.graph.objects && !linkMap.graph.objects[object]?.file;
  // Code may not let go of what keeps that very code loaded.
  const isClosable = isHeld && !isClosing && !(isEnd && mayKeep(linkMap, object, host));
  const isPossible = verb === "find" || (verb === "close" ? isClosable : isOpenable);
  if (!eventLog.isWatched || !isHosted || clashes || isBusy || !isPossible) return "forbidden";

  const plan: NestedCall = { event, verb, object, results: RESULTS[verb] ?? [] };
  const planned = {
    ...eventLog,
    armed: [...eventLog.armed, plan],
    plans: isEnd ? [...eventLog.plans, plan] : eventLog.plans,
  };
  return only(text("planned"), "dlsym.returns-address", () => ({ ...state, eventLog: planned }));
}

function withLinkMap(state: State, linkMap: LinkMap): State {
  return { ...state, linkMap, eventLog: eventLogAfter(state.eventLog, state.linkMap, linkMap) };
}

function withGlobals(linkMap: LinkMap, names: readonly string[], global: "maybe" | "yes"): LinkMap {
  const changed = copyOf(linkMap);
  for (const name of names)
    Object.assign(stateOf(changed, name), { global, ...(global === "yes" && { latest: linkMap.clock + 1 }) });
  return withLazyBindings({ ...changed, clock: linkMap.clock + 1 });
}

function performed(state: State, { verb, object }: NestedCall): { state: State; results: string[] } | undefined {
  const { linkMap, eventLog } = state;
  if (verb === "find") {
    const { winners, isCertain } = resolveGlobally(linkMap, object);
    return { state, results: [...(winners.length > 0 ? ["found"] : []), ...(isCertain ? [] : ["missed"])] };
  }
  if (verb === "close") {
    const released = { ...state, eventLog: { ...eventLog, held: eventLog.held.filter((name) => name !== object) } };
    return { state: withLinkMap(released, afterClose(linkMap, object)), results: ["closed"] };
  }
  const mode: Mode = ["NOW", verb === "open-global" ? "GLOBAL" : "LOCAL"];
  const loadOutcome = loadOutcomeOf(linkMap, object, mode);
  if (loadOutcome === "doubtful" || loadOutcome === "unknown") return undefined;
  if (loadOutcome !== "sure")
    return linkMap.graph.assumes?.includes("ext.failed-load-undone") ? { state, results: ["refused"] } : undefined;
  const holding = { ...state, eventLog: { ...eventLog, held: [...eventLog.held, object] } };
  return { state: withLinkMap(holding, afterOpen(linkMap, object, mode)), results: ["opened"] };
}

function inConstructor(before: LinkMap, state: State, plan: NestedCall): State | undefined {
  if (before.objects[plan.event.slice(1)]?.loaded !== "no") return undefined;
  // Whether a load is GLOBAL while its constructors run is left open.
  const promoted = Object.keys(before.objects).filter(
    (name) => before.objects[name]?.global !== "yes" && state.linkMap.objects[name]?.global === "yes",
  );
  const done = performed({ ...state, linkMap: withGlobals(state.linkMap, promoted, "maybe") }, plan);
  if (!done) return undefined;
  const mayBePending =
    before.objects[plan.object]?.loaded !== "yes" && state.linkMap.objects[plan.object]?.loaded === "yes";
  const eventLog = {
    ...done.state.eventLog,
    plans: [...done.state.eventLog.plans, { ...plan, results: done.results, mayBePending }],
  };
  return { ...done.state, eventLog, linkMap: withGlobals(done.state.linkMap, promoted, "yes") };
}

/** What the constructors and destructors do, after an open or a close has changed the link map. Nothing if that cannot be told. */
export function withNestedCallsMade(before: LinkMap, after: State): State | undefined {
  let state: State | undefined = { ...after, eventLog: eventLogAfter(after.eventLog, before, after.linkMap) };
  while (state) {
    const { linkMap, eventLog }: State = state;
    const isDue = ({ event }: NestedCall): boolean =>
      linkMap.objects[event.slice(1)]?.loaded === (event.startsWith("+") ? "yes" : "maybe");
    const plan = eventLog.armed.find(isDue);
    // A planned call may fail, and one in a destructor may be made in any later open or close.
    const errorState = plan || eventLog.plans.length > 0 ? withPossibleError(state.errorState) : state.errorState;
    if (!plan) return { ...state, errorState };
    const disarmed: State = {
      ...state,
      errorState,
      eventLog: { ...eventLog, armed: eventLog.armed.filter((each) => each !== plan) },
    };
    state = plan.event.startsWith("+") ? inConstructor(before, disarmed, plan) : performed(disarmed, plan)?.state;
  }
  return undefined;
}
