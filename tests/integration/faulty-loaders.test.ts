import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { REQUIREMENTS } from "../../cases/requirements/index.ts";
import { runCases } from "../../harness/pipeline/run.ts";
import { isObserving } from "../../harness/scenario/types.ts";
import { cleanUp } from "../../harness/system/scratch.ts";
import { FAULTS, LEGAL_HEADERS } from "../support/faults.ts";
import { targetsOf } from "../support/faulty-targets.ts";
import { canRunTestLoader, liveTargetOf, testLoader, withHeader, withLoader } from "../support/loaders.ts";
import { needs, temporaryDirectory } from "../support/machine.ts";
import { ONLY_OBSERVED } from "../support/real-bugs.ts";
import { isWhole, nonEmpty, some } from "../support/samples.ts";
import { catalogueOf } from "../support/suite.ts";

afterEach(cleanUp);

async function verdicts(spec, edition, wanted = () => true, extensions = false) {
  const { results } = await runCases(
    await liveTargetOf(spec, edition),
    catalogueOf({ std: edition, extensions }).cases.filter(wanted),
  );
  return results;
}

const notPassing = (results) =>
  nonEmpty(results)
    .filter(({ verdict }) => verdict !== "pass" && verdict !== "observed")
    .map((each) => `${each.case}: ${each.summary}`);

const editionOf = (id) => Object.keys(REQUIREMENTS.find((each) => each.id === id).sources)[0];
const correctResults = new Map();

