import { Refusal } from "../system/errors.ts";
import { byCodeUnit } from "../system/text.ts";
import { describeIdentity } from "./identity.ts";
import type { CaseResult, Identity, Results, TargetResults } from "./schema.ts";

export interface NamedResults {
  path: string;
  results: Results;
}

function firstOfEach<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  const seen = new Set<string>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}

/** What one side could not tell is no conflict. */
function identitiesConflict(first: Identity = {}, second: Identity = {}): boolean {
  const keys = ["libc", "version", "architecture", "compiler"] as const;
  return keys.some((key) => first[key] && second[key] && first[key] !== second[key]);
}

function mergeTarget(name: string, parts: { path: string; target: TargetResults }[]): TargetResults {
  const seen = new Map<string, { path: string; result: CaseResult }>();
  for (const { path, target } of parts) {
    const other = parts.find((part) => identitiesConflict(part.target.identity, target.identity));
    if (other) {
      const [here, there] = [target, other.target].map(describeIdentity);
      throw new Refusal(
        `Results conflict: target ${name} is "${here}" in ${path} and "${there}" in ${other.path}. Tell them apart with --name.`,
      );
    }
    for (const result of target.results) {
      const earlier = seen.get(result.case) ?? { path, result };
      if (earlier.result.verdict !== result.verdict) {
        throw new Refusal(
          `Results conflict: on ${name}, ${result.case} is ${earlier.result.verdict} in ${earlier.path} and ${result.verdict} in ${path}.`,
        );
      }
      seen.set(result.case, earlier);
    }
  }
  const targets = parts.map(({ target }) => target);
  const stale = firstOfEach(
    targets.flatMap((target) => target.stale ?? []),
    (entry) => entry.case,
  ).sort((a, b) => byCodeUnit(a.case, b.case));
  const results = [...seen.values()].map(({ result }) => result).sort((a, b) => byCodeUnit(a.case, b.case));
  return { ...Object.assign({}, ...targets.toReversed()), stale: stale.length > 0 ? stale : undefined, results };
}

/** Joins shards and targets. Results that disagree about an edition, a target or a verdict are refused. */
export function mergeResults(files: readonly [NamedResults, ...NamedResults[]]): Results {
  const [first] = files;
  const other = files.find(({ results }) => results.std !== first.results.std);
  if (other)
    throw new Refusal(
      `Results conflict: ${first.path} is for --std ${first.results.std} and ${other.path} for --std ${other.results.std}.`,
    );

  const all = files.map(({ results }) => results);
  const parts = files.flatMap(({ path, results }) => results.targets.map((target) => ({ path, target })));
  const names = [...new Set(parts.map(({ target }) => target.name))];
  return {
    ...first.results,
    requirements: firstOfEach(
      all.flatMap((each) => each.requirements),
      ({ id }) => id,
    ),
    cases: firstOfEach(
      all.flatMap((each) => each.cases),
      ({ id }) => id,
    ).sort((a, b) => byCodeUnit(a.id, b.id)),
    fixtures: Object.fromEntries(
      all.flatMap((each) => Object.entries(each.fixtures)).sort(([a], [b]) => byCodeUnit(a, b)),
    ),
    targets: names.map((name) =>
      mergeTarget(
        name,
        parts.filter(({ target }) => target.name === name),
      ),
    ),
  };
}
