import { describe, expect, test } from "vitest";
import { diff, report } from "../support/commands.ts";
import { writeTemporary } from "../support/machine.ts";
import { verdictsOf } from "../support/results.ts";

function resultsFile(verdicts, { name = "mine", std = "2001", summary, ...target } = {}) {
  const results = Object.entries(verdicts).map(([id, verdict]) => ({
    case: id,
    requirements: ["dlsym.dependency-order"],
    kind: "required",
    verdict,
    summary,
  }));
  return writeTemporary(
    "results.json",
    JSON.stringify({ schemaVersion: 1, std, targets: [{ name, ...target, results, later: "kept" }] }),
  );
}

const COMMANDS = { library: "cc -shared", program: "cc", runner: "", environment: "" };

describe("report", () => {
  test("keeps a search apart from a run, and from another search", async () => {
    const searches = [1, 2].map((seed) => resultsFile({}, { explored: { seed, scenarios: 50 } }));
    const { results, stdout } = await report([searches[0], resultsFile({ a: "pass" }), searches[1]]);
    expect(results.targets.map(({ explored }) => explored?.seed)).toEqual([1, undefined, 2]);
    expect(stdout).toMatch(/^mine: a partial run/m);
  });

  test("keeps each target's own date, and dates shards by the last", async () => {
    const { results } = await report([
      resultsFile({ a: "pass" }, { date: "2020-01-01T00:00:00Z", graded: true }),
      resultsFile({ b: "pass" }, { date: "2021-01-01T00:00:00Z" }),
      resultsFile({ c: "pass" }),
      resultsFile({ a: "pass" }, { name: "theirs", date: "2019-01-01T00:00:00Z", graded: true }),
      resultsFile({ a: "pass" }, { name: "old" }),
    ]);
    expect(results.targets.map(({ date, graded }) => [date, graded])).toEqual([
      ["2021-01-01T00:00:00Z", undefined],
      ["2019-01-01T00:00:00Z", true],
      [undefined, undefined],
    ]);
  });

  test("merges files that have only the fixed fields, and keeps fields that it does not know", async () => {
    const files = [
      resultsFile({ a: "pass" }),
      resultsFile({ a: "pass", b: "fail" }),
      resultsFile({ a: "fail" }, { name: "theirs" }),
    ];
    const { exitCode, results } = await report(files);
    expect([exitCode, verdictsOf(results), verdictsOf(results, 1)]).toEqual([
      1,
      { a: "pass", b: "fail" },
      { a: "fail" },
    ]);
    expect(results.targets[0].later).toBe("kept");
  });

  test.each([
    [{ a: "fail" }, {}, /a is pass in .* and fail in/],
    [{ b: "pass" }, { std: "2008" }, /--std 2001 and .* --std 2008/],
    [{ b: "pass" }, { identity: { libc: "musl" } }, /target mine is "glibc" in .* and "musl"/],
    [{ b: "pass" }, { commands: { ...COMMANDS, runner: "qemu" } }, /runner "" in .* and "qemu"/],
    [{ b: "pass" }, { commands: { ...COMMANDS, program: "cc -static" } }, /program "cc" in/],
    [{ b: "pass" }, { commands: { ...COMMANDS, environment: "LD_PRELOAD=/x.so" } }, /environment "" in/],
    [{ c: "observed" }, { summary: "unloads" }, /c is observed \(stays\) in .* and observed \(unloads\)/],
  ])("refuses results that conflict (%j, %j)", async (verdicts, changes, message) => {
    const { exitCode, stderr, results } = await report([
      resultsFile({ a: "pass", c: "observed" }, { identity: { libc: "glibc" }, commands: COMMANDS, summary: "stays" }),
      resultsFile(verdicts, changes),
    ]);
    expect([exitCode, results, stderr]).toEqual([2, undefined, expect.stringMatching(message)]);
  });
});

test("diff shows regressions and fixes, and exits with 1 only for a regression", async () => {
  const older = resultsFile({ a: "pass", b: "fail", c: "fail" });
  const worse = await diff(older, resultsFile({ a: "fail", b: "pass", c: "fail" }));
  expect([worse.exitCode, worse.stdout]).toEqual([
    1,
    expect.stringMatching(
      /Regressions:\n {2}mine {2}a: pass -> fail\n\nFixes:\n {2}mine {2}b: fail -> pass\n\n1 regression/,
    ),
  ]);
  expect((await diff(older, resultsFile({ a: "pass", b: "pass" }))).exitCode).toBe(0);
});

test.each([
  [{ a: "unsupported" }, 1, /Regressions:\n.* a: pass -> unsupported/],
  [{ a: "pass", b: "unresolved" }, 2, /Newly unresolved:\n.* b: not run -> unresolved/],
  [{ a: "observed" }, 1, /Regressions:\n.* a: pass -> observed/],
  [{ a: "unresolved" }, 2, /a: pass -> unresolved/],
])("diff reports %j after a pass", async (verdicts, status, message) => {
  const { exitCode, stdout } = await diff(resultsFile({ a: "pass" }), resultsFile(verdicts));
  expect([exitCode, stdout]).toEqual([status, expect.stringMatching(message)]);
});

test("diff lists a failure that was unsupported apart from regressions, and names its cause", async () => {
  const { exitCode, stdout } = await diff(resultsFile({ a: "unsupported" }), resultsFile({ a: "fail" }));
  expect([exitCode, stdout]).toEqual([
    1,
    expect.stringMatching(
      /^New causes:\n.*; a\)\n\nNew failures.*\n.* a: unsupported -> fail\n\n0 regressions, 1 new failure/,
    ),
  ]);
});

test("diff names the cause of a new failure, even if most of its cases failed before", async () => {
  const old = { b: "fail", c: "fail" };
  const { stdout } = await diff(resultsFile({ a: "pass", ...old }), resultsFile({ a: "fail", ...old }));
  expect(stdout).toMatch(/^Causes with new failures:\n.*\(1 new of 3 cases/);
});
