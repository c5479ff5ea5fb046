// Causes of invented loaders: each must be true of every case under it.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadCases } from "../../harness/case-file/load.ts";
import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { causesOf } from "../../harness/diagnose/causes.ts";
import { diagnosed } from "../../harness/diagnose/diagnosis.ts";
import { evidenceOf } from "../../harness/diagnose/evidence.ts";
import { groupOf } from "../../harness/diagnose/groups.ts";
import { RightSteps } from "../../harness/diagnose/right-steps.ts";
import { rightStepsOf, wrongStepOf } from "../../harness/diagnose/samples.ts";
import { masked, symptomOf } from "../../harness/diagnose/symptoms.ts";
import { clauseOf } from "../../harness/diagnose/wording.ts";
import { judge } from "../../harness/judge/verdict.ts";
import { caseRecordOf, describeSuite } from "../../harness/results/records.ts";
import { isObserving } from "../../harness/scenario/types.ts";
import { expectedOutcomes, ran } from "../support/fake-target.ts";
import { writeTemporary } from "../support/machine.ts";
import { amount, nonEmpty } from "../support/samples.ts";
import { catalogueOf } from "../support/suite.ts";

const catalogue = catalogueOf({ std: "2024", extensions: true });
const passing = (scenario) => judge(scenario, ran(expectedOutcomes(scenario)));
const CASES = catalogue.cases.filter(
  (each) => !isObserving(each) && each.steps.length < 100 && passing(each).verdict === "pass",
);
const RECORDS = new Map(CASES.map((each) => [each.id, caseRecordOf(each)]));
const PASSES = CASES.map(passing);

const crash = { type: "signalled", signal: "SIGSEGV" };

/** A fault takes a case and a step, and gives a wrong outcome's code, an ending, or nothing. */
function resultWith(scenario, faults) {
  const outcomes = expectedOutcomes(scenario);
  for (const [index, step] of scenario.steps.entries()) {
    const wrong = faults.map((fault) => fault(scenario, step, index)).find(Boolean);
    if (typeof wrong === "string") return judge(scenario, ran(outcomes.with(index, wrong)));
    if (!wrong) continue;
    const { site, ...ending } = wrong;
    const result = judge(scenario, ran(outcomes.slice(0, index), { ending }));
    return { ...result, failure: { ...result.failure, crash: site } };
  }
  return undefined;
}

const resultsWith = (...faults) => CASES.map((each, index) => resultWith(each, faults) ?? PASSES[index]);
const causesWith = (...faults) => causesOf(resultsWith(...faults), RECORDS);
const summariesWith = (...faults) => causesWith(...faults).map(({ summary }) => summary);

const opening =
  (isSo, wrong) =>
  (scenario, { action }) =>
    action.op === "open" && action.object !== undefined && isSo(scenario.objects[action.object]) && wrong;
const isTruncated = ({ damage }) => damage?.startsWith("cut-");
const inCase = (id, position, wrong) => (scenario, _, index) =>
  scenario.id === id && index === (position + scenario.steps.length) % scenario.steps.length && wrong;

describe("a cause says what was seen", () => {
  test("and where that is not exact, what most of its cases have", () => {
    const isHit = (parts) =>
      parts.some((part) => / global-handle\b/.test(part) && / in-(global|start-up)( |$)/.test(part));
    const fault = ({ id }, { action }, index) =>
      action.op === "lookup" && isHit(RECORDS.get(id).facts[index]) && "null";
    const results = resultsWith(fault);
    const failures = results.filter(({ verdict }) => verdict === "fail");
    const members = failures.flatMap((each) => groupOf(wrongStepOf(each, RECORDS)).members);
    const right = new RightSteps(rightStepsOf(results, RECORDS));
    const { mostly } = evidenceOf(members, [], right, RECORDS);
    expect(mostly.map(({ condition }) => condition)).toEqual([
      "on the global handle, for a symbol of a GLOBAL object",
      "on the global handle, for a symbol of a start-up object",
    ]);
    expect(mostly[0].cases + mostly[1].cases).toBe(failures.length);
    expect(causesOf(results, RECORDS).filter(({ evidence }) => evidence.mostly)).toEqual([]);
  });

  test("when a lost error is all that ran", () => {
    const scenario = CASES.find(({ id }) => id === "dlerror/latest/pending-after-dlopen");
    const first = scenario.steps.findIndex(({ action }) => action.op === "error");
    const [{ summary }] = causesOf([resultWith(scenario, [inCase(scenario.id, first, "null")])], RECORDS);
    expect(summary).toBe("dlerror returns NULL for an error that a successful call has followed");
  });

  test("when dlopen exits on a truncated file", () => {
    expect(summariesWith(opening(isTruncated, { type: "exited", status: 0 }))).toEqual([
      "dlopen ends the process with status 0 for a truncated library",
    ]);
  });

  test("when every search on a DT_RUNPATH crashes", () => {
    const hasRunPath = ({ objects }, { action }) =>
      action.op === "open" && Object.values(objects).some(({ builtWith }) => builtWith?.includes("runpath")) && crash;
    expect(summariesWith(hasRunPath)).toEqual([expect.stringMatching(/^dlopen crashes with SIGSEGV .*runpath/)]);
  });

  test("when dlsym misses indirect dependencies", () => {
    const isIndirect = (scenario, _, index) =>
      RECORDS.get(scenario.id).facts[index].some((part) => /^call:dlsym expects:success .*depth-2/.test(part));
    expect(summariesWith((...args) => isIndirect(...args) && "null")).toEqual([
      "dlsym returns NULL for a symbol of an indirect dependency",
    ]);
  });

  test("when a loader keeps its lock after a failure", () => {
    const hasFailed = ({ steps }, index) =>
      steps.slice(0, index).some(({ action, expect }) => action.op === "open" && expect.outcomes?.join() === "null");
    const hangs = (scenario, { action }, index) =>
      ["open", "lookup", "close"].includes(action.op) &&
      hasFailed(scenario, index) && { type: "timed-out", seconds: 10 };
    expect(summariesWith(hangs)).toEqual([expect.stringMatching(/hangs,? after a failed dlopen/)]);
  });
});

