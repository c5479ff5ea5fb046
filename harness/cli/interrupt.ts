import { constants } from "node:os";

let keepWork: ((status: number) => void) | undefined;

/** Lets a command save its work at the first Ctrl-C; a second ends it at once. Gives the signal's exit status. */
export function interruption(): Promise<number> {
  return new Promise((resolve) => {
    keepWork = resolve;
  });
}

/** Ends the process, though probes are still running, without losing what was written to a pipe. */
export function exitWhenFlushed(status: number): Promise<never> {
  return new Promise(() => process.stdout.write("", () => process.exit(status)));
}

function onSignal(signal: NodeJS.Signals): void {
  const handler = keepWork ?? process.exit;
  keepWork = undefined;
  handler(128 + constants.signals[signal]);
}

/**
 * Exiting, unlike dying of the signal, lets files be finished and probes be cleaned up. It is turned on only once
 * there are any, because a handler cannot run while a command waits for standard input.
 */
export function handleSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const) {
    if (!process.listeners(signal).includes(onSignal)) process.on(signal, onSignal);
  }
}
