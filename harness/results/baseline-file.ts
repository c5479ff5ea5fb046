import { existsSync } from "node:fs";
import { stringify } from "smol-toml";
import { z } from "zod";
import { writeOutput } from "../system/files.ts";
import { withLockOn } from "../system/lock.ts";
import { byCodeUnit } from "../system/text.ts";
import { readToml, validate } from "../system/toml.ts";
import type { Baseline } from "./baseline.ts";

const HEADING = `# Failures that dlconform expects, by target:  "case" = "reason".
# Written by --update-baseline, which keeps reasons but not comments.
`;

const baselineSchema = z.strictObject({
  version: z
    .literal(1, "this release reads baselines with version = 1 only; the file may be from a newer dlconform")
    .optional(),
  failures: z.record(z.string(), z.record(z.string(), z.string("expected a reason in quotes"))).default({}),
});

export function readBaseline(path: string): Baseline {
  const { failures } = validate(path, readToml(path, "baseline"), baselineSchema, () =>
    Object.keys(baselineSchema.shape),
  );
  return new Map(Object.entries(failures).map(([target, entries]) => [target, new Map(Object.entries(entries))]));
}

function writeBaseline(path: string, baseline: Baseline): void {
  const sorted = <Value>(map: Map<string, Value>): [string, Value][] => [...map].sort(([a], [b]) => byCodeUnit(a, b));
  const failures = Object.fromEntries(
    sorted(baseline).map(([target, entries]) => [target, Object.fromEntries(sorted(entries))]),
  );
  writeOutput(path, `${HEADING}${stringify({ version: 1, failures }).trimEnd()}\n`);
}

/** Reads the file again under a lock, because another run may have changed it since this one began. */
export function changeBaseline(path: string, change: (baseline: Baseline) => Baseline): Promise<Baseline> {
  return withLockOn(path, () => {
    const changed = change(existsSync(path) ? readBaseline(path) : new Map());
    writeBaseline(path, changed);
    return changed;
  });
}
