// node:child_process, not execa: thousands of probes start in a run, and each start is most of a case's cost.
import { spawn } from "node:child_process";
import { killGroup, OWNER_VARIABLE, scratch, watchGroup } from "../system/scratch.ts";
import type { Command } from "../system/tool.ts";

export const OUTPUT_LIMIT_MIB = 8;
/** How long to wait for a pipe that a runaway child still holds open. */
const LINGER_MS = 250;

export interface ProcessRequest {
  command: Command;
  cwd: string;
  env: Readonly<Record<string, string>>;
  timeoutSeconds: number;
}

export interface ProcessResult {
  stdout: string;
  stderr: string;
  /** How it ended, if not by exiting with 0. */
  trouble?: string;
}

/** Runs one probe in a process group of its own, and ends the whole group whatever the probe does. */
export function runProcess({ command, cwd, env, timeoutSeconds }: ProcessRequest): Promise<ProcessResult> {
  const [program = "", ...args] = command;
  return new Promise((resolve) => {
    const child = spawn(program, args, {
      cwd,
      env: { ...env, [OWNER_VARIABLE]: scratch() },
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    });
    watchGroup(child.pid);
    const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
    let printed = 0;
    let trouble: string | undefined;
    let linger: NodeJS.Timeout | undefined;

    const finish = (): void => {
      clearTimeout(deadline);
      clearTimeout(linger);
      child.stdout?.destroy();
      child.stderr?.destroy();
      child.unref();
      resolve({ stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString(), trouble });
    };
    const stop = (why: string | undefined): void => {
      trouble ??= why;
      clearTimeout(deadline);
      killGroup(child.pid);
      // setImmediate lets output that is already waiting be read first, however busy the machine was.
      linger ??= setTimeout(() => setImmediate(finish), LINGER_MS);
    };
    const deadline = setTimeout(() => stop(`hung, and was killed after ${timeoutSeconds} s`), timeoutSeconds * 1000);
    const collect = (chunks: Buffer[]) => (chunk: Buffer) => {
      printed += chunk.length;
      if (printed <= OUTPUT_LIMIT_MIB * 1024 * 1024) chunks.push(chunk);
      else stop(`printed over ${OUTPUT_LIMIT_MIB} MiB, and was killed`);
    };
    child.stdout?.on("data", collect(stdout));
    child.stderr?.on("data", collect(stderr));
    child.on("error", (error) => stop(`could not be started (${error.message})`));
    child.on("exit", (code, signal) => stop(signal ? `crashed with ${signal}` : describeExit(code ?? 0)));
    child.on("close", finish);
  });
}

export function describeExit(status: number): string | undefined {
  return status === 0 ? undefined : `exited with status ${status}`;
}
