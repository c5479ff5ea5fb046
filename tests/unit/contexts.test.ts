import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { runInContexts } from "../../harness/pipeline/contexts.ts";
import { inContext, plainIndexesOf } from "../../harness/scenario/context.ts";
import { operandsOf } from "../../harness/scenario/steps/index.ts";
import { isCompileOnly, isObserving } from "../../harness/scenario/types.ts";
import { canRunIn, checksOf, controlOf } from "../../harness/select/contexts.ts";
import { select } from "../../harness/select/selection.ts";

const { contexts, cases } = BUILT_IN;
const contextNamed = (wanted) => contexts.find(({ id }) => id === wanted);
const caseNamed = (wanted) => cases.find(({ id }) => id === wanted);

test("a context keeps a case's steps in order, with their expectations and what they refer to", () => {
  const pairs = fc
    .tuple(fc.constantFrom(...cases), fc.constantFrom(...contexts))
    .filter(([plain, context]) => canRunIn(plain, context, BUILT_IN));
  fc.assert(
    fc.property(pairs, ([plain, context]) => {
      const scenario = inContext(plain, context, checksOf(BUILT_IN));
      const indexes = plainIndexesOf(scenario);
      const essence = (at) => (step) => {
        const { provided, earlier, alone, ...rest } = step.expect;
        const referred = [...operandsOf(step.action), provided?.step, earlier, alone];
        return [step.action.op, rest, referred.map((index) => (index === undefined ? index : at(index)))];
      };
      const kept = scenario.steps.filter(({ addedBy }) => !addedBy);
      expect(kept.map(essence((index) => indexes[index]))).toEqual(plain.steps.map(essence((index) => index)));
    }),
    { seed: 1, numRuns: 400 },
  );
});

test("only a context that POSIX allows an application counts against the case's own requirement", () => {
  const citedIn = (id) => inContext(caseNamed("dlsym/order/breadth-first"), contextNamed(id), []).cites;
  expect(["idle-thread", "constructor"].map(citedIn)).toEqual([
    caseNamed("dlsym/order/breadth-first").cites,
    ["ext.reentrant-calls"],
  ]);
});

describe("the selection", () => {
  const all = select(BUILT_IN, { std: "2024", extensions: true, all: true, patterns: [] });
  const idsOf = (request) => {
    const { cases, plan } = select(BUILT_IN, { std: "2001", patterns: [], ...request });
    return cases.flatMap(({ id }) => (plan.get(id) ?? []).map((context) => `${id}@${context.id}`));
  };

  test("has no context without --all", () => expect(idsOf({ extensions: true })).toEqual([]));

  test("takes CASE@CONTEXT without --all", () => {
    expect(idsOf({ patterns: ["dlsym/order/breadth-first@idle-thread"] })).toEqual([
      "dlsym/order/breadth-first@idle-thread",
    ]);
  });

  test("of --all leaves out a context that runs only by name, which can still be named or excluded", () => {
    const named = (request) => idsOf({ all: true, ...request }).filter((id) => id.endsWith("@forked-child"));
    expect(named({ std: "2024", exclude: ["@idle-threads"] })).toEqual([]);
    expect(named({ std: "2024", patterns: ["dlsym/order/*@forked-child"] })).not.toEqual([]);
  });

  test("refuses a context that does not exist, and one that removes the premise", () => {
    expect(() => idsOf({ patterns: ["dlsym/*@idle-thred"] })).toThrow(/No context matches.*idle-thread/);
    expect(() => idsOf({ patterns: ["dlopen/fails/cut-short-in-data@one-segment"] })).toThrow(/premise/);
    expect(() => idsOf({ patterns: ["@busy-thread"], std: "2001" })).toThrow("busy-thread needs --std 2008 or 2024");
  });

  test("of --all covers, in each context, every requirement that a case can test there", () => {
    for (const context of contexts.filter(({ isCheck, isOnlyByName }) => !isCheck && !isOnlyByName)) {
      const citedBy = (isTaken) => new Set(all.cases.filter(isTaken).flatMap(({ cites }) => cites));
      expect(
        citedBy(({ id }) => all.plan.get(id).includes(context)),
        context.id,
      ).toEqual(citedBy((each) => canRunIn(each, context, BUILT_IN)));
    }
  });

  test("of --all has nine in ten of the scripted cases in a context that needs no builds", () => {
    const scripted = all.cases.filter((each) => !each.program.source && !isCompileOnly(each) && !isObserving(each));
    expect(scripted.filter(({ id }) => all.plan.get(id).length > 0).length / scripted.length).toBeGreaterThan(0.9);
  });
});

describe("a run in contexts", () => {
  const control = controlOf(BUILT_IN);
  const idle = contextNamed("idle-thread");
  const some = cases.filter((each) => each !== control && canRunIn(each, idle, BUILT_IN)).slice(0, 100);
  const passing = ({ id }) => ({ case: id, requirements: [], kind: "required", verdict: "pass" });
  const failure = { step: 1, outcome: { type: "null" } };

  function run(judge, plan = some, plain = passing) {
    const options = {
      control,
      plan: plan.map((each) => [each, [idle]]),
      contexts: [idle],
      concurrency: 1,
      async run(each, context) {
        const scenario = inContext(each, context, []);
        return { scenario, result: { ...passing(scenario), ...judge(each) } };
      },
    };
    return runInContexts(options, [control, ...plan].map(plain));
  }
  const rowsOf = ({ results }) => results.filter((each) => each.case.includes("@"));

  test("gives a row to a failure, and counts the passes", async () => {
    const ran = await run((each) => (each === some[3] ? { verdict: "fail", failure } : {}));
    expect(rowsOf(ran).map((each) => each.case)).toEqual([`${some[3].id}@idle-thread`]);
    expect(ran.results.filter((each) => each.contexts).length).toBe(some.length);
  });

  test("leaves out a case that fails by itself", async () => {
    const plain = (each) => ({ ...passing(each), ...(each !== control && { verdict: "fail" }) });
    expect(rowsOf(await run((each) => (each === control ? {} : { verdict: "fail", failure }), some, plain))).toEqual(
      [],
    );
  });

  test("skips a context whose control fails, with that one failure", async () => {
    const ran = await run(() => ({ verdict: "fail", failure }));
    expect([rowsOf(ran).length, ran.contexts]).toMatchObject([
      1,
      [{ id: "idle-thread", skipped: "the control fails" }],
    ]);
  });

  test("runs every case in a context, however many hang", async () => {
    const hang = { verdict: "fail", failure: { step: 1, outcome: { type: "timed-out", seconds: 10 } } };
    const ran = await run((each) => (each === control ? {} : hang));
    expect([rowsOf(ran).length, ran.contexts[0].skipped]).toEqual([100, undefined]);
  });

  test("observes an allowed answer that differs from the plain run's", async () => {
    const open = cases.find(
      (each) => canRunIn(each, idle, BUILT_IN) && each.steps.some(({ expect }) => expect.outcomes?.length > 1),
    );
    const answering = (type) => ({ outcomes: Array(200).fill({ type }), seen: Array(200).fill(type) });
    const ran = await run(
      () => answering("null"),
      [open],
      (each) => ({ ...passing(each), ...answering("value") }),
    );
    expect(rowsOf(ran)).toMatchObject([
      { verdict: "observed", summary: expect.stringMatching(/got null, and value in the plain run/) },
    ]);
  });
});
