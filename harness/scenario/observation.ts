import type { Capability } from "./types.ts";

/** How a probe ended, as far as its executor knows. */
export type Ending =
  | { type: "exited"; status: number }
  | { type: "signalled"; signal: string }
  | { type: "timed-out"; seconds: number }
  | { type: "flooded"; mebibytes: number }
  /** The log stops while the probe is running. */
  | { type: "never-ended" }
  /** The next probe began, in a log that holds no exit statuses. */
  | { type: "status-untold" }
  /** A line or a connection was lost. `why` also says what to do about it. */
  | { type: "unknown"; why: string };

/** What became of one scenario on one target, before it is held against what was expected. Bundles store these. */
export type Observation = { seconds?: number } & (
  | {
      type: "ran";
      outcomes: string[];
      /** Absent if the probe printed its closing record and ended cleanly. */
      ending?: Ending;
      output: string;
    }
  | { type: "lacks"; capability: Capability }
  /** The compiler ran and turned the program down. */
  | { type: "rejected"; output: string }
  | { type: "undecided"; why: string; output: string }
);

export type Ran = Extract<Observation, { type: "ran" }>;

/** Completes "the probe …". */
export function describeEnding(ending: Ending): string {
  switch (ending.type) {
    case "exited":
      return ending.status === 0
        ? "exited with status 0 without reporting this step"
        : `exited with status ${ending.status}`;
    case "signalled":
      return ending.signal === "SIGKILL" ? "was killed with SIGKILL" : `crashed with ${ending.signal}`;
    case "timed-out":
      return `hung, and was killed after ${ending.seconds} s without progress`;
    case "flooded":
      return `printed over ${ending.mebibytes} MiB, and was killed`;
    case "never-ended":
      return "never ended: the log stops here, as after a hang or a crash of the whole system";
    case "status-untold":
      return "ended without reporting this step, and the log does not say how";
    case "unknown":
      return "ended in an unknown way";
  }
}
