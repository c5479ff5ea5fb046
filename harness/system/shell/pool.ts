import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "../errors.ts";
import { shellWord } from "../starter.ts";
import { type Command, commandLine } from "../tool.ts";
import { ConnectionLost, deadlineIn } from "./channel.ts";
import { Connection, FarSideFailure } from "./connection.ts";
import { openPools } from "./open-pools.ts";
import { Store, type Whereabouts } from "./store.ts";

export interface Site {
  connection: Connection;
  store: Store;
}

/** Servers limit how many may log in at once. */
const MOST_CONNECTIONS = 4;
const LEAST_PATIENCE_SECONDS = 60;
const RECONNECTION_PAUSE_MS = 500;

/** Why nothing can be told of some work on the far side, and what to do about it. Any other error is thrown on. */
export function doubtFrom(error: unknown): { why: string; output: string } {
  if (error instanceof ConnectionLost)
    return { why: "The connection to the target was lost. Run the case again.", output: error.message };
  if (error instanceof FarSideFailure)
    return { why: "The target's shell could not set the case up. Mend what its output names.", output: error.message };
  throw error;
}

/** A few connections to one system, opened as they are wanted and kept until the command ends. */
export class ShellPool {
  private readonly sites = new Set<Site>();
  private readonly idle: Site[] = [];
  private readonly waiting: (() => void)[] = [];
  private readonly whereabouts: Whereabouts = new Map();
  /** The folders of lost connections, whose shells may have died too suddenly to remove them. */
  private readonly orphans: string[] = [];
  private opening?: Connection;
  private most: number;
  private hasConnected = false;
  private retryUntil?: number;
  private failure?: unknown;
  private closing?: Promise<void>;

  constructor(
    private readonly command: Command,
    jobs: number,
    private readonly timeoutSeconds: number,
  ) {
    this.most = Math.min(jobs, MOST_CONNECTIONS);
    openPools.add(this);
  }

  /** If the connection is lost while `isRepeatable` holds, the work is done again on another. */
  async use<Result>(work: (site: Site) => Promise<Result>, isRepeatable = (): boolean => true): Promise<Result> {
    for (let tries = 1; ; tries++) {
      const site = await this.acquire();
      try {
        return await work(site);
      } catch (error) {
        if (!(error instanceof ConnectionLost && isRepeatable()) || tries > MOST_CONNECTIONS) throw error;
      } finally {
        this.idle.push(site);
        this.wakeAll();
      }
    }
  }

  async existingAmong(paths: readonly string[]): Promise<string[]> {
    const tests = paths.map((path, index) => `[ ! -e ${shellWord(path)} ] || signal exists_${index}`);
    const { signals } = await this.use(({ connection }) => connection.ask(tests.join("\n")));
    return paths.filter((_, index) => signals.has(`exists_${index}`));
  }

  private wakeAll(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }

  private async acquire(): Promise<Site> {
    for (;;) {
      const site = this.closing ? undefined : this.idle.pop();
      if (site?.connection.isOpen) return site;
      if (site) {
        this.sites.delete(site);
        this.orphans.push(site.connection.root);
        continue;
      }
      if (this.failure && !this.closing) throw this.failure;
      if (!this.opening && !this.closing && this.sites.size < this.most) void this.connect();
      await new Promise<void>((wake) => this.waiting.push(wake));
    }
  }

  private async connect(): Promise<void> {
    const connection = new Connection(this.command, Math.max(LEAST_PATIENCE_SECONDS, this.timeoutSeconds));
    this.opening = connection;
    try {
      await connection.open();
      await this.removeOrphans(connection);
      const site = { connection, store: new Store(connection, this.whereabouts) };
      this.sites.add(site);
      this.idle.push(site);
      this.hasConnected = true;
      this.retryUntil = undefined;
      if (connection.isTerminal) this.most = 1;
    } catch (error) {
      await this.noteFailure(error);
    }
    this.opening = undefined;
    this.wakeAll();
  }

  private async noteFailure(error: unknown): Promise<void> {
    const working = [...this.sites].filter(({ connection }) => connection.isOpen).length;
    this.retryUntil ??= deadlineIn(this.timeoutSeconds);
    if (!(error instanceof ConnectionLost)) this.failure = error;
    else if (!this.hasConnected)
      this.failure = new Refusal(`Cannot use the target's shell. ${error.message}\n$ ${commandLine(this.command)}`);
    else if (working > 0) {
      this.most = working;
      this.retryUntil = undefined;
    } else if (performance.now() > this.retryUntil) this.failure = error;
    else await sleep(RECONNECTION_PAUSE_MS);
  }

  private async removeOrphans(connection: Connection): Promise<void> {
    if (this.orphans.length > 0) await connection.ask(`rm -rf ${this.orphans.map(shellWord).join(" ")}`);
    this.orphans.length = 0;
  }

  /** Work that is under way never finishes. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      const connections = [...[...this.sites].map(({ connection }) => connection), this.opening ?? []].flat();
      this.orphans.push(...connections.flatMap(({ isOpen, root }) => (isOpen || !root ? [] : root)));
      const spare = this.idle.find(({ connection }) => connection.isOpen)?.connection;
      if (spare) await this.removeOrphans(spare).catch(doubtFrom);
      await Promise.all(connections.map((connection) => connection.close()));
    })();
    return this.closing;
  }
}
