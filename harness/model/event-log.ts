// The order in which constructors and destructors may run. The fixture `journal` records it.
import { contentsOf, dependencyOrder, depthsFrom, reachable } from "../scenario/dependencies.ts";
import { PROGRAM } from "../scenario/symbols.ts";
import type { Graph } from "./draft.ts";

/** A dl* call that the event log's fixture makes inside a constructor (`+name`) or a destructor (`-name`). */
export interface NestedCall {
  event: string;
  verb: string;
  object: string;
  /** The words in which its result may be logged. */
  results: readonly string[];
  /** The outer dlopen may have loaded `object`, and then that call may be the one to construct it. */
  mayBePending?: boolean;
}

/** What the event log has shown, and what it may have gained since it was last read. */
export interface EventLog {
  words: readonly string[];
  /** Constructed, and not destroyed since. */
  alive: readonly string[];
  /** One entry for each time that an object may have been constructed. */
  mayStart: readonly string[];
  mayEnd: readonly string[];
  /** Those whose events have not been read yet, and those whose results have not. */
  plans: readonly NestedCall[];
  underWay: readonly NestedCall[];
  /** The plans that the model has yet to act on, and the objects that earlier ones hold open. */
  armed: readonly NestedCall[];
  held: readonly string[];
  /** The event log has been open since before the first load. */
  isWatched?: boolean;
}

/** What is wrong with an event log. */
export type LogError = `${"constructor" | "destructor"}-${"unwanted" | "early" | "missing"}` | "call-wrong" | "garbled";

export function tracedAmong(graph: Graph, names: readonly string[]): string[] {
  return names.filter((name) => contentsOf(graph, name).isTraced);
}

export function initialEventLog(graph: Graph): EventLog {
  const mayStart = tracedAmong(graph, dependencyOrder(graph, PROGRAM));
  return { words: [], alive: [], mayStart, mayEnd: [], plans: [], underWay: [], armed: [], held: [] };
}

/** What must be there for as long as an object is. A cycle has no order, nor has what is reached only through it. */
function supportsOf(graph: Graph, name: string): string[] {
  const below = (each: string): string[] =>
    (contentsOf(graph, each).needs ?? []).filter((need) => !depthsFrom(graph, need).has(name));
  return tracedAmong(graph, reachable(below(name), below));
}

function withPlanBegun(eventLog: EventLog, event: string): EventLog {
  const plan = eventLog.plans.find((each) => each.event === event);
  if (!plan) return eventLog;
  return { ...eventLog, plans: eventLog.plans.filter((each) => each !== plan), underWay: [...eventLog.underWay, plan] };
}

/** The objects that a nested dlopen cannot construct in order, because it needs the one whose constructor made the call. */
function unorderedBy(graph: Graph, { event, verb, object }: NestedCall): readonly string[] {
  const group = verb.startsWith("open") ? dependencyOrder(graph, object) : [];
  return group.includes(event.slice(1)) ? group : [];
}

/** ext.constructors, ext.destructors, ext.reentrant-calls */
export function withEvent(before: EventLog, graph: Graph, word: string): EventLog | LogError {
  const eventLog = { ...before, words: [...before.words, word] };
  const { alive, mayStart, mayEnd, underWay } = eventLog;
  const name = word.slice(1);
  if (word.startsWith("+")) {
    if (alive.includes(name) || !mayStart.includes(name)) return "constructor-unwanted";
    const isOrdered = !underWay.some((plan) => unorderedBy(graph, plan).includes(name));
    if (isOrdered && !supportsOf(graph, name).every((each) => alive.includes(each))) return "constructor-early";
    const left = mayStart.toSpliced(mayStart.indexOf(name), 1);
    return withPlanBegun({ ...eventLog, alive: [...alive, name], mayStart: left }, word);
  }
  if (word.startsWith("-")) {
    if (!alive.includes(name) || !mayEnd.includes(name)) return "destructor-unwanted";
    if (alive.some((each) => supportsOf(graph, each).includes(name))) return "destructor-early";
    return withPlanBegun({ ...eventLog, alive: alive.filter((each) => each !== name) }, word);
  }
  const plan = underWay.at(-1);
  if (!plan) return "garbled";
  const isDue = word === "opened" && !plan.mayBePending && unorderedBy(graph, plan).length === 0;
  const opened = isDue ? tracedAmong(graph, dependencyOrder(graph, plan.object)) : [];
  if (!plan.results.includes(word) || !opened.every((each) => alive.includes(each))) return "call-wrong";
  return { ...eventLog, underWay: underWay.slice(0, -1) };
}

/** Every word that might come next, rightly or not. */
export function possibleNextEvents({ alive, mayStart, underWay }: EventLog): string[] {
  const starts = new Set(mayStart.map((name) => `+${name}`));
  return [...starts, ...alive.map((name) => `-${name}`), ...(underWay.at(-1)?.results ?? [])];
}
