// Runs one staged probe under a debugger.

import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa, type ResultPromise } from "execa";
import type { StagedProbe } from "../compile/stage.ts";
import { argumentsOf, environmentOf } from "../execute/invocation.ts";
import { progressOf } from "../execute/protocol.ts";
import { UserError } from "../system/errors.ts";
import { OWNER_VARIABLE, scratch, scratchPath } from "../system/scratch.ts";
import { type Command, OUTPUT_LIMIT_MIB, TOOL_TIMEOUT_SECONDS } from "../system/tool.ts";
import type { Target } from "../targets/target.ts";
import { type Debuggee, type Debugger, qemuIndexIn, withoutChatter } from "./debuggers.ts";

export interface DebugRun {
  /** The debugger's and the probe's. */
  output: string;
  hasHung: boolean;
}

interface Session {
  cwd: string;
  debuggee: Debuggee;
  emulator?: ResultPromise;
}

function start([program = "", ...args]: Command, cwd: string, isInteractive: boolean): ResultPromise {
  const streams = isInteractive ? ({ stdio: "inherit" } as const) : ({ stdin: "ignore", all: true } as const);
  return execa(program, args, { cwd, reject: false, maxBuffer: OUTPUT_LIMIT_MIB << 20, ...streams }) as ResultPromise;
}

async function open(target: Target, probe: StagedProbe, isInteractive: boolean): Promise<Session> {
  const cwd = join(probe.root, probe.directory);
  const variables = {
    PATH: process.env.PATH,
    [OWNER_VARIABLE]: scratch(),
    ...environmentOf(target, probe.surroundings, cwd),
  };
  // Through env, so that the debugger itself does not run on the loader under test.
  const env = ["env", "-i", ...Object.entries(variables).map((pair) => pair.join("="))];
  const { runner } = target;
  const at = qemuIndexIn(runner);
  if (at < 0) return { cwd, debuggee: { command: [...env, ...runner, ...argumentsOf(probe)] } };

  const socket = scratchPath("gdb");
  const emulator = start(
    [...env, ...runner.toSpliced(at + 1, 0, "-g", socket), ...argumentsOf(probe)],
    cwd,
    isInteractive,
  );
  while (!existsSync(socket)) {
    const ended = await Promise.race([emulator, sleep(20)]);
    if (ended)
      throw new UserError(
        `${runner[at]} did not wait for a debugger. It needs -g with a socket's pathname.\n${ended.all ?? ""}`,
      );
  }
  const isFile = (word: string): boolean => statSync(resolve(cwd, word), { throwIfNoEntry: false })?.isFile() ?? false;
  const sysroot = runner.includes("-L") ? runner[runner.indexOf("-L") + 1] : undefined;
  // What qemu runs may be a loader, or another emulator, that starts the probe.
  return { cwd, emulator, debuggee: { socket, sysroot, program: runner.slice(at + 1).find(isFile) ?? probe.program } };
}

/** The probe sets an alarm for a hang. A loader may block that signal, so the debugger has a time limit too. */
export async function runToBacktrace(
  debug: Debugger,
  target: Target,
  probe: StagedProbe,
  seconds: number,
): Promise<DebugRun> {
  const { cwd, debuggee, emulator } = await open(target, probe, false);
  const session = start(debug(debuggee, false), cwd, false);
  const limit = (seconds + TOOL_TIMEOUT_SECONDS) * 1000;
  const timer = setTimeout(() => session.kill(), limit);
  (emulator ?? session).all?.on("data", (chunk) => {
    if (progressOf(probe.key)(String(chunk))) timer.refresh();
  });
  const { all, isTerminated } = await session;
  clearTimeout(timer);
  emulator?.kill("SIGKILL");
  const output = withoutChatter([(await emulator)?.all, all].filter(Boolean).join("\n"));
  return { output, hasHung: isTerminated || output.includes("SIGALRM") };
}

export async function runInteractively(debug: Debugger, target: Target, probe: StagedProbe): Promise<void> {
  const { cwd, debuggee, emulator } = await open(target, probe, true);
  // Ctrl-C is the debugger's now.
  process.removeAllListeners("SIGINT").on("SIGINT", () => {});
  await start(debug(debuggee, true), cwd, true);
  emulator?.kill("SIGKILL");
}
