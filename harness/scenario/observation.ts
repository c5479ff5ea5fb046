import type { Capability } from "./types.ts";

/** What became of one scenario on one target, before any judging. */
export type Observation =
  | {
      type: "ran";
      outcomes: string[];
      /** Whether the closing record arrived. */
      closed: boolean;
      /** How the process ended, if not normally: "crashed with SIGSEGV". */
      trouble?: string;
      output: string;
    }
  | { type: "lacks"; capability: Capability }
  /** The compiler ran and turned the program down. */
  | { type: "rejected"; output: string }
  | { type: "undecided"; why: string; output: string };
