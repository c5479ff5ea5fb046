import { join as shellJoin } from "shlex";
import { killGroup, OWNER_VARIABLE, privateScratch, scratch, watchGroup } from "./scratch.ts";

export type Command = readonly string[];

export interface ToolResult {
  /** `broken`: it did not start, or did not finish by itself, so it gave no answer. */
  status: "ok" | "refused" | "broken";
  output: string;
}

export const TOOL_TIMEOUT_SECONDS = 180;
/** For one probe. */
export const OUTPUT_LIMIT_MIB = 8;
const MAX_TOOL_OUTPUT = 16 * 1024 * 1024;

/** A word that any POSIX shell takes exactly as it stands, in any position. */
export function shellWord(value: string): string {
  return `'${value.replaceAll("'", "'\\''")}'`;
}

export function commandLine(command: Command): string {
  return shellJoin([...command]);
}

/** Runs a compiler or the like, in the user's own folder and environment. */
export async function runTool(command: Command, env: Readonly<Record<string, string>> = {}): Promise<ToolResult> {
  // Loaded late: a warm cache needs no tool.
  const { execa } = await import("execa");
  const [program = "", ...args] = command;
  const { LD_BIND_NOW: _bindNow, ...inherited } = process.env;
  const child = execa(program, args, {
    env: { ...inherited, LC_ALL: "C", TMPDIR: privateScratch(), [OWNER_VARIABLE]: scratch(), ...env },
    extendEnv: false,
    stdin: "ignore",
    maxBuffer: MAX_TOOL_OUTPUT,
    detached: true,
    reject: false,
  });
  // execa's own timeout would wait for grandchildren, so the whole group is killed here.
  watchGroup(child.pid);
  const timer = setTimeout(() => killGroup(child.pid), TOOL_TIMEOUT_SECONDS * 1000);
  const result = await child;
  clearTimeout(timer);
  killGroup(child.pid);

  const output = [result.stderr, result.stdout].filter(Boolean).join("\n");
  if (!result.failed) return { status: "ok", output };
  if (result.code === "ENOENT") return { status: "broken", output: `${program}: command not found` };
  if (result.exitCode === undefined) return { status: "broken", output: `${result.shortMessage}\n${output}` };
  return resultOfExit(result.exitCode, output);
}

export function resultOfExit(status: number, output: string): ToolResult {
  if (status === 0) return { status: "ok", output };
  const crashed = status > 125 || /No space left on device|signal terminated program/.test(output);
  return { status: crashed ? "broken" : "refused", output: output || `exit status ${status}` };
}
