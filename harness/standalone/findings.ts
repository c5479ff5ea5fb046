// Writes and removes the reproducers of `explore`'s findings.
import { existsSync, readdirSync, rmdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { CaseRecord } from "../results/schema.ts";
import { UserError } from "../system/errors.ts";
import { ensureWritableDirectory } from "../system/files.ts";
import { conflictIn, removeTree } from "../system/output-tree.ts";
import { REPRODUCER, writeReproducer } from "./reproducer.ts";

/** In an output directory, it has one directory for each finding of `explore`. */
const FINDINGS = "findings";

export function ensureRoomForFindings(out: string): void {
  const directory = join(out, FINDINGS);
  if (statSync(directory, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new UserError(`${directory} is in the way. Move it, or choose another directory with --out.`);
  ensureWritableDirectory(directory);
}

/** Gives the directory, from `out`. An earlier one that somebody has edited keeps its place, so no search is lost. */
export function writeFinding(files: Map<string, string>, out: string, name: string): string {
  for (let copy = 1; ; copy++) {
    const place = join(FINDINGS, copy === 1 ? name : `${name}-${copy}`);
    const directory = join(out, place);
    const isFile = statSync(directory, { throwIfNoEntry: false })?.isDirectory() === false;
    if (isFile || conflictIn(directory, REPRODUCER, [...files.keys()])) continue;
    writeReproducer(files, directory);
    return place;
  }
}

/** Removes the findings of earlier searches, but for those that are `left` because they are somebody's work. */
export function removeEarlierFindings(out: string, cases: readonly CaseRecord[]): Record<"removed" | "left", string[]> {
  const directory = join(out, FINDINGS);
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory()) return { removed: [], left: [] };
  const current = cases.flatMap(({ finding }) => (finding ? join(out, dirname(finding.reproducer)) : []));
  const earlier = readdirSync(directory, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? join(directory, entry.name) : []))
    .filter((path) => !current.includes(path) && existsSync(join(path, "repro.sh")));
  const removed = earlier.filter((path) => removeTree(path, REPRODUCER));
  if (removed.length > 0 && readdirSync(directory).length === 0) rmdirSync(directory);
  return { removed, left: earlier.filter((path) => !removed.includes(path)) };
}
