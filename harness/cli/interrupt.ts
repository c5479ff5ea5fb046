import { constants } from "node:os";

let keepWork: (() => void) | undefined;

/** Lets a command finish in its own way at the first Ctrl-C. A second one ends it at once. */
export function onInterrupt(handler: () => void): void {
  keepWork = handler;
}

/** Exiting, unlike dying of the signal, lets the scratch folder and the probes be cleaned up. */
export function handleSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      const handler = keepWork;
      keepWork = undefined;
      if (handler) handler();
      else process.exit(128 + constants.signals[signal]);
    });
  }
}
