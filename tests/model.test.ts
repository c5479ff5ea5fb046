import fc from "fast-check";
import { expect, test } from "vitest";
import { CASES } from "../cases/index.ts";
import { generateSketch } from "../harness/explore/generate.ts";
import { predict } from "../harness/explore/model.ts";
import { allowedBlindly, disagreementOf } from "../harness/explore/replay.ts";
import { shrink } from "../harness/explore/shrink.ts";
import { initialState } from "../harness/explore/state.ts";
import { referencesOf } from "../harness/scenario/needs.ts";
import { digestOf } from "../harness/system/hash.ts";

const sketchOf = ({ objects, program, steps }) => ({ objects, program, actions: steps.map(({ action }) => action) });

/** The model knows generated objects, opened by their own names, and nothing of dlerror or the file system. */
function isExpressible(scenario) {
  const parts = [scenario.program, ...Object.values(scenario.objects)];
  const isGenerated = parts.every(
    (each) => !each.source && !each.copyOf && !referencesOf(each).some((symbol) => symbol.includes("_uses_")),
  );
  return scenario.kind !== "extension" && isGenerated && allowedBlindly(sketchOf(scenario)) !== undefined;
}

const expressible = CASES.filter(isExpressible);

/** Here a case and the model differ, because the case rests on something that the model leaves out. */
const EXCEPTIONS = {
  "dlclose/release/hundreds-of-references": "the model knows of no limit on handles",
  "dlopen/dependencies/forty-direct": "nor of one on objects",
  "dlopen/load/program-as-built": "the model takes it that the program was built so that it can use dlopen",
  "dlopen/local/after-unloading-global": "fresh data shows that the object was unloaded",
};

test("the model can express most cases", () => {
  expect(expressible.length).toBeGreaterThan(300);
});

test("the model and every case that it can express allow the same outcomes", () => {
  const differing = expressible.filter((scenario) => {
    const allowed = allowedBlindly(sketchOf(scenario));
    return scenario.steps.some(({ expect: expected }, index) => {
      if (expected.type === "record")
        return Object.keys(expected.meanings).some((outcome) => !allowed[index].includes(outcome));
      return expected.type === "one-of" && [...expected.outcomes].sort().join() !== [...allowed[index]].sort().join();
    });
  });
  expect(differing.map(({ id }) => id).sort()).toEqual(Object.keys(EXCEPTIONS));
});

const sketches = fc.tuple(fc.nat(), fc.nat(10_000)).map(([seed, index]) => generateSketch(seed, index));

/** What some conforming loader could give: any allowed outcome at each step. */
function legalOutcomes(sketch, choices) {
  let state = initialState(sketch);
  return sketch.actions.map((action, index) => {
    const prediction = predict(state, index, action);
    expect(prediction).toBeTypeOf("object");
    const outcome = prediction.allowed[choices[index % choices.length] % prediction.allowed.length];
    state = prediction.next(outcome);
    return outcome;
  });
}

const ran = (outcomes) => ({ type: "ran", outcomes, output: "" });
const choices = fc.array(fc.nat(), { minLength: 7, maxLength: 7 });

test("a seed and an index always give the same scenario", () => {
  // Users keep seeds, so these digests stand for what every release must generate.
  const digests = [7, 8].map((seed) =>
    digestOf([0, 51, 1234].map((index) => generateSketch(seed, index))).slice(0, 12),
  );
  expect(digests).toEqual(["dba20070f5be", "022dadb5a3d3"]);
});

test("whatever a loader chooses, a generated step is one that an application may take, and seeing only narrows what is allowed", () => {
  const property = fc.property(sketches, choices, (sketch, picks) => {
    const blind = allowedBlindly(sketch);
    const outcomes = legalOutcomes(sketch, picks);
    expect(outcomes.filter((outcome, index) => !blind[index].includes(outcome))).toEqual([]);
    expect(disagreementOf(sketch, ran(outcomes))).toBeUndefined();
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test("any one outcome that is changed to a foreign one is noticed at its step", () => {
  const property = fc.property(sketches, choices, fc.nat(), (sketch, picks, position) => {
    const outcomes = legalOutcomes(sketch, picks);
    const index = position % outcomes.length;
    expect(disagreementOf(sketch, ran(outcomes.with(index, "text:stranger:f"))).index).toBe(index);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test("the shrinker cuts a failing dlclose down to one open and its close", async () => {
  const failingClose = async (sketch) => {
    const outcomes = legalOutcomes(sketch, [0]);
    return disagreementOf(sketch, ran(outcomes.map((outcome) => (outcome === "zero" ? "non-zero" : outcome))));
  };
  const starts = Array.from({ length: 20 }, (_, index) => generateSketch(3, index * 50));
  const sizes = [];
  for (const sketch of starts) {
    let best = { sketch, disagreement: await failingClose(sketch) };
    if (!best.disagreement) continue;
    for await (best of shrink(best, failingClose));
    sizes.push([Object.keys(best.sketch.objects).length <= 1, best.sketch.actions.length]);
  }
  expect(sizes.length).toBeGreaterThan(5);
  expect(sizes).toEqual(sizes.map(() => [true, 2]));
});