describe.skipIf(!needs(canRunTestLoader, "glibc on x86-64"))("on the test loader", () => {
  test.each(["2001", "2008", "2024"])("with no fault, every case of %s passes", async (edition) => {
    expect(
      notPassing(
        await verdicts(withHeader(), edition, ({ id, editions }) =>
          edition === "2001" ? isWhole || /^(header|dlerror)/.test(id) : !editions.includes("2001"),
        ),
      ),
    ).toEqual([]);
  });

  test.each(
    some(
      FAULTS.filter(({ injectedBy }) => injectedBy !== "loader"),
      5,
    ),
  )("$name is caught by a case that cites $breaks", async (fault) => {
    const { correct, faulty } = targetsOf(fault);
    const edition = editionOf(fault.breaks);
    // Flags mean building everything again, so only cases that can show them are run.
    const citing = (each) =>
      each.cites.includes(fault.breaks) && !isObserving(each) && (fault.injectedBy !== "flags" || /own/.test(each.id));
    const key = [fault.injectedBy, fault.breaks, edition].join();
    if (!correctResults.has(key)) correctResults.set(key, await verdicts(correct, edition, citing, true));
    const passing = correctResults
      .get(key)
      .filter(({ verdict }) => verdict === "pass")
      .map((each) => each.case);
    const results = await verdicts(faulty, edition, citing, true);
    expect(results.filter((each) => each.verdict === "fail" && passing.includes(each.case))).not.toEqual([]);
  });

  test.each(some(Object.entries(ONLY_OBSERVED), 5))("%s changes what %s observes", async (name, wanted) => {
    const [[correct], [faulty]] = await Promise.all(
      ["", name].map((each) => verdicts(withLoader(each), "2024", ({ id }) => id === wanted, true)),
    );
    expect([correct.verdict, faulty.verdict]).toEqual(["observed", "observed"]);
    expect(faulty.summary).not.toBe(correct.summary);
  });

  test.each(some(LEGAL_HEADERS, 4))("no case fails with the legal header %s", async (name) => {
    expect(
      notPassing(
        await verdicts(withHeader(`CHOICE_${name}`), name === "customary_dl_info" ? "2024" : "2008", ({ id }) =>
          /^header|^dlopen\/(promotion|now)/.test(id),
        ),
      ),
    ).toEqual([]);
  });

  test.runIf(isWhole)("no case fails with a linker that binds an object to itself", async () => {
    const results = await verdicts({ cc: "gcc -Wl,-Bsymbolic" }, "2008", ({ id }) =>
      /over-own|two-orders|group\//.test(id),
    );
    expect(new Set(results.map(({ verdict, capability }) => capability ?? verdict))).toEqual(
      new Set(["pass", "observed", "interposition"]),
    );
  });

  test.each([
    ["refuses-cycles", ["cycles"], /cycle|diamond/],
    ["names-cut-at-255", ["long-names"], /exports|near-miss/],
    [
      "pathname-ends-at-space,pathname-ends-at-colon,pathname-is-ascii",
      ["spaces-in-file-names", "utf8-in-file-names", "punctuation-in-file-names"],
      /path\//,
    ],
  ])("%s fails no case on a system that lacks %s", async (name, lacking, pattern) => {
    const capabilities = Object.fromEntries(lacking.map((each) => [each, false]));
    const results = await verdicts({ ...withLoader(name), capabilities }, "2001", ({ id }) => pattern.test(id));
    expect(notPassing(results.filter(({ capability }) => !lacking.includes(capability)))).toEqual([]);
    expect(results.some(({ verdict }) => verdict === "pass")).toBe(true);
  });

  test.each([
    ["lazy-binds-at-once", "dlopen/lazy/data-arrives-in-time", /RTLD_LAZY \| RTLD_LOCAL\): got NULL/],
    ["never-unloads", "dlopen/local/after-unloading-global", /got "marked"/],
  ])("on %s, %s has nothing to test, and says why", async (name, wanted, why) => {
    expect(await verdicts(withLoader(name), "2001", ({ id }) => id === wanted)).toMatchObject([
      { verdict: "observed", summary: expect.stringMatching(why) },
    ]);
  });

  test.runIf(isWhole)(
    "a toolchain that optimises, binds at once, drops unused libraries and forbids warnings fails no case",
    async () => {
      const flags = "-O2 -std=c99 -pedantic -Wall -Wextra -Werror -fno-plt -Wl,--as-needed -Wl,-z,now";
      const results = await verdicts({ ...withLoader(), flags }, "2001", ({ id }) =>
        /^dlopen\/(load-order|relocation|load)\/|invalid-handle|never-used/.test(id),
      );
      expect(notPassing(results)).toEqual([]);
    },
  );

  describe("no case passes vacuously", () => {
    function openingNothing() {
      const directory = temporaryDirectory();
      writeFileSync(join(directory, "null.c"), "void *dlopen(const char *file, int mode) { return 0; }\n");
      execFileSync("gcc", ["-shared", "-fPIC", "null.c", "-o", "null.so"], { cwd: directory });
      return { cc: "gcc", env: { LD_PRELOAD: `${join(directory, "null.so")} ${testLoader()}` } };
    }

    test("if dlopen always returns NULL, no extension case that needs a plugin passes", async () => {
      const results = await verdicts(
        openingNothing(),
        "2024",
        ({ id, kind }) => kind === "extension" && (isWhole || /^ext\/(growth|tls-overlap|relocations\/bind)/.test(id)),
        true,
      );
      const passing = nonEmpty(results).flatMap((each) => (each.verdict === "pass" ? each.case : []));
      const aboutTheProgram = /^ext\/(dladdr|iterate|preload|set-group-id|start-up)\/|\/programs-/;
      const aboutFailures = /growth\/(missing-dependency|text-file|unresolved-data)|error-ends-with-its-thread/;
      expect(passing.filter((id) => !aboutTheProgram.test(id) && !aboutFailures.test(id))).toEqual([]);
    });

    test("if dlopen always returns NULL, no case about a call that fails passes", async () => {
      const results = await verdicts(
        openingNothing(),
        "2024",
        ({ id }) => isWhole || /^(dlerror|dlopen\/fails)/.test(id),
      );
      const passing = results.filter(({ verdict }) => verdict === "pass").map((each) => each.case);
      // Only what needs no object at all is left.
      expect(
        passing.filter((id) => !/^header\/(macros\/(lazy|now|global|local)|prototypes|constants|name-space)/.test(id)),
      ).toEqual(["dlerror/none/at-start", "dlerror/none/at-start-with-libraries"]);
    });

    test("a probe that is cut off half way, or just before its closing record, never passes", async () => {
      for (const [cut, verdict] of [
        ["head -n 1", "fail"],
        ["sed '$d'", "unresolved"],
      ]) {
        const runner = ["sh", "-c", `case $3 in steps-*) "$@" | ${cut} ;; *) "$@" ;; esac`, "sh"];
        const results = await verdicts({ cc: "gcc", runner }, "2001", (each) =>
          /^dlsym\/(order|not-found)|^dlerror\/none/.test(each.id),
        );
        expect(new Set(results.map(({ verdict }) => verdict))).toEqual(new Set([verdict]));
      }
    });

    test("a runner that prints nothing and exits 0 is refused", async () => {
      await expect(liveTargetOf({ cc: "gcc", runner: "true" })).rejects.toThrow(
        /cannot run a program that makes no dl\* call/,
      );
    });

    test("a runner that falls silent after the first check leaves every case unresolved", async () => {
      const runner = ["sh", "-c", 'case $3 in identify) "$@" ;; esac', "sh"];
      const results = await verdicts({ cc: "gcc", runner }, "2001", ({ id }) => id.startsWith("dlopen/fails"));
      expect(new Set(results.map(({ verdict }) => verdict))).toEqual(new Set(["unresolved"]));
    });
  });
});
