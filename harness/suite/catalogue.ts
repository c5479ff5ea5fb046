import { CASES } from "../../cases/index.ts";
import { REQUIREMENTS } from "../../cases/requirements/index.ts";
import { EDITIONS, type Edition, type Requirement, type Scenario } from "../scenario/types.ts";
import { Refusal, suggest } from "../system/errors.ts";
import { byCodeUnit } from "../system/text.ts";

export interface Scope {
  std: Edition;
  extensions?: boolean;
}

export interface Catalogue {
  edition: Edition;
  requirements: Requirement[];
  cases: Scenario[];
}

export interface Shard {
  index: number;
  count: number;
}

/** The requirements of one edition, and the cases that test them, each citing only what that edition holds. */
export function catalogueOf({ std, extensions = false }: Scope): Catalogue {
  const applies = (kind: string): boolean => extensions || kind !== "extension";
  const requirements: Requirement[] = REQUIREMENTS.filter(({ kind, sources }) => sources[std] && applies(kind));
  const ids = new Set(requirements.map(({ id }) => id));
  const isHeld = (id: string): boolean => ids.has(id);
  const cases = CASES.filter(({ kind, editions }) => editions.includes(std) && applies(kind))
    .map((each) => (each.cites.every(isHeld) ? each : { ...each, cites: each.cites.filter(isHeld) }))
    .sort((a, b) => byCodeUnit(a.id, b.id));
  return { edition: std, requirements, cases };
}

export function isKnownCase(id: string): boolean {
  return CASES.some((each) => each.id === id);
}

/** A whole id matches itself alone. Otherwise `*` stands for anything, and a pattern with none may match any part. */
export function matcherOf(pattern: string, { cases, requirements }: Catalogue): (id: string) => boolean {
  if ([...cases, ...requirements].some(({ id }) => id === pattern)) return (id) => id === pattern;
  const [head = "", ...rest] = pattern.split("*");
  const tail = rest.pop();
  if (tail === undefined) return (id) => id.includes(pattern);
  return (id) => {
    let position = id.startsWith(head) ? head.length : -1;
    for (const part of rest) {
      const found = position < 0 ? -1 : id.indexOf(part, position);
      position = found < 0 ? -1 : found + part.length;
    }
    return position >= 0 && id.length - tail.length >= position && id.endsWith(tail);
  };
}

function casesMatching(pattern: string, catalogue: Catalogue): Scenario[] {
  const matches = matcherOf(pattern, catalogue);
  return catalogue.cases.filter(({ id, cites }) => matches(id) || cites.some(matches));
}

/** Says where else a pattern would have matched, or what it may have been meant to be. */
export function nothingMatches(pattern: string, catalogue: Catalogue): Refusal {
  if (catalogue.requirements.some(({ id }) => id === pattern))
    return new Refusal(`${pattern} binds applications, so it has no case.`);
  const scopes: Scope[] = [...EDITIONS.map((std) => ({ std })), { std: catalogue.edition, extensions: true }];
  const counts = scopes.map((scope) => casesMatching(pattern, catalogueOf(scope)).length);
  const elsewhere = scopes[counts.indexOf(Math.max(1, ...counts))];
  const ids = [...catalogue.cases, ...catalogue.requirements].map(({ id }) => id);
  const hint = elsewhere
    ? `It needs ${elsewhere.extensions ? "--extensions" : `--std ${elsewhere.std}`}.`
    : suggest(pattern, ids);
  return new Refusal(`No case or requirement matches "${pattern}". ${hint}`);
}

export function selectCases(catalogue: Catalogue, patterns: readonly string[], shard?: Shard): Scenario[] {
  const wanted = new Set<Scenario>();
  for (const pattern of patterns) {
    const matching = casesMatching(pattern, catalogue);
    if (matching.length === 0) throw nothingMatches(pattern, catalogue);
    for (const each of matching) wanted.add(each);
  }
  const selected = catalogue.cases.filter((each) => patterns.length === 0 || wanted.has(each));
  if (!shard) return selected;
  if (shard.index > selected.length)
    throw new Refusal(`Shard ${shard.index}/${shard.count} is empty: only ${selected.length} selected.`);
  return selected.filter((_, position) => position % shard.count === shard.index - 1);
}

/** The catalogue that holds an id: the one asked for if it does, else the first that does. */
export function catalogueHolding(id: string, std: Edition): Catalogue {
  const holds = ({ cases, requirements }: Catalogue): boolean =>
    [...cases, ...requirements].some((each) => each.id === id);
  const asked = catalogueOf({ std, extensions: true });
  return holds(asked) ? asked : (EDITIONS.map((other) => catalogueOf({ std: other })).find(holds) ?? asked);
}
