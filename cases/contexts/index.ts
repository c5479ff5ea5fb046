// The contexts in which the cases can be run again.
import type { Context } from "../../harness/scenario/context.ts";
import { BUILDS } from "./builds.ts";
import { CHECKS, IMAGE_CHECK } from "./checks.ts";
import { HISTORY } from "./history.ts";
import { PLACES } from "./places.ts";
import { THREADS } from "./threads.ts";

/** Each finds something in a real loader that nothing cheaper does: docs/contributing/self-test.md says what. */
const IN_ALL = [
  IMAGE_CHECK.id,
  "second-thread",
  "busy-thread",
  "after-failed-relocation",
  "destructor",
  "exit-handler",
  "own-malloc",
  "sysv-hash",
  "link-address",
];

export const CONTEXTS: readonly Context[] = [
  ...CHECKS,
  ...[IMAGE_CHECK, ...THREADS, ...HISTORY, ...PLACES, ...BUILDS].map((each) => ({
    ...each,
    isOnlyByName: !IN_ALL.includes(each.id),
  })),
];

/** The case that is tried first in each context. If it does not pass there, the context is skipped. */
export const CONTROL = "dlopen/load/function-and-data";
