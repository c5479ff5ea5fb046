// `--all` and `check`, cut into runs of the built command.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { $, tmpdir } from "zx";
import { BUILT_IN } from "../../harness/cli/built-in.ts";
import type { CaseResult, Results } from "../../harness/results/schema.ts";
import { DLCONFORM, EVERYTHING } from "../presets.ts";
import type { RealLoader } from "./loader.ts";

export interface Run {
  name: string;
  args: string[];
}

const SWEEPS = ["exhaust/*", "schedule/*"];
const CONTEXTS = (BUILT_IN.contexts ?? []).filter(({ isCheck, isOnlyByName }) => !isCheck && !isOnlyByName);
const excluding = (patterns: string[]): string[] => patterns.flatMap((each) => ["--exclude", each]);

/** The cheapest first. */
export const PLAIN_RUNS: Run[] = [
  { name: "cases", args: ["run", ...EVERYTHING] },
  { name: "check", args: ["check"] },
  { name: "sweeps", args: ["run", ...SWEEPS] },
];

export const CONTEXT_RUNS: Run[] = CONTEXTS.map(({ id }) => ({
  name: `@${id}`,
  args: [
    "run",
    "--all",
    ...excluding([...SWEEPS, ...CONTEXTS.flatMap((other) => (other.id === id ? [] : `@${other.id}`))]),
  ],
}));

/** Enough to show a loader that is badly broken, without waiting for a thousand hangs. */
export const FEW_CASES: Run = { name: "few cases", args: ["run", ...EVERYTHING, "--shard", "1/30"] };
export const ALL_CONTEXTS: Run = { name: "contexts", args: ["run", "--all", ...excluding(SWEEPS)] };

/** More than there are cores, so that hangs overlap. */
const JOBS = 3 * availableParallelism();
const work = tmpdir();

/** They hold until the next call. */
export function flagsFor(target: object): string[] {
  const config = join(work, "config.toml");
  writeFileSync(config, stringify({ targets: { changed: target } }));
  return ["--config", config, "--target", "changed"];
}

/** Nothing, if the run breaks off or outlasts its time. */
export async function resultsOf(loader: RealLoader, args: string[], seconds = 3600): Promise<CaseResult[] | undefined> {
  const out = join(work, "out");
  rmSync(out, { recursive: true, force: true });
  const flags = [...flagsFor(loader.target), "--timeout", "3", "--jobs", String(JOBS), "--out", out];
  await $({ quiet: true, nothrow: true, timeout: seconds * 1000 })`exec ${DLCONFORM} ${args} ${flags}`;
  if (!existsSync(join(out, "results.json"))) return undefined;
  const { targets }: Results = JSON.parse(readFileSync(join(out, "results.json"), "utf8"));
  return targets[0]?.results;
}
