// The one decoder of a shell's `$?`, for direct runs, remote runs and the logs of bundles alike.
import { constants } from "node:os";
import type { Ending } from "../scenario/observation.ts";

/** The signals that have the same number on every system. */
const PORTABLE_SIGNALS: Record<number, string> = { 4: "ILL", 6: "ABRT", 8: "FPE", 9: "KILL", 11: "SEGV" };
const LAST_STANDARD_SIGNAL = 31;
/** None of these ends a process, so a status that seems to name one was given to exit. */
const HARMLESS_SIGNALS = /^(SIG)?(CHLD|CLD|CONT|URG|WINCH|INFO|STOP|TSTP|TTIN|TTOU)$/;

/** Most shells report signal n as 128 + n, and ksh93 as 256 + n. */
function signalNumberIn(status: number): number {
  return status - (status > 256 ? 256 : 128);
}

/** `name` is what `kill -l` printed on that system, if anything. */
export function endingOf(status: number, name = ""): Ending {
  const number = signalNumberIn(status);
  if (number < 1 || number > LAST_STANDARD_SIGNAL || HARMLESS_SIGNALS.test(name)) return { type: "exited", status };
  const known = /^[A-Z]/.test(name) ? name : PORTABLE_SIGNALS[number];
  return { type: "signalled", signal: known?.replace(/^(SIG)?/, "SIG") ?? `signal ${number}` };
}

export function localEndingOf(status: number): Ending {
  return endingOf(
    status,
    Object.entries(constants.signals).find(([, number]) => number === signalNumberIn(status))?.[0],
  );
}
