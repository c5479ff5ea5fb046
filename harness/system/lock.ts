// proper-lockfile, the usual package for this, is no longer maintained.
import { mkdirSync, realpathSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, messageOf, UserError } from "./errors.ts";
import { makeDirectories } from "./files.ts";

/** The work under a lock takes milliseconds, so an older lock was left by a process that was killed. */
const ABANDONED_MS = 10_000;

/** Does synchronous work on a file while no other dlconform does. The lock is a directory beside it. */
export async function withLockOn<Result>(path: string, work: () => Result): Promise<Result> {
  const lock = `${statSync(path, { throwIfNoEntry: false }) ? realpathSync(path) : path}.dlconform-lock`;
  makeDirectories(dirname(lock));
  for (const began = Date.now(); ; await sleep(20)) {
    try {
      mkdirSync(lock);
      break;
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw new UserError(`Cannot write beside ${path}: ${messageOf(error)}`);
      const since = Math.min(statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now(), began + ABANDONED_MS);
      if (Date.now() - since > ABANDONED_MS) rmSync(lock, { recursive: true, force: true });
    }
  }
  try {
    return work();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}
