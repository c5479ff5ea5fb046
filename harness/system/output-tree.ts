// Writes a bundle or a reproducer into the user's directory, replacing only our own unedited files.
import {
  chmodSync,
  copyFileSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, UserError } from "./errors.ts";
import { ensureWritableDirectory, makeDirectories, writeOutput } from "./files.ts";
import { digest } from "./hash.ts";

/** Lists what an earlier export or reproducer put in a directory, so that only that is ever replaced. */
const FILE_LIST = ".dlconform-files";

/** Files and links below `directory`, relative to `root`. Links are not followed. */
function* leavesOf(root: string, directory = ""): Generator<string> {
  for (const entry of readdirSync(join(root, directory), { withFileTypes: true })) {
    const path = join(directory, entry.name);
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

function fileListOf(out: string): Map<string, unknown> {
  try {
    return new Map(Object.entries(JSON.parse(readFileSync(join(out, FILE_LIST), "utf8"))));
  } catch {
    return new Map();
  }
}

/** The listed files that nobody has edited. The directory is walked, so that no link leads out of it. */
function earlierFiles(out: string): Set<string> {
  const fileList = fileListOf(out);
  if (fileList.size === 0) return new Set();
  const isOurs = (path: string): boolean => fileList.has(path) && fileList.get(path) === contentOf(join(out, path));
  return new Set([FILE_LIST, ...[...leavesOf(out)].filter(isOurs)]);
}

function removeWithEmptyParents(out: string, path: string): void {
  rmSync(join(out, path), { force: true });
  for (
    let directory = dirname(path);
    directory !== "." && readdirSync(join(out, directory)).length === 0;
    directory = dirname(directory)
  ) {
    rmdirSync(join(out, directory));
  }
}

function pathInTheWay(out: string, path: string, ours: Set<string>): string | undefined {
  const status = statusOf(join(out, path));
  const occupants = status?.isDirectory() ? [...leavesOf(out, path)] : status ? [path] : [];
  if (status && (occupants.length === 0 || occupants.some((each) => !ours.has(each)))) return path;
  for (let directory = dirname(path); directory !== "."; directory = dirname(directory)) {
    if (statusOf(join(out, directory))?.isDirectory() === false && !ours.has(directory)) return directory;
  }
  return undefined;
}

function copyTree(tree: string, out: string, paths: readonly string[]): void {
  const copiedInodes = new Map<bigint, string>();
  for (const path of paths) {
    const [from, to] = [join(tree, path), join(out, path)];
    const status = lstatSync(from, { bigint: true });
    const twin = copiedInodes.get(status.ino);
    makeDirectories(dirname(to));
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
  /** Directories in which it adds files of its own to whatever is there. */
  shares?: readonly string[];
  /** What its script makes and removes there. */
  workDirectory?: string;
}

/** Why a tree with these files cannot go into a directory; nothing if it can. */
export function conflictIn(out: string, kind: TreeKind, paths: readonly string[] = kind.files): string | undefined {
  const ours = earlierFiles(out);
  if (ours.size > 0 && !fileListOf(out).has(kind.files[0] ?? ""))
    return `${out} holds something else that dlconform wrote, which a ${kind.noun} would replace.`;
  const work = kind.workDirectory && ours.size === 0 ? [kind.workDirectory] : [];
  const inShared = kind.shares?.map((directory) => join(directory, FILE_LIST)) ?? [];
  const conflict = [...paths, FILE_LIST, ...work, ...inShared]
    .map((path) => pathInTheWay(out, path, ours))
    .find(Boolean);
  return conflict && `${join(out, conflict)} is in the way, and is not as dlconform wrote it.`;
}

/** To be called before the work, so that an error costs none. */
export function ensureRoomFor(out: string, kind: TreeKind, paths?: readonly string[]): void {
  ensureWritableDirectory(out);
  const conflict = conflictIn(out, kind, paths);
  if (conflict) throw new UserError(`${conflict} Move it, or choose another directory with --out.`);
}

/** Removes a published tree, unless somebody has edited it or added to it. Gives whether it is gone. */
export function removeTree(out: string, { workDirectory }: TreeKind): boolean {
  const ours = earlierFiles(out);
  const isUntouched =
    ours.size > 0 && [...leavesOf(out)].every((path) => ours.has(path) || path.startsWith(`${workDirectory}/`));
  if (isUntouched) rmSync(out, { recursive: true });
  return isUntouched;
}

/** Copies a finished tree into the user's directory, in place of one published there before. Nothing else is touched. */
export function writeTree(tree: string, out: string, kind: TreeKind): void {
  const paths = [...leavesOf(tree)];
  ensureRoomFor(out, kind, paths);
  const ours = earlierFiles(out);
  try {
    for (const path of ours) removeWithEmptyParents(out, path);
    // The list goes first, so that a copy that is cut off can be replaced by the next.
    writeOutput(
      join(out, FILE_LIST),
      JSON.stringify(Object.fromEntries(paths.map((path) => [path, contentOf(join(tree, path))]))),
    );
    copyTree(tree, out, paths);
  } catch (error) {
    throw new UserError(`Cannot write to ${out}: ${messageOf(error)}`);
  }
}
