import { type ChildProcessByStdio, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { constants } from "node:os";
import { killGroup, OWNER_VARIABLE, scratch, watchGroup } from "../system/scratch.ts";
import { type Command, shellWord } from "../system/tool.ts";

const OUTPUT_LIMIT_MIB = 8;
/** A starter is replaced this often, which also ends whatever earlier probes left behind and SIGTERM did not. */
const PROBES_PER_STARTER = 100;

export interface ProcessRequest {
  command: Command;
  cwd: string;
  env: Readonly<Record<string, string>>;
  timeoutSeconds: number;
}

export interface ProcessResult {
  /** Standard output and standard error together. */
  output: string;
  /** How it ended, if not by exiting with 0. */
  trouble?: string;
}

export function describeExit(status: number): string | undefined {
  return status === 0 ? undefined : `exited with status ${status}`;
}

function describeStatus(status: number): string | undefined {
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
  return signal ? `crashed with ${signal}` : describeExit(status);
}

/**
 * A shell that starts probes one at a time, in a process group that they share with it alone.
 * Forking Node.js for each probe costs several times what the probe does; forking a shell costs next to nothing.
 */
class Starter {
  readonly root = scratch();
  uses = 0;
  isAlive = true;
  private readonly shell: ChildProcessByStdio<Socket, Socket, null>;
  private onOutput?: (chunk: Buffer) => void;
  private onDeath?: (why: string) => void;

  constructor() {
    const env = { PATH: process.env.PATH ?? "/usr/bin:/bin", [OWNER_VARIABLE]: this.root };
    this.shell = spawn("/bin/sh", [], {
      cwd: "/",
      env,
      stdio: ["pipe", "pipe", "ignore"],
      detached: true,
    }) as typeof this.shell;
    watchGroup(this.shell.pid);
    this.shell.on("error", (error) => this.end(`could not be started (${error.message})`));
    // Output that was already on its way is read first.
    this.shell.on("exit", (_, signal) => setImmediate(() => this.end(`crashed with ${signal ?? "its shell"}`)));
    this.shell.stdout.on("data", (chunk: Buffer) => this.onOutput?.(chunk));
    this.shell.stdin.on("error", () => {});
    this.shell.stdin.write("trap : TERM; ulimit -c 0\n");
    // While a probe runs, its deadline keeps the process alive; an idle starter must not.
    for (const handle of [this.shell, this.shell.stdin, this.shell.stdout]) handle.unref();
  }

  end(why = ""): void {
    this.isAlive = false;
    killGroup(this.shell.pid);
    this.shell.stdin.destroy();
    this.shell.stdout.destroy();
    this.onDeath?.(why);
  }

  run({ command, cwd, env, timeoutSeconds }: ProcessRequest): Promise<ProcessResult> {
    const mark = randomBytes(8).toString("hex");
    const ending = new RegExp(`${mark} (\\d+);`);
    const chunks: Buffer[] = [];
    let size = 0;
    let tail = "";
    this.uses++;
    return new Promise((resolve) => {
      const finish = (trouble: string | undefined): void => {
        clearTimeout(deadline);
        this.onOutput = this.onDeath = undefined;
        resolve({ output: Buffer.concat(chunks).toString().replace(ending, ""), trouble });
      };
      // setImmediate lets an ending that is already waiting be read first, however busy this process was.
      const expire = (): unknown =>
        setImmediate(() => this.onDeath === finish && this.end(`hung, and was killed after ${timeoutSeconds} s`));
      const deadline = setTimeout(expire, timeoutSeconds * 1000);
      this.onDeath = finish;
      this.onOutput = (chunk) => {
        chunks.push(chunk);
        size += chunk.length;
        tail = tail.slice(-32) + chunk.toString("latin1");
        const status = ending.exec(tail)?.[1];
        if (status !== undefined) finish(describeStatus(Number(status)));
        else if (size > OUTPUT_LIMIT_MIB * 1024 * 1024)
          this.end(`printed over ${OUTPUT_LIMIT_MIB} MiB, and was killed`);
      };
      const exports = Object.entries(env).map(([name, value]) => `export ${name}=${shellWord(value)} && `);
      const start = `cd ${shellWord(cwd)} && ${exports.join("")}exec ${command.map(shellWord).join(" ")}`;
      this.shell.stdin.write(`(${start}) </dev/null 2>&1; status=$?; kill -s TERM 0; printf '${mark} %s;' $status\n`);
    });
  }
}

const idle: Starter[] = [];

/** Runs one probe. Whatever it does, this ends within the time limit, holds bounded output, and kills what it left. */
export async function runProcess(request: ProcessRequest): Promise<ProcessResult> {
  let starter = idle.pop();
  while (starter && (!starter.isAlive || starter.root !== scratch())) starter = idle.pop();
  starter ??= new Starter();
  const result = await starter.run(request);
  if (result.trouble || starter.uses >= PROBES_PER_STARTER) starter.end();
  else idle.push(starter);
  return result;
}
