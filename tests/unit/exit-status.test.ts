import { constants } from "node:os";
import { expect, test } from "vitest";
import { endingOf, localEndingOf } from "../../harness/system/exit-status.ts";

test("a status is a signal only if that signal can end a process", () => {
  const { SIGSEGV, SIGCHLD } = constants.signals;
  expect(localEndingOf(128 + SIGSEGV)).toEqual({ type: "signalled", signal: "SIGSEGV" });
  expect(localEndingOf(128 + SIGCHLD)).toEqual({ type: "exited", status: 128 + SIGCHLD });
  expect(endingOf(148, "CHLD")).toEqual({ type: "exited", status: 148 });
  expect(endingOf(256 + 10, "BUS")).toEqual({ type: "signalled", signal: "SIGBUS" });
});
