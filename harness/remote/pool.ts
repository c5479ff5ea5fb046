import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../system/errors.ts";
import { shellWord } from "../system/process-pool.ts";
import { print } from "../system/terminal.ts";
import { type Command, commandLine } from "../system/tool.ts";
import { deadlineIn } from "../system/watchdog.ts";
import { ConnectionLost } from "./channel.ts";
import { Connection, RemoteFailure } from "./connection.ts";
import { FileStore, type RemotePaths } from "./file-store.ts";
import { CONNECTION_LOST } from "./loss.ts";
import { openPools } from "./open-pools.ts";

export interface Session {
  connection: Connection;
  store: FileStore;
}

/** Servers limit how many may log in at once. */
const MAX_CONNECTIONS = 4;
const MIN_REPLY_TIMEOUT_SECONDS = 60;
const SECONDS_BEFORE_NOTICE = 5;
const RECONNECTION_PAUSE_MS = 500;

/** Why nothing can be told of some work on the remote system, and what to do about it. Any other error is thrown on. */
export function explainRemoteError(error: unknown): { why: string; output: string } {
  if (error instanceof ConnectionLost) return { why: CONNECTION_LOST, output: error.message };
  if (error instanceof RemoteFailure)
    return { why: "The target's shell could not set the case up. Fix the error in its output.", output: error.message };
  throw error;
}

/** A few connections to one system, opened as they are wanted and kept until the command ends. */
export class ConnectionPool {
  private readonly sessions = new Set<Session>();
  private readonly idle: Session[] = [];
  private readonly waiting: (() => void)[] = [];
  private readonly remotePaths: RemotePaths = new Map();
  /** The directories of lost connections, whose shells may have died too suddenly to remove them. */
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
    this.most = Math.min(jobs, MAX_CONNECTIONS);
    openPools.add(this);
  }

  /** If the connection is lost while `isRepeatable` holds, the work is done again on another. */
  async use<Result>(work: (session: Session) => Promise<Result>, isRepeatable = (): boolean => true): Promise<Result> {
    for (let tries = 1; ; tries++) {
      const session = await this.acquire();
      try {
        return await work(session);
      } catch (error) {
        if (!(error instanceof ConnectionLost && isRepeatable()) || tries > MAX_CONNECTIONS) throw error;
      } finally {
        this.idle.push(session);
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

  private async acquire(): Promise<Session> {
    for (;;) {
      const session = this.closing ? undefined : this.idle.pop();
      if (session?.connection.isOpen) return session;
      if (session) {
        this.sessions.delete(session);
        this.orphans.push(session.connection.root);
        continue;
      }
      if (this.failure && !this.closing) throw this.failure;
      if (!this.opening && !this.closing && this.sessions.size < this.most) void this.connect();
      await new Promise<void>((wake) => this.waiting.push(wake));
    }
  }

  private async connect(): Promise<void> {
    const connection = new Connection(this.command, Math.max(MIN_REPLY_TIMEOUT_SECONDS, this.timeoutSeconds));
    this.opening = connection;
    const notice = this.hasConnected ? undefined : this.noticeOfWait(connection);
    try {
      await connection.open(this.timeoutSeconds).finally(() => clearTimeout(notice));
      await this.removeOrphans(connection);
      const session = { connection, store: new FileStore(connection, this.remotePaths) };
      this.sessions.add(session);
      this.idle.push(session);
      this.hasConnected = true;
      this.retryUntil = undefined;
      if (connection.isTerminal) this.most = 1;
    } catch (error) {
      await this.noteFailure(error);
    }
    this.opening = undefined;
    this.wakeAll();
  }

  /** A system may still be booting, so the wait is long, and must not look like a hang. */
  private noticeOfWait({ replyTimeout }: Connection): NodeJS.Timeout {
    const text = `The target's shell has not answered yet. Waiting up to ${replyTimeout} s for: ${commandLine(this.command)}`;
    return setTimeout(() => print(text, process.stderr), Math.min(SECONDS_BEFORE_NOTICE, this.timeoutSeconds) * 1000);
  }

  private async noteFailure(error: unknown): Promise<void> {
    const working = [...this.sessions].filter(({ connection }) => connection.isOpen).length;
    this.retryUntil ??= deadlineIn(this.timeoutSeconds);
    if (!(error instanceof ConnectionLost)) this.failure = error;
    else if (!this.hasConnected)
      this.failure = new UserError(`Cannot use the target's shell. ${error.message}\n$ ${commandLine(this.command)}`);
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
      const connections = [...[...this.sessions].map(({ connection }) => connection), this.opening ?? []].flat();
      this.orphans.push(...connections.flatMap(({ isOpen, root }) => (isOpen || !root ? [] : root)));
      const spare = this.idle.find(({ connection }) => connection.isOpen)?.connection;
      if (spare) await this.removeOrphans(spare).catch(explainRemoteError);
      await Promise.all(connections.map((connection) => connection.close()));
    })();
    return this.closing;
  }
}
