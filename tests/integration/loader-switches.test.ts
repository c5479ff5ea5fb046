// Every switch of the test loader: a fault must be caught, and a legal choice must pass.

import { beforeAll, describe, expect, test } from "vitest";
import { CASES } from "../../cases/index.ts";
import { judge } from "../../harness/judge/verdict.ts";
import { isObserving, isSweep } from "../../harness/scenario/types.ts";
import { EXTENSION_CHOICES, LEGAL_ONLY_IN_POSIX } from "../support/extension-faults.ts";
import { FAULTS, LEGAL_LOADERS } from "../support/faults.ts";
import { canRunTestLoader } from "../support/loaders.ts";
import { needs } from "../support/machine.ts";
import { prepareCases } from "../support/prepared-cases.ts";
import { nonEmpty, some } from "../support/samples.ts";

// The header's cases never reach the loader, and glibc's own header fails one of them.
const cases = CASES.filter((each) => !each.id.startsWith("header/") && !isObserving(each) && !isSweep(each.id));
const required = cases.filter(({ kind }) => kind === "required");
const extensions = cases.filter(({ kind }) => kind === "extension");
// The processor may lack the first, and the test loader keeps no list for debuggers.
const MAY_BE_LACKED = ["wide-vectors", "r_debug"];

describe.skipIf(!needs(canRunTestLoader, "glibc on x86-64"))("on the test loader", () => {
  let observe;
  let passing;
  const resultsOn = async (name, wanted) => (await observe(name, wanted)).map((seen, at) => judge(wanted[at], seen));
  const failuresOn = async (name, wanted) =>
    nonEmpty(await resultsOn(name, wanted))
      .filter(({ verdict }) => verdict !== "pass" && verdict !== "observed")
      .filter(({ capability }) => !MAY_BE_LACKED.includes(capability))
      .map((each) => `${each.case}: ${each.summary}`);

  beforeAll(async () => {
    observe = await prepareCases(cases);
    const correct = await resultsOn("", cases);
    passing = cases.filter((_, index) => correct[index].verdict === "pass" || correct[index].refused);
  });

  test("with no switch, no extension fails", async () => expect(await failuresOn("", extensions)).toEqual([]));

  test.concurrent.for(
    some(
      FAULTS.filter(({ injectedBy }) => injectedBy === "loader"),
      10,
    ),
  )("$name is caught by a case that cites $breaks", async ({ name, breaks }, { skip }) => {
    skip(/wide-lanes/.test(name) && !passing.some(({ id }) => /wide-vectors/.test(id)), "needs AVX");
    const citing = passing.filter(({ cites }) => cites.includes(breaks));
    for (let first = 0; first < citing.length; first += 2) {
      const results = await resultsOn(name, citing.slice(first, first + 2));
      if (results.some(({ verdict }) => verdict === "fail")) return;
    }
    expect.fail(`none of ${citing.length} cases fails`);
  });

  test.each(some(LEGAL_LOADERS, 12))("no required case fails on the legal loader %s", async (name) => {
    expect(await failuresOn(name, required)).toEqual([]);
  });

  const choices = [...LEGAL_LOADERS.filter((name) => !LEGAL_ONLY_IN_POSIX.includes(name)), ...EXTENSION_CHOICES];
  test.each(some(choices, 30))("no extension fails on the legal loader %s", async (name) => {
    expect(await failuresOn(name, extensions)).toEqual([]);
  });
});
