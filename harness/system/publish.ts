import {
  chmodSync,
  copyFileSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, Refusal } from "./errors.ts";
import { ensureWritableFolder, writeOutput } from "./files.ts";
import { digest } from "./hash.ts";

/** Lists what an earlier export or reproducer put in a folder, so that only that is ever replaced. */
const LEDGER = ".dlconform-files";

/** Files and links below `folder`, relative to `root`. Links are not followed. */
function* leavesOf(root: string, folder = ""): Generator<string> {
  for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
    const path = join(folder, entry.name);
    yield* entry.isDirectory() ? leavesOf(root, path) : [path];
  }
}

function statusOf(path: string): ReturnType<typeof lstatSync> {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}

function contentOf(path: string): string | undefined {
  try {
    const status = lstatSync(path);
    if (status.isSymbolicLink()) return digest(`link ${readlinkSync(path)}`);
    return status.isFile() ? digest(readFileSync(path)) : undefined;
  } catch {
    return undefined;
  }
}

function ledgerOf(out: string): Map<string, unknown> {
  try {
    return new Map(Object.entries(JSON.parse(readFileSync(join(out, LEDGER), "utf8"))));
  } catch {
    return new Map();
  }
}

/** What the ledger lists and nobody has edited. The folder is walked, so that no link leads out of it. */
function earlierFiles(out: string): Set<string> {
  const ledger = ledgerOf(out);
  if (ledger.size === 0) return new Set();
  const isOurs = (path: string): boolean => ledger.has(path) && ledger.get(path) === contentOf(join(out, path));
  return new Set([LEDGER, ...[...leavesOf(out)].filter(isOurs)]);
}

function removeWithEmptyParents(out: string, path: string): void {
  rmSync(join(out, path), { force: true });
  for (
    let folder = dirname(path);
    folder !== "." && readdirSync(join(out, folder)).length === 0;
    folder = dirname(folder)
  ) {
    rmdirSync(join(out, folder));
  }
}

function obstacleTo(out: string, path: string, ours: Set<string>): string | undefined {
  const status = statusOf(join(out, path));
  const occupants = status?.isDirectory() ? [...leavesOf(out, path)] : status ? [path] : [];
  if (status && (occupants.length === 0 || occupants.some((each) => !ours.has(each)))) return path;
  for (let folder = dirname(path); folder !== "."; folder = dirname(folder)) {
    if (statusOf(join(out, folder))?.isDirectory() === false && !ours.has(folder)) return folder;
  }
  return undefined;
}

function copyTree(tree: string, out: string, paths: readonly string[]): void {
  const copiedInodes = new Map<bigint, string>();
  for (const path of paths) {
    const [from, to] = [join(tree, path), join(out, path)];
    const status = lstatSync(from, { bigint: true });
    const twin = copiedInodes.get(status.ino);
    mkdirSync(dirname(to), { recursive: true });
    if (dirname(path) !== ".") chmodSync(dirname(to), 0o755);
    try {
      if (status.isSymbolicLink()) symlinkSync(readlinkSync(from), to);
      else if (twin) linkSync(twin, to);
    } catch {
      // A file system without links: the bundle's own checks will find that out.
      continue;
    }
    if (status.isFile() && !twin) copyFileSync(from, to);
    if (status.nlink > 1) copiedInodes.set(status.ino, to);
  }
}

/** A sort of tree that is written for users. */
export interface TreeKind {
  noun: string;
  /** The files that each has; the first tells it from other kinds. */
  files: readonly string[];
  /** Folders in which it adds files of its own to whatever is there. */
  shares?: readonly string[];
  /** What its script makes and removes there. */
  workFolder?: string;
}

/** Why a tree with these files cannot go into a folder; nothing if it can. */
export function obstacleIn(out: string, kind: TreeKind, paths: readonly string[] = kind.files): string | undefined {
  const ours = earlierFiles(out);
  if (ours.size > 0 && !ledgerOf(out).has(kind.files[0] ?? ""))
    return `${out} holds something else that dlconform wrote, which a ${kind.noun} would replace.`;
  const work = kind.workFolder && ours.size === 0 ? [kind.workFolder] : [];
  const inShared = kind.shares?.map((folder) => join(folder, LEDGER)) ?? [];
  const obstacle = [...paths, LEDGER, ...work, ...inShared].map((path) => obstacleTo(out, path, ours)).find(Boolean);
  return obstacle && `${join(out, obstacle)} is in the way, and is not as dlconform wrote it.`;
}

/** To be called before the work, so that a refusal costs none. */
export function ensureRoomFor(out: string, kind: TreeKind, paths?: readonly string[]): void {
  ensureWritableFolder(out);
  const obstacle = obstacleIn(out, kind, paths);
  if (obstacle) throw new Refusal(`${obstacle} Move it, or choose another folder with --out.`);
}

/** Removes a published tree, unless somebody has edited it or added to it. Gives whether it is gone. */
export function withdrawTree(out: string, { workFolder }: TreeKind): boolean {
  const ours = earlierFiles(out);
  const isUntouched =
    ours.size > 0 && [...leavesOf(out)].every((path) => ours.has(path) || path.startsWith(`${workFolder}/`));
  if (isUntouched) rmSync(out, { recursive: true });
  return isUntouched;
}

/** Copies a finished tree into the user's folder, in place of one published there before. Nothing else is touched. */
export function publishTree(tree: string, out: string, kind: TreeKind): void {
  const paths = [...leavesOf(tree)];
  ensureRoomFor(out, kind, paths);
  const ours = earlierFiles(out);
  try {
    for (const path of ours) removeWithEmptyParents(out, path);
    // The ledger goes first, so that a copy that is cut off can be replaced by the next.
    writeOutput(
      join(out, LEDGER),
      JSON.stringify(Object.fromEntries(paths.map((path) => [path, contentOf(join(tree, path))]))),
    );
    copyTree(tree, out, paths);
  } catch (error) {
    throw new Refusal(`Cannot write to ${out}: ${messageOf(error)}`);
  }
}
