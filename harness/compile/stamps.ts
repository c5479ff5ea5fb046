// The state of the files and directories that a cached build read.
import { statSync } from "node:fs";
import { findExecutable } from "../system/files.ts";
import { fingerprintOf } from "./fingerprint.ts";

/**
 * What a build depended on: a pathname, `plugin:PATHNAME`, `command:NAME` or `variable:NAME`. Each has its stamp, and for a
 * file or a directory its fingerprint after a bar. The stamp is quick to take; if it differs, the fingerprint decides.
 */
export type Stamps = Record<string, string>;

const UNSETTLED = "unsettled";

function partsOf(input: string): { sort?: string; name: string } {
  const [, sort, name = input] = /^(command|variable|plugin):(.*)$/s.exec(input) ?? [];
  return { sort, name };
}

function pathOf(input: string): string | undefined {
  const { sort, name } = partsOf(input);
  return sort === "command" ? findExecutable(name) : sort === "variable" ? undefined : name;
}

/**
 * Tells the state of what builds depend on. Each is looked at once, so a change during a run shows in the next.
 * A directory changes when a file is added to it, which is how a new header that hides an old one is seen.
 */
export class Stamper {
  private readonly stamps = new Map<string, string>();
  private readonly fingerprints = new Map<string, string | undefined>();
  private readonly startedAt = Date.now();

  private ofFile(path: string): string {
    try {
      const status = statSync(path, { bigint: true, throwIfNoEntry: false });
      if (!status) return "absent";
      // A file that changed since the run began, as far as its clock can tell, may not be what a build read.
      const granularityMs = status.ctimeNs % 1_000_000_000n === 0n ? 2000 : 20;
      if (Number(status.ctimeMs) > this.startedAt - granularityMs) return UNSETTLED;
      // ctime catches an edit that put the size and the modification time back.
      return `${status.ino} ${status.size} ${status.mtimeNs} ${status.ctimeNs}`;
    } catch {
      return "unreadable";
    }
  }

  private afresh(input: string): string {
    const { sort, name } = partsOf(input);
    if (sort === "variable") return JSON.stringify(process.env[name] ?? null);
    const path = pathOf(input);
    return path === undefined ? "absent" : this.ofFile(path);
  }

  stampOf(input: string): string {
    const stamp = this.stamps.get(input) ?? this.afresh(input);
    this.stamps.set(input, stamp);
    return stamp;
  }

  private fingerprintOf(input: string): string | undefined {
    if (!this.fingerprints.has(input)) {
      const [stamp, path] = [this.stampOf(input), pathOf(input)];
      const fingerprint = path === undefined ? undefined : fingerprintOf(path, partsOf(input).sort !== undefined);
      // It must be of the file that the stamp is of.
      this.fingerprints.set(input, fingerprint && this.afresh(input) === stamp ? fingerprint : undefined);
    }
    return this.fingerprints.get(input);
  }

  /** Nothing if one of them is still changing. */
  stampAll(inputs: Iterable<string>): Stamps | undefined {
    const sorted = [...inputs].sort();
    if (sorted.some((input) => this.stampOf(input) === UNSETTLED)) return undefined;
    return Object.fromEntries(
      sorted.map((input) => [input, [this.stampOf(input), this.fingerprintOf(input) ?? ""].join("|")]),
    );
  }

  areCurrent(stamps: Stamps): boolean {
    return Object.entries(stamps).every(([input, state]) => {
      const bar = state.lastIndexOf("|");
      return state.slice(0, bar) === this.stampOf(input) || state.slice(bar + 1) === this.fingerprintOf(input);
    });
  }
}
