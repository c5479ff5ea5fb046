// Changes a real loader in one reached place at a time, and counts the changes that the suite notices.
//   npm run prove -- mutants [LOADER…] [--seed N] [--count N] [--only FILE:LINE]… [--no-contexts] [--list]

import { parseArgs } from "node:util";
import { digestOf } from "../harness/system/hash.ts";
import { byCodeUnit } from "../harness/system/text.ts";
import { installPresets, stop } from "./presets.ts";
import { type Change, changesOf } from "./real-loaders/changes.ts";
import { measureCoverage } from "./real-loaders/coverage.ts";
import { labelsOf } from "./real-loaders/labels.ts";
import { realLoaders } from "./real-loaders/libcs.ts";
import type { RealLoader } from "./real-loaders/loader.ts";
import { ALL_CONTEXTS, FEW_CASES, PLAIN_RUNS, type Run, resultsOf } from "./real-loaders/runs.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: "string", default: "6" },
    count: { type: "string", default: "100" },
    only: { type: "string", multiple: true },
    "no-contexts": { type: "boolean" },
    list: { type: "boolean" },
  },
});
const RUNS = [FEW_CASES, ...PLAIN_RUNS, ...(values["no-contexts"] ? [] : [ALL_CONTEXTS])];
/** A run that takes this many times as long as on the real loader has met hangs, each of which would be a failure. */
const PATIENCE = 8;
/** Fewer new failures than this may be the real loader's races, and count only if they repeat. */
const CERTAIN = 5;

/** Nothing, if the run breaks off. */
async function failuresOf(loader: RealLoader, { args }: Run, seconds?: number): Promise<string[] | undefined> {
  const results = await resultsOf(loader, args, seconds);
  return results?.flatMap((each) => (each.verdict === "fail" || each.verdict === "unresolved" ? each.case : []));
}

/** Runs on the loader as it is now, and gives a function that names a case which has come to fail since. */
async function watcherOf(loader: RealLoader, run: Run): Promise<() => Promise<string | undefined>> {
  const known = new Set<string>();
  let seconds = 0;
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    for (const id of (await failuresOf(loader, run)) ?? stop(`${run.name} breaks off on ${loader.name}.`))
      known.add(id);
    seconds = (PATIENCE * (performance.now() - start)) / 1000;
  }
  const fresh = async (): Promise<string[] | undefined> =>
    (await failuresOf(loader, run, seconds + 10))?.filter((id) => !known.has(id));
  return async () => {
    const first = await fresh();
    if (!first || first.length === 0 || first.length >= CERTAIN) return first ? first[0] : "the run breaks off";
    const second = await fresh();
    return first.find((id) => second?.includes(id));
  };
}

interface Mutant extends Change {
  name: string;
  file: string;
  /** The names of the runs that reach its line. */
  runs: string[];
}

/** All of them, in the seed's order. */
async function mutantsOf(loader: RealLoader): Promise<Mutant[]> {
  const lines = (await measureCoverage(loader, RUNS)).filter(({ branch, runs }) => !branch && runs.length > 0);
  const runsAt = new Map(lines.map(({ file, line, runs }) => [`${file}:${line}`, runs]));
  return [...new Set(lines.map(({ file }) => file))]
    .flatMap((file) =>
      [...changesOf(loader.textOf(file), (line) => runsAt.has(`${file}:${line}`))].map((change) => {
        const place = `${file}:${change.line}`;
        const rank = digestOf(values.seed, place, change.operator);
        return { ...change, name: `${place} ${change.operator}`, file, runs: runsAt.get(place) ?? [], place, rank };
      }),
    )
    .filter(({ place }) => values.only?.some((each) => place.endsWith(each)) ?? true)
    .sort((a, b) => byCodeUnit(a.rank, b.rank));
}

/** For labelling a sample before it is run. */
function list(mutants: Mutant[]): void {
  for (const { name, text, line } of mutants.slice(0, Number(values.count)))
    console.log(`${name}: ${text.split("\n")[line - 1]?.trim()}`);
}

async function tryMutants(loader: RealLoader, mutants: Mutant[]): Promise<void> {
  const original = await loader.install();
  const watchers = [];
  for (const run of RUNS) watchers.push({ name: run.name, newFailure: await watcherOf(loader, run) });
  const labels = labelsOf(loader.name).equivalent;
  const tally = { loader: loader.name, possible: mutants.length, caught: 0, survived: 0, equivalent: 0, allowed: 0 };
  for (const { name, file, text, runs } of mutants) {
    if (tally.caught + tally.survived === Number(values.count)) break;
    const label = labels.find((each) => each.mutants.includes(name));
    if (label) {
      tally[label.allowed ? "allowed" : "equivalent"]++;
      continue;
    }
    // A change that does not build, or builds the same library, is no mutant.
    if ((await loader.withText(file, text, () => loader.install().catch(() => original))) === original) continue;
    let failure: string | undefined;
    for (const each of watchers) if (runs.includes(each.name)) failure ??= await each.newFailure();
    tally[failure ? "caught" : "survived"]++;
    console.log(`${name}: ${failure ?? "SURVIVED"}`);
  }
  await loader.install();
  console.log(tally);
}

await installPresets(["musl"]);
for await (const loader of realLoaders(positionals)) {
  const mutants = await mutantsOf(loader);
  if (values.list) list(mutants);
  else await tryMutants(loader, mutants);
}
