import { type ChildProcessByStdio, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { constants } from "node:os";
import type { Ending } from "../scenario/observation.ts";
import { killGroup, OWNER_VARIABLE, scratch, watchGroup } from "../system/scratch.ts";
import { type Command, OUTPUT_LIMIT_MIB, shellWord } from "../system/tool.ts";
import type { Execution } from "./executor.ts";

/** A starter is replaced this often, which also ends whatever earlier probes left behind and SIGTERM did not. */
const PROBES_PER_STARTER = 100;

export interface ProcessRequest {
  command: Command;
  cwd: string;
  env: Readonly<Record<string, string>>;
  timeoutSeconds: number;
  /** Output that starts the time limit afresh. */
  progress?: RegExp;
}

function endingOf(status: number): Ending {
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
  return signal ? { type: "signalled", signal } : { type: "exited", status };
}

function lost(what: string): Ending {
  return { type: "unknown", why: `The shell that starts probes ${what}. Run the case again.` };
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
  private onDeath?: (ending: Ending) => void;

  constructor() {
    const env = { PATH: process.env.PATH ?? "/usr/bin:/bin", [OWNER_VARIABLE]: this.root };
    this.shell = spawn("/bin/sh", [], {
      cwd: "/",
      env,
      stdio: ["pipe", "pipe", "ignore"],
      detached: true,
    }) as typeof this.shell;
    watchGroup(this.shell.pid);
    this.shell.on("error", (error) => this.end(lost(`could not be started (${error.message})`)));
    // Output that was already on its way is read first. A probe that signals its process group ends the shell too.
    this.shell.on("exit", (_, signal) =>
      setImmediate(() => this.end(signal ? { type: "signalled", signal } : lost("exited"))),
    );
    this.shell.stdout.on("data", (chunk: Buffer) => this.onOutput?.(chunk));
    this.shell.stdin.on("error", () => {});
    this.shell.stdin.write("trap : TERM; ulimit -c 0\n");
    // While a probe runs, its deadline keeps the process alive; an idle starter must not.
    for (const handle of [this.shell, this.shell.stdin, this.shell.stdout]) handle.unref();
  }

  end(ending: Ending = lost("was ended")): void {
    this.isAlive = false;
    killGroup(this.shell.pid);
    this.shell.stdin.destroy();
    this.shell.stdout.destroy();
    this.onDeath?.(ending);
  }

  run({ command, cwd, env, timeoutSeconds, progress }: ProcessRequest): Promise<Execution> {
    const mark = randomBytes(8).toString("hex");
    const statusLine = new RegExp(`${mark} (\\d+);`);
    const chunks: Buffer[] = [];
    let size = 0;
    let tail = "";
    let signs = 0;
    this.uses++;
    return new Promise((resolve) => {
      const finish = (ending: Ending): void => {
        clearTimeout(deadline);
        this.onOutput = this.onDeath = undefined;
        resolve({ output: Buffer.concat(chunks).toString().replace(statusLine, ""), ending });
      };
      // setImmediate lets output that is already waiting be read first, however busy this process was.
      const expire = (): void => {
        const signsSoFar = signs;
        setImmediate(() => {
          if (this.onDeath === finish && signs === signsSoFar) this.end({ type: "timed-out", seconds: timeoutSeconds });
        });
      };
      const deadline = setTimeout(expire, timeoutSeconds * 1000);
      this.onDeath = finish;
      this.onOutput = (chunk) => {
        chunks.push(chunk);
        size += chunk.length;
        tail = tail.slice(-32) + chunk.toString("latin1");
        const status = statusLine.exec(tail)?.[1];
        if (status !== undefined) finish(endingOf(Number(status)));
        else if (size > OUTPUT_LIMIT_MIB * 1024 * 1024) this.end({ type: "flooded", mebibytes: OUTPUT_LIMIT_MIB });
        else if (progress?.test(tail) && ++signs) deadline.refresh();
      };
      const exports = Object.entries(env).map(([name, value]) => `export ${name}=${shellWord(value)} && `);
      const start = `cd ${shellWord(cwd)} && ${exports.join("")}exec ${command.map(shellWord).join(" ")}`;
      this.shell.stdin.write(`(${start}) </dev/null 2>&1; status=$?; kill -s TERM 0; printf '${mark} %s;' $status\n`);
    });
  }
}

const idle: Starter[] = [];

/** Runs one probe. Whatever it does, this ends, holds bounded output, and kills what it left. */
export async function runProcess(request: ProcessRequest): Promise<Execution> {
  let starter = idle.pop();
  while (starter && (!starter.isAlive || starter.root !== scratch())) starter = idle.pop();
  starter ??= new Starter();
  const result = await starter.run(request);
  const isClean = result.ending.type === "exited" && result.ending.status === 0;
  if (!isClean || starter.uses >= PROBES_PER_STARTER) starter.end();
  else idle.push(starter);
  return result;
}
