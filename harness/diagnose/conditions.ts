// Finds the fewest facts that some wrong steps share and that no right step has.
import { CLAUSES, CLAUSES_WITH_VALUE } from "../model/facts/vocabulary.ts";
import type { RightSteps } from "./right-steps.ts";
import type { Sample } from "./samples.ts";

export type Condition = readonly string[];

const RANKS = new Map(Object.keys(CLAUSES).map((fact, index) => [fact, index]));

/** These tell about the suite more than about the loader, so two other facts are better than one of them. */
const KIND_COSTS: Record<string, number> = {
  tests: 2.2,
  part: 2.4,
  program: 1.6,
  fixture: 1.6,
  macro: 1.6,
  calls: 1.4,
  damage: 1.2,
  forged: 1.2,
};

/** About 1. It is infinite for a fact that has no words, such as one from a later release. */
export function costOf(fact: string): number {
  const rank = RANKS.get(fact);
  if (rank !== undefined) return 1 + rank / RANKS.size / 10;
  const [kind = ""] = fact.split(":");
  return Object.hasOwn(CLAUSES_WITH_VALUE, kind) ? (KIND_COSTS[kind] ?? 1) : Infinity;
}

/** Those of a step's facts that can be stated, the best first. */
export function statableFacts({ facts }: Sample): string[] {
  const costs = [...facts].map((fact) => [fact, costOf(fact)] as const).filter(([, cost]) => cost < Infinity);
  return costs.sort((a, b) => a[1] - b[1] || (a[0] < b[0] ? -1 : 1)).map(([fact]) => fact);
}

const MAX_FACTS = 3;

/** The cheapest few of the `shared` facts that no right step has all of. */
export function exactCondition(shared: Condition, right: readonly Sample[]): Condition | undefined {
  let best: Condition | undefined;
  let bestCost = Infinity;
  const extend = (condition: Condition, cost: number, left: readonly Sample[]): void => {
    if (cost >= bestCost) return;
    if (left.length === 0) [best, bestCost] = [condition, cost];
    if (left.length === 0 || condition.length === MAX_FACTS) return;
    // Some fact must rule out the right step that is hardest to rule out, which keeps the search narrow.
    const options = left
      .map(({ facts }) => shared.filter((fact) => !facts.has(fact)))
      .reduce((a, b) => (b.length < a.length ? b : a));
    for (const fact of options)
      extend(
        [...condition, fact],
        cost + costOf(fact),
        left.filter(({ facts }) => facts.has(fact)),
      );
  };
  extend([], 0, right);
  return best && shared.filter((fact) => best?.includes(fact));
}

/** A fact earns its place in a condition if it saves this many bits in telling the wrong steps from the right ones. */
const BITS_FOR_A_FACT = 4;

/** log2 of the number of ways to choose the wrong steps among all that meet a condition. */
function bitsToTell(wrong: number, right: number): number {
  let bits = 0;
  for (let index = 1; index <= Math.min(wrong, right); index++)
    bits += Math.log2((Math.max(wrong, right) + index) / index);
  return bits;
}

/** The few `shared` facts that set these wrong steps apart best, though some right steps may have them too. */
export function closestCondition(
  shared: Condition,
  wrong: number,
  questions: Iterable<string>,
  right: RightSteps,
): Condition {
  const bitsOf = (condition: Condition): number =>
    condition.reduce(
      (bits, fact) => bits + BITS_FOR_A_FACT * costOf(fact),
      bitsToTell(wrong, right.count(questions, condition)),
    );
  let best = { condition: [] as Condition, bits: bitsOf([]) };
  let { condition } = best;
  while (condition.length < Math.min(MAX_FACTS, shared.length)) {
    const longer = shared.flatMap((fact) =>
      condition.includes(fact) ? [] : { condition: [...condition, fact], bits: bitsOf([...condition, fact]) },
    );
    const next = longer.reduce((a, b) => (b.bits < a.bits ? b : a));
    if (next.bits < best.bits) best = next;
    ({ condition } = next);
  }
  return shared.filter((fact) => best.condition.includes(fact));
}

const MAX_ALTERNATIVES = 2;
/** A condition that fewer steps have may fit them by chance. */
const MIN_STEPS = 3;
/** Only a loader's own concepts, and not the suite's. */
const MAX_COST = 1.2;

/** Exact conditions of one or two facts, each of which takes in the most of the wrong steps that are left. */
export function alternativesOf(
  wrong: readonly Sample[],
  isExact: (condition: Condition) => boolean,
): { facts: Condition; steps: number }[] {
  const conditions = [];
  let left = wrong;
  const meeting = (condition: Condition): Sample[] =>
    left.filter(({ facts }) => condition.every((fact) => facts.has(fact)));
  while (conditions.length < MAX_ALTERNATIVES && left.length >= MIN_STEPS) {
    const facts = [...new Set(left.flatMap(statableFacts))]
      .filter((fact) => costOf(fact) <= MAX_COST && meeting([fact]).length >= MIN_STEPS)
      .sort((a, b) => costOf(a) - costOf(b));
    const candidates = [
      ...facts.map((fact) => [fact]),
      ...facts.flatMap((a, at) => facts.slice(at + 1).map((b) => [a, b])),
    ];
    const [best] = candidates
      .filter(isExact)
      .map((condition) => ({ condition, steps: meeting(condition) }))
      .sort((a, b) => b.steps.length - a.steps.length);
    if (!best || best.steps.length < MIN_STEPS) break;
    conditions.push({ facts: best.condition, steps: best.steps.length });
    left = left.filter((step) => !best.steps.includes(step));
  }
  return conditions;
}
