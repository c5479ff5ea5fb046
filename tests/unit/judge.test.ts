import { expect, test } from "vitest";
import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { judge } from "../../harness/judge/verdict.ts";
import { expectedOutcomes, ran } from "../support/fake-target.ts";
import { PASSING } from "../support/results.ts";

const caseOf = (wanted) => BUILT_IN.cases.find(({ id }) => id === wanted);
const scenario = caseOf(PASSING);
const expected = expectedOutcomes(scenario);
const crash = { ending: { type: "signalled", signal: "SIGSEGV" } };

test("the expected outcomes and a clean exit pass", () => {
  expect(judge(scenario, ran(expected))).toMatchObject({ case: PASSING, verdict: "pass" });
});

test.each([
  ["the wrong definition", ran(expected.with(1, "text:deep:f")), { step: 2, foundIn: "deep", decides: true }],
  ["NULL in a set-up step", ran(expected.with(0, "null")), { step: 1, decides: false }],
  ["a crash", ran(expected.slice(0, 1), crash), { step: 2, seen: expect.stringContaining("SIGSEGV") }],
  ["a timeout", ran([], { ending: { type: "timed-out", seconds: 10 } }), { step: 1 }],
  ["exit(0) in a step", ran(expected.slice(0, 1), { ending: { type: "exited", status: 0 } }), { step: 2 }],
  ["a crash at exit", ran(expected, crash), { step: expected.length + 1 }],
  ["one outcome too many", ran([...expected, "null"]), { step: expected.length + 1 }],
  ["a wrong outcome before a missing capability", ran(["null", "lacks:chdir"]), { step: 1 }],
])("%s fails at its step", (_, observation, failure) => {
  expect(judge(scenario, observation)).toMatchObject({ verdict: "fail", failure });
});

test.each([
  ["a missing capability", { type: "lacks", capability: "threads" }, { verdict: "unsupported", capability: "threads" }],
  ["one that the probe finds missing", ran(["handle", "lacks:chdir"]), { verdict: "unsupported", capability: "chdir" }],
  ["a missing fixture", ran(["unprepared:libtop.so"]), { verdict: "unresolved" }],
  ["lost output", { type: "undecided", why: "A record is missing.", output: "" }, { verdict: "unresolved" }],
])("%s is no failure", (_, observation, result) => {
  expect(judge(scenario, observation)).toMatchObject(result);
});

test.each([
  ["a later wrong value", ran(["null", "text:deep:f"]), [2]],
  ["a later crash", ran(["null"], crash), [2]],
  ["a crash at exit", ran(expected.with(0, "null"), crash), [expected.length + 1]],
  ["no right step", ran(expected.with(0, "null")), undefined],
  ["no skipped step", ran(["null", "skipped:"]), undefined],
  ["no step that was never reached", ran(["null"]), undefined],
  ["no step that the system could not set up", ran(["null", "lacks:chdir"]), undefined],
])("after the first wrong step, a failure lists %s", (_, observation, laterSteps) => {
  const { failure } = judge(scenario, observation);
  expect([failure.step, failure.laterSteps]).toEqual([1, laterSteps]);
});

test("a compiler error fails only a case that is about the build", () => {
  const rejected = { type: "rejected", output: "error: no dlopen" };
  expect([scenario, caseOf("header/functions/parenthesised")].map((each) => judge(each, rejected))).toMatchObject([
    { verdict: "unresolved", output: rejected.output },
    { verdict: "fail", failure: { step: 0 }, output: rejected.output },
  ]);
});

test("an open case is observed, even if it crashes", () => {
  const open = caseOf("dlopen/local/default-scope");
  const observations = [ran(expectedOutcomes(open)), ran([], crash)];
  expect(observations.map((each) => judge(open, each).verdict)).toEqual(["observed", "observed"]);
});

test("an exit that runs no destructor is named as such, and fails only the requirement that asks for it", () => {
  const failureOf = (id) => {
    const outcomes = expectedOutcomes(caseOf(id)).slice(0, -1);
    return judge(caseOf(id), ran(outcomes, { ending: { type: "exited", status: 0 } })).failure;
  };
  const check = expect.stringContaining("objects that are still open");
  expect(failureOf("ext/cpp-statics/destroyed-after-close")).toMatchObject({ check, decides: false });
  expect(failureOf("ext/destructors/at-exit")).toMatchObject({ check, decides: true });
});
