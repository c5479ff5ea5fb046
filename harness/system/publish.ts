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

/** What the ledger lists and nobody has edited. A probe may have renamed a file within its case's folder. */
function earlierFiles(out: string): Set<string> {
  let ledger: Map<string, string>;
  try {
    ledger = new Map(Object.entries(JSON.parse(readFileSync(join(out, LEDGER), "utf8"))));
  } catch {
    return new Set();
  }
  const placed = new Set([...ledger].map(([path, content]) => `${dirname(path)}\0${content}`));
  const folders = new Set([...ledger.keys()].map(dirname));
  const isOurs = (path: string): boolean => {
    if (dirname(path) === ".") return ledger.has(path) && ledger.get(path) === contentOf(join(out, path));
    return folders.has(dirname(path)) && placed.has(`${dirname(path)}\0${contentOf(join(out, path))}`);
  };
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

/**
 * Copies a finished tree into the user's folder, in place of one published there before. Nothing else is touched.
 * `reserved` names what the tree's script will make there, which must not be somebody else's either.
 */
export function publishTree(tree: string, out: string, reserved: readonly string[] = []): void {
  ensureWritableFolder(out);
  const paths = [...leavesOf(tree)];
  const ours = earlierFiles(out);
  const obstacle = [...paths, LEDGER, ...(ours.size > 0 ? [] : reserved)]
    .map((path) => obstacleTo(out, path, ours))
    .find(Boolean);
  if (obstacle) {
    throw new Refusal(
      `${join(out, obstacle)} is in the way, and is not as dlconform wrote it. Move it, or choose another folder with --out.`,
    );
  }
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
