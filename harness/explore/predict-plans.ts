// The dl* calls that are made inside constructors and destructors.

import { contentsOf, referencesOf } from "../scenario/needs.ts";
import { text } from "../scenario/symbols.ts";
import type { Mode } from "../scenario/types.ts";
import { withDoubt } from "./predict-errors.ts";
import { storyAfter } from "./predict-journal.ts";
import { prospectOf } from "./predict-open.ts";
import { resolveGlobally } from "./resolution.ts";
import { type NoPrediction, only, type Prediction, type State } from "./state.ts";
import type { Plan } from "./story.ts";
import { afterClose, afterOpen, withLazyBindings } from "./transitions.ts";
import { copyOf, defines, knowledgeOf, reachable, type World } from "./world.ts";

const RESULTS: Record<string, string[]> = { close: ["closed"], find: ["found", "missed"] };

/** Through dependencies, or through any binding that might come about. */
function mayKeep({ graph }: World, keeper: string, name: string): boolean {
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
export function predictPlanning(state: State, words: string): Prediction | NoPrediction {
  const [event = "", verb = "", object = ""] = words.split(" ");
  const { story, world } = state;
  const isEnd = event.startsWith("-");
  const host = event.slice(1);
  const isHosted = world.graph.objects[host]?.isTraced && world.objects[host]?.loaded === (isEnd ? "yes" : "no");
  // An end that has not been read yet would be taken for the one that is planned.
  const clashes =
    [...story.armed, ...story.plans].some((plan) => plan.event === event) || (isEnd && story.mayEnd.includes(host));
  const isBusy = !isEnd && story.armed.some((plan) => plan.event.startsWith("+"));
  // The journal knows a handle by its object's name, so it holds each object once.
  const isHeld = story.held.includes(object);
  const isClosing = [...story.armed, ...story.plans].some((plan) => plan.verb === "close" && plan.object === object);
  const isOpenable =
    !isEnd && !isHeld && !isClosing && object in world.graph.objects && !world.graph.objects[object]?.file;
  // Code may not let go of what keeps that very code loaded.
  const isClosable = isHeld && !isClosing && !(isEnd && mayKeep(world, object, host));
  const isPossible = verb === "find" || (verb === "close" ? isClosable : isOpenable);
  if (!story.isWatched || !isHosted || clashes || isBusy || !isPossible) return "forbidden";

  const plan: Plan = { event, verb, object, results: RESULTS[verb] ?? [] };
  const planned = { ...story, armed: [...story.armed, plan], plans: isEnd ? [...story.plans, plan] : story.plans };
  return only(text("planned"), "dlsym.returns-address", () => ({ ...state, story: planned }));
}

function withWorld(state: State, world: World): State {
  return { ...state, world, story: storyAfter(state.story, state.world, world) };
}

function withGlobals(world: World, names: readonly string[], global: "maybe" | "yes"): World {
  const changed = copyOf(world);
  for (const name of names)
    Object.assign(knowledgeOf(changed, name), { global, ...(global === "yes" && { latest: world.clock + 1 }) });
  return withLazyBindings({ ...changed, clock: world.clock + 1 });
}

function performed(state: State, { verb, object }: Plan): { state: State; results: string[] } | undefined {
  const { world, story } = state;
  if (verb === "find") {
    const { winners, isCertain } = resolveGlobally(world, object);
    return { state, results: [...(winners.length > 0 ? ["found"] : []), ...(isCertain ? [] : ["missed"])] };
  }
  if (verb === "close") {
    const released = { ...state, story: { ...story, held: story.held.filter((name) => name !== object) } };
    return { state: withWorld(released, afterClose(world, object)), results: ["closed"] };
  }
  const mode: Mode = ["NOW", verb === "open-global" ? "GLOBAL" : "LOCAL"];
  const prospect = prospectOf(world, object, mode);
  if (prospect === "doubtful" || prospect === "unknown") return undefined;
  if (prospect !== "sure")
    return world.graph.assumes?.includes("ext.failed-load-undone") ? { state, results: ["refused"] } : undefined;
  const holding = { ...state, story: { ...story, held: [...story.held, object] } };
  return { state: withWorld(holding, afterOpen(world, object, mode)), results: ["opened"] };
}

function inConstructor(before: World, state: State, plan: Plan): State | undefined {
  if (before.objects[plan.event.slice(1)]?.loaded !== "no") return undefined;
  // Whether a load is GLOBAL while its constructors run is left open.
  const promoted = Object.keys(before.objects).filter(
    (name) => before.objects[name]?.global !== "yes" && state.world.objects[name]?.global === "yes",
  );
  const done = performed({ ...state, world: withGlobals(state.world, promoted, "maybe") }, plan);
  if (!done) return undefined;
  const story = { ...done.state.story, plans: [...done.state.story.plans, { ...plan, results: done.results }] };
  return { ...done.state, story, world: withGlobals(done.state.world, promoted, "yes") };
}

/** What the constructors and destructors do, after an open or a close has changed the world. Nothing if that cannot be told. */
export function withRoutinesRun(before: World, after: State): State | undefined {
  let state: State | undefined = { ...after, story: storyAfter(after.story, before, after.world) };
  while (state) {
    const { world, story }: State = state;
    const isDue = ({ event }: Plan): boolean =>
      world.objects[event.slice(1)]?.loaded === (event.startsWith("+") ? "yes" : "maybe");
    const plan = story.armed.find(isDue);
    // A planned call may fail, and one in a destructor may be made in any later open or close.
    const trouble = plan || story.plans.length > 0 ? withDoubt(state.trouble) : state.trouble;
    if (!plan) return { ...state, trouble };
    const disarmed: State = {
      ...state,
      trouble,
      story: { ...story, armed: story.armed.filter((each) => each !== plan) },
    };
    state = plan.event.startsWith("+") ? inConstructor(before, disarmed, plan) : performed(disarmed, plan)?.state;
  }
  return undefined;
}
