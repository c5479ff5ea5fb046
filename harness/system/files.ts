// Reading with a size limit, and writing that loses nothing.
import { randomUUID } from "node:crypto";
import {
  chmodSync,
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import which from "which";
import { codeOf, messageOf, UserError } from "./errors.ts";

const MEBIBYTE = 1024 * 1024;

export const SIZE_LIMITS_MIB = { config: 1, case: 1, baseline: 8, manifest: 64, results: 128, log: 128 };
export type InputKind = keyof typeof SIZE_LIMITS_MIB;

/** Reads in pieces, so that the limit also holds for a pipe or a device. `-` is standard input. */
export function readBounded(path: string, kind: InputKind): Buffer {
  const limit = SIZE_LIMITS_MIB[kind] * MEBIBYTE;
  const tooLarge = new UserError(`${path} is over ${SIZE_LIMITS_MIB[kind]} MiB, the limit for a ${kind} file.`);
  const pieces: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    if (path !== "-" && statSync(path).size > limit) throw tooLarge;
    descriptor = path === "-" ? 0 : openSync(path, "r");
    const piece = Buffer.allocUnsafe(MEBIBYTE);
    for (let total = 0, count = 1; count > 0; ) {
      count = readWaiting(descriptor, piece);
      total += count;
      if (total > limit) throw tooLarge;
      pieces.push(Buffer.from(piece.subarray(0, count)));
    }
    return Buffer.concat(pieces);
  } catch (error) {
    throw error === tooLarge ? error : new UserError(`Cannot read the ${kind} file ${path}: ${messageOf(error)}`);
  } finally {
    if (descriptor) closeSync(descriptor);
  }
}

function readWaiting(descriptor: number, piece: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, piece);
    } catch (error) {
      // A pipe that another process left non-blocking has nothing yet.
      if (codeOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}

/** Like `mkdir -p`. Node's recursive mkdir loops for good where a parent exists and still gives ENOENT, as /proc does. */
export function makeDirectories(path: string, mayMakeParent = true): void {
  try {
    mkdirSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT" && mayMakeParent && dirname(path) !== path) {
      makeDirectories(dirname(path));
      makeDirectories(path, false);
    } else if (!existsSync(path) || !statSync(path).isDirectory()) throw error;
  }
}

/**
 * Readers see the old file or the new one, never a part; a write that fails leaves the old one.
 * write-file-atomic is not used: its synchronous form ignores a short write, as on a full disk.
 */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  const existing = statSync(path, { throwIfNoEntry: false });
  // Renaming over /dev/stdout or a pipe would replace it.
  if (existing && !existing.isFile()) {
    writeFileSync(path, content);
    return;
  }
  const destination = existing ? realpathSync(path) : path;
  const temporary = `${destination}.${randomUUID().slice(0, 8)}.tmp`;
  makeDirectories(dirname(destination));
  try {
    writeFileSync(temporary, content, { flag: "wx" });
    if (existing) chmodSync(temporary, existing.mode);
    renameSync(temporary, destination);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

export function writeOutput(path: string, content: string | Uint8Array): void {
  try {
    writeAtomically(path, content);
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${messageOf(error)}`);
  }
}

/** The start of a file as text, or nothing if it cannot be read. */
export function headOf(path: string, length: number): string {
  try {
    const descriptor = openSync(path, "r");
    try {
      const head = Buffer.alloc(length);
      return head.toString("latin1", 0, readSync(descriptor, head));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return "";
  }
}

/** Refuses early, before any work is done, a directory that cannot be made or written. */
export function ensureWritableDirectory(directory: string, flag = "--out"): void {
  let nearest = resolve(directory);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    if (!statSync(nearest).isDirectory()) throw new Error(`${nearest} is not a directory`);
    // access() tells root that it may write anywhere, even in /proc.
    rmdirSync(mkdtempSync(join(nearest, ".dlconform-")));
  } catch (error) {
    const why = codeOf(error) ? `nothing can be created in ${nearest} (${codeOf(error)})` : messageOf(error);
    throw new UserError(`Cannot write to ${directory}: ${why}. Choose another place with ${flag}.`);
  }
}

/** Where a command's first word leads, as a shell would find it. */
export function findExecutable(word: string, searchPath: string = process.env.PATH ?? ""): string | undefined {
  return which.sync(word, { path: searchPath, nothrow: true }) ?? undefined;
}
