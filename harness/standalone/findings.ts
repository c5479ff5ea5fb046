import { existsSync, readdirSync, realpathSync, rmdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Results } from "../results/schema.ts";
import { Refusal } from "../system/errors.ts";
import { ensureWritableFolder } from "../system/files.ts";
import { obstacleIn, withdrawTree } from "../system/publish.ts";
import { REPRODUCER, writeReproducer } from "./reproducer.ts";

/** In an output folder, it has one folder for each finding of `explore`. */
const FINDINGS = "findings";

export function ensureRoomForFindings(out: string): void {
  const folder = join(out, FINDINGS);
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new Refusal(`${folder} is in the way. Move it, or choose another folder with --out.`);
  ensureWritableFolder(folder);
}

/** Gives the folder, from `out`. An earlier one that somebody has edited keeps its place, so no search is lost. */
export function writeFinding(files: Map<string, string>, out: string, name: string): string {
  for (let copy = 1; ; copy++) {
    const place = join(FINDINGS, copy === 1 ? name : `${name}-${copy}`);
    const folder = join(out, place);
    const isFile = statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false;
    if (isFile || obstacleIn(folder, REPRODUCER, [...files.keys()])) continue;
    writeReproducer(files, folder);
    return place;
  }
}

function overlap(one: string, other: string): boolean {
  const [first = "", second = ""] = [one, other].map((path) => join(existsSync(path) ? realpathSync(path) : path, "/"));
  return first.startsWith(second) || second.startsWith(first);
}

/**
 * Removes the findings that these results do not have, but none that `casePaths` gave a case from.
 * Gives those that were left because they are somebody's work.
 */
export function removeStaleFindings(out: string, { cases }: Results, casePaths: readonly string[] = []): string[] {
  const folder = join(out, FINDINGS);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const current = cases.flatMap(({ finding }) => (finding ? join(out, dirname(finding.reproducer)) : []));
  const stale = readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? join(folder, entry.name) : []))
    .filter((path) => !current.includes(path) && existsSync(join(path, "repro.sh")))
    .filter((path) => !casePaths.some((given) => overlap(given, path)));
  const left = stale.filter((path) => !withdrawTree(path, REPRODUCER));
  if (stale.length > 0 && readdirSync(folder).length === 0) rmdirSync(folder);
  return left;
}
