import { PROGRAM, text, textIn } from "../scenario/symbols.ts";
import type { Expectation } from "../scenario/types.ts";
import type { Rule } from "./rules.ts";
import type { NoPrediction, Prediction, State } from "./state.ts";
import { type Flaw, type Story, tracedAmong, withWord, wordsAfter } from "./story.ts";
import { groupOf, type World } from "./world.ts";

const IN_ORDER = "in-order";
/** The journal holds 400 bytes, so one that is nearly so long may have been cut. */
const LONGEST_JOURNAL = 380;
const MOST_LISTED = 100;
const MOST_TRIED = 20_000;

function tracedWhere({ graph, objects }: World, loaded: "yes" | "maybe"): string[] {
  return tracedAmong(graph, Object.keys(objects)).filter((name) => objects[name]?.loaded === loaded);
}

/** Notes what may have been constructed and destroyed, as the world changed by an open or a close. */
export function storyAfter(story: Story, before: World, after: World): Story {
  const loaded = tracedWhere(after, "yes").filter((name) => before.objects[name]?.loaded !== "yes");
  return {
    ...story,
    mayStart: [...story.mayStart, ...loaded],
    mayEnd: [...story.mayEnd, ...tracedWhere(after, "maybe")],
  };
}

function ruleOf(flaw: string): Rule {
  if (flaw.startsWith("constructor")) return "ext.constructors";
  return flaw === "call-wrong" ? "ext.reentrant-calls" : "ext.destructors";
}

/** The journal as it is read now, or as it stands once the process has run its destructors. */
export function predictJournal(state: State, isAtExit: boolean): Prediction | NoPrediction {
  const { world } = state;
  const { graph } = world;
  // A journal that is loaded at start-up need not be the last to end.
  const hasTracedStartUp = tracedAmong(graph, groupOf(graph, PROGRAM)).length > 0;
  if (!state.story.isWatched || (isAtExit && hasTracedStartUp)) return "forbidden";
  const loaded = tracedWhere(world, "yes");
  const start = isAtExit ? { ...state.story, mayEnd: Object.keys(graph.objects) } : state.story;

  const flawAtEnd = ({ alive, words, underWay }: Story): Flaw | undefined => {
    if (underWay.length > 0) return "call-wrong";
    const neverStarted = [...loaded, ...start.mayStart].some((name) => !words.includes(`+${name}`));
    if (neverStarted || (!isAtExit && loaded.some((name) => !alive.includes(name)))) return "constructor-missing";
    return isAtExit && alive.length > 0 ? "destructor-missing" : undefined;
  };
  const read = (outcome: string): Story | Flaw => {
    const line = textIn(outcome) ?? "";
    const words = line === "empty" ? [] : line.split(" ");
    if (outcome.length > LONGEST_JOURNAL) return start;
    if (start.words.some((word, index) => words[index] !== word)) return "garbled";
    let story: Story | Flaw = start;
    for (const word of words.slice(start.words.length)) {
      story = withWord(story, graph, word);
      if (typeof story === "string") return story;
    }
    return flawAtEnd(story) ?? story;
  };
  const sortOf = (outcome: string): string => {
    const story = read(outcome);
    return typeof story === "string" ? story : IN_ORDER;
  };
  const expectation = (outcome?: string): Expectation => {
    const stories = [start];
    for (const story of stories) {
      if (stories.length > MOST_TRIED) break;
      for (const next of wordsAfter(story).map((word) => withWord(story, graph, word)))
        if (typeof next !== "string") stories.push(next);
    }
    const outcomes = stories.filter((story) => !flawAtEnd(story)).map(({ words }) => text(words.join(" ") || "empty"));
    if (stories.length <= MOST_TRIED && outcomes.length <= MOST_LISTED) return { type: "one-of", outcomes };
    return outcome && sortOf(outcome) !== IN_ORDER ? { type: "none-of", outcomes: [outcome] } : { type: "any" };
  };
  return {
    allowed: [IN_ORDER],
    sorts: { of: sortOf, expectation },
    blame: (outcome) => ruleOf(outcome === undefined ? "" : sortOf(outcome)),
    next(outcome) {
      const story = outcome === undefined || outcome.length > LONGEST_JOURNAL ? undefined : read(outcome);
      if (typeof story !== "object") return state;
      return { ...state, story: { ...story, mayStart: [], mayEnd: tracedWhere(world, "maybe") } };
    },
  };
}