describe("a case's own sentence", () => {
  const TEXT_RELOCATIONS = "ext/protections/code-after-text-relocations";

  test("is used for the wrong value that it describes", () => {
    expect(summariesWith(inCase(TEXT_RELOCATIONS, -1, "text:writable"))).toEqual([
      expect.stringMatching(/is writable/),
    ]);
  });

  test.each([
    [TEXT_RELOCATIONS, 0, crash, /^dlopen crashes/],
    [TEXT_RELOCATIONS, -1, crash, /crashes/],
    [TEXT_RELOCATIONS, -1, "null", /^dlsym returns NULL/],
    [TEXT_RELOCATIONS, -1, "text:unknown", /gives a wrong result/],
    ["ext/search/wrong-sort-of-file", 0, crash, /^dlopen crashes/],
    ["ext/search/wrong-sort-of-file", -1, "null", /^dlsym returns NULL/],
    ["ext/dladdr/no-thread-local-name", -1, "null", /^dlsym returns NULL/],
  ])("is not used when %s goes wrong at step %i with %o", (id, position, wrong, words) => {
    expect(summariesWith(inCase(id, position, wrong))).toEqual([expect.stringMatching(words)]);
  });
});

describe("a user's case", () => {
  function causesOfOwn(file, outcomes) {
    const [scenario] = loadCases(
      [writeTemporary("mine.case.json", JSON.stringify({ caseVersion: 1, title: "mine", ...file }))],
      BUILT_IN,
    );
    const records = new Map([...RECORDS, [scenario.id, caseRecordOf(scenario)]]);
    return causesOf([...PASSES, judge(scenario, ran(outcomes))], records).map(({ summary }) => summary);
  }

  test("that opens a file which is not there is told so", () => {
    expect(causesOfOwn({ steps: [{ op: "open", path: "./libmine.so" }] }, ["null"])).toEqual([
      "dlopen returns NULL for a pathname that leads to no file",
    ]);
  });

  const expectsFreshData = {
    objects: { plugin: { defines: ["data"] } },
    steps: [
      { op: "open", object: "plugin", name: "first" },
      { op: "lookup", handle: "first", symbol: "data", name: "address" },
      { op: "write", address: "address", text: "old" },
      { op: "close", handle: "first" },
      { op: "open", object: "plugin", name: "second" },
      { op: "lookup", handle: "second", symbol: "data" },
    ],
  };
  const kept = ["handle", "text:plugin:data", "done", "zero", "handle", "text:old"];

  test("that expects fresh data is not told that an object was unloaded", () => {
    expect(causesOfOwn(expectsFreshData, kept)).toEqual([
      expect.stringMatching(/^dlsym .*a value that was stored earlier/),
    ]);
  });

  test("has its violation used only for a wrong value at its deciding step", () => {
    const file = { ...expectsFreshData, violation: "The plugin is not unloaded" };
    expect(causesOfOwn(file, kept)).toEqual([file.violation]);
    expect(causesOfOwn(file, ["null"])).toEqual([expect.stringMatching(/^dlopen returns NULL/)]);
  });
});

describe("unrelated faults are separate causes", () => {
  test("a new fault in dladdr does not go under a fault about chdir", () => {
    const inDladdr = ({ program }, _, index) =>
      program.source?.endsWith("dladdr.c") && index === 1 && "set-up:dladdr returned 0";
    const causes = causesWith(inDladdr, inCase("dlopen/path/same-name-after-chdir", -2, "text:plugin:f"));
    const [ofChdir, ...others] = causes.toSorted((a, b) => b.example.localeCompare(a.example));
    expect(ofChdir.cases).toEqual(["dlopen/path/same-name-after-chdir"]);
    expect(nonEmpty(others).filter(({ summary }) => !summary.includes("dladdr returned 0"))).toEqual([]);
  });

  test("crashes in two functions, though their steps are alike", () => {
    const inFunction = (damage, name) =>
      opening((object) => object.damage === damage, {
        ...crash,
        site: { object: "ld.so", offset: "0x10", function: name },
      });
    expect(
      summariesWith(inFunction("cut-in-data", "clear_bss"), inFunction("cut-after-headers", "read_dynamic")).sort(),
    ).toEqual([expect.stringContaining("in clear_bss"), expect.stringContaining("in read_dynamic")]);
  });
});

test("a message is compared without its names and numbers, but an assertion keeps its text", () => {
  expect(masked("./libuser.so: undefined symbol: f", ["f"])).toBe(
    masked("/tmp/a/libtop.so: undefined symbol: data", ["data"]),
  );
  expect(masked("linker.cpp:12: assertion 'has_hash' failed")).not.toBe(
    masked("linker.cpp:12: assertion 'has_tls' failed"),
  );
});

describe("among random faults", () => {
  const FACTS = [
    ...new Set([...RECORDS.values()].flatMap(({ facts }) => facts.flat().flatMap((part) => part.split(" ")))),
  ].sort();
  const fault = fc
    .record({
      facts: fc.uniqueArray(
        fc.constantFrom(...FACTS.filter((fact) => !fact.includes(":") || fact.startsWith("built:"))),
        { minLength: 1, maxLength: 2 },
      ),
      wrong: fc.constantFrom("null", "handle", "text:junk", "non-zero", crash, { type: "timed-out", seconds: 1 }),
      // A fault that the facts do not quite describe.
      spares: fc.option(fc.integer({ min: 2, max: 5 })),
    })
    .map(({ facts, wrong, spares }) => ({ id }, { expect }, index) => {
      const isHit = RECORDS.get(id).facts[index].some((part) =>
        facts.every((fact) => ` ${part} `.includes(` ${fact} `)),
      );
      return isHit && expect.type !== "any" && !(spares && id.length % spares === 0) && wrong;
    });
  const loader = fc.array(fault, { minLength: 2, maxLength: 6 }).map((faults) => resultsWith(...faults));
  const numRuns = amount({ full: 20, quick: 4 });

  test("every clause of every cause holds for each of its cases", () => {
    let checked = 0;
    fc.assert(
      fc.property(loader, (results) => {
        const byCase = new Map(results.map((each) => [each.case, each]));
        for (const { summary, conditions, cases } of causesOf(results, RECORDS)) {
          const steps = nonEmpty(cases).map((id) => wrongStepOf(byCase.get(id), RECORDS));
          const stated = FACTS.filter((fact) => !/^(call|expects):/.test(fact) && summary.includes(clauseOf(fact)));
          for (const step of steps) {
            const { subject, name, verb } = symptomOf(step);
            const { violation = "\0", outcome } = step.failure;
            expect(
              conditions.filter((fact) => !step.facts.has(fact)),
              summary,
            ).toEqual([]);
            if (summary.toLowerCase().includes(violation.toLowerCase())) continue;
            expect(
              [subject, name].some((each) => summary.toLowerCase().includes(each?.toLowerCase())),
              summary,
            ).toBe(true);
            expect(summary).toContain(outcome.type === "signalled" ? "crashes" : verb);
            // One clause can be part of another, or the words of two facts.
            const isBacked = (fact) => conditions.some((each) => clauseOf(each).includes(clauseOf(fact)));
            if (!steps.some(({ failure }) => failure.violation))
              expect(
                stated.filter((fact) => !isBacked(fact)),
                summary,
              ).toEqual([]);
            checked++;
          }
        }
      }),
      { seed: 1, numRuns },
    );
    expect(checked).toBeGreaterThan(0);
  });

  test("each failure is in one cause, in whatever order the results come, and a status depends on its own cases alone", () => {
    const suite = describeSuite(catalogue, [...RECORDS.values()]);
    const diagnose = (results) => diagnosed({ ...suite, targets: [{ name: "x", results }] }).targets[0];
    fc.assert(
      fc.property(loader, (results) => {
        const { causes, standings } = diagnose(results);
        const failing = results.filter(({ verdict }) => verdict === "fail");
        expect(causes.flatMap(({ cases }) => cases).sort()).toEqual(failing.map((each) => each.case).sort());
        expect(diagnose(results.toReversed()).causes).toEqual(causes);
        for (const id of new Set(failing.slice(0, 3).flatMap(({ requirements }) => requirements)))
          expect(diagnose(results.filter(({ requirements }) => requirements.includes(id))).standings[id]).toBe(
            standings[id],
          );
      }),
      { seed: 2, numRuns: amount({ full: 10, quick: 1 }) },
    );
  });
});
