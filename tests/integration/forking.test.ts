// One started probe forks a child for each case. That may save time, and may change nothing else.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { judge } from "../../harness/judge/verdict.ts";
import { casesWorthForking, runCases } from "../../harness/pipeline/run.ts";
import { cleanUp } from "../../harness/system/scratch.ts";
import { dlconform, preloadable, SHIM_HEAD, shimFlags } from "../support/cli.ts";
import { EXTENSION_CHOICES } from "../support/extension-faults.ts";
import { FAULTS, LEGAL_HEADERS, LEGAL_LOADERS } from "../support/faults.ts";
import { targetsOf } from "../support/faulty-targets.ts";
import { canRunTestLoader, liveTargetOf, withHeader } from "../support/loaders.ts";
import { needs, temporaryDirectory, writeScript } from "../support/machine.ts";
import { prepareCases } from "../support/prepared-cases.ts";
import { verdictsOf } from "../support/results.ts";
import { sampleByName } from "../support/samples.ts";
import { catalogueOf } from "../support/suite.ts";
import { HANG_TIMEOUT, LONG_TIMEOUT, timeoutFlags } from "../support/time-limits.ts";

const isWhole = Boolean(process.env.FORKS_ALL);
const SAMPLE_OF_SWITCHES = ["dependencies-only-once", "error-dropped-by-dlclose", "no-destructors-at-close"];
const SOME = ["dlsym/", "--exclude", "handle-after-an-ancestor-closed"];

async function counted(prefix, ...flags) {
  const log = join(temporaryDirectory(), "starts");
  const runner = writeScript(join(temporaryDirectory(), "runner"), `echo >>${log}; exec env ${prefix} "$@"`);
  const { results } = await dlconform([...SOME, "--cc", "gcc", "--runner", runner, ...flags]);
  return { verdicts: verdictsOf(results), starts: readFileSync(log, "utf8").length };
}

// A sleep makes the start slow on any machine. No test can make it fast on a busy one.
test("where a probe starts slowly, fewer processes are started, unless --no-fork is given", async () => {
  const slowly = `sh -c 'sleep 0.02; exec "$@"' sh`;
  const [fresh, forked] = [await counted(slowly, "--no-fork"), await counted(slowly, ...timeoutFlags(LONG_TIMEOUT))];
  expect(forked.verdicts).toEqual(fresh.verdicts);
  expect(fresh.starts).toBeGreaterThanOrEqual(Object.keys(fresh.verdicts).length);
  expect(forked.starts).toBeLessThan(fresh.starts * 0.75);
});

const IN_A_CHILD = `static int first;
__attribute__((constructor)) static void note(void) { first = getpid(); }
void *dlopen(const char *file, int mode) {
  if (getpid() != first) WRONG;
  return ((void *(*)(const char *, int))dlsym(RTLD_NEXT, "dlopen"))(file, mode);
}`;

test("forking goes on after one child has hung", async () => {
  const mark = join(temporaryDirectory(), "has-hung");
  const once = `if (mkdir(${JSON.stringify(mark)}, 0700) == 0) pause()`;
  const shim = await preloadable(`${SHIM_HEAD}#include <sys/stat.h>\n${IN_A_CHILD.replace("WRONG", once)}`);
  // With a second job, the other batches would be over before the hang is.
  // A child gets a tenth of the time limit.
  const flags = ["--jobs", "1", ...timeoutFlags(10 * HANG_TIMEOUT)];
  const [fresh, hanging] = [
    await counted("", ...flags, "--no-fork"),
    await counted(`LD_PRELOAD=${shim}`, ...flags, "--fork"),
  ];
  expect(existsSync(mark)).toBe(true);
  expect(hanging.verdicts).toEqual(fresh.verdicts);
  expect(hanging.starts).toBeLessThan(fresh.starts * 0.75);
});

// As box64 does, which loses the C library from its scope after some failed loads.
test("a loader that breaks the probe's own first calls fails in a child too", async () => {
  const flags = await shimFlags(`static int has_opened, is_bound;
int atoi(const char *text) {
  if (has_opened && !is_bound) abort();
  is_bound = 1;
  return (int)strtol(text, 0, 10);
}
void *dlopen(const char *file, int mode) {
  has_opened = 1;
  return ((void *(*)(const char *, int))dlsym(RTLD_NEXT, "dlopen"))(file, mode);
}`);
  const [forked, fresh] = [
    await dlconform([...SOME, ...flags, "--fork"]),
    await dlconform([...SOME, ...flags, "--no-fork"]),
  ];
  expect(verdictsOf(fresh.results)["dlsym/order/breadth-first"]).toBe("fail");
  expect(verdictsOf(forked.results)).toEqual(verdictsOf(fresh.results));
});

test.each(
  Object.entries({
    "fork fails": "int fork(void) { return -1; }",
    "fork crashes": "int fork(void) { abort(); }",
    "link fails": "int link(const char *from, const char *to) { return -1; }",
    "dlopen returns NULL in a child": IN_A_CHILD.replace("WRONG", "return 0"),
    "dlopen hangs in a child": IN_A_CHILD.replace("WRONG", "pause()"),
    "dlopen crashes in a child": IN_A_CHILD.replace("WRONG", "abort()"),
  }),
)("no verdict changes where %s", async (_, code) => {
  const flags = [...SOME, ...(await shimFlags(code))];
  const [forked, fresh] = [await dlconform([...flags, "--fork"]), await dlconform([...flags, "--no-fork"])];
  expect(verdictsOf(forked.results)).toEqual(verdictsOf(fresh.results));
  expect(Object.values(verdictsOf(fresh.results))).toContain("pass");
});

// Whatever does not pass in a child is run again in a fresh process, so only a pass could differ. `npm run forks` takes every loader.
describe.skipIf(!needs(canRunTestLoader, "glibc on x86-64"))("what passes in a child passes in a fresh process", () => {
  const sampled = (all, names) => (isWhole ? all : sampleByName(all, names));
  const cases = [...casesWorthForking(catalogueOf({ std: "2024", extensions: true }).cases)];
  const faults = [...new Map(FAULTS.map((each) => [each.name, each])).values()];
  const switches = faults.flatMap(({ name, injectedBy }) => (injectedBy === "loader" ? name : []));
  let forked;
  let fresh;

  beforeAll(async () => {
    [forked, fresh] = [await prepareCases(cases, "2024", true), await prepareCases(cases)];
  });
  afterAll(cleanUp);

  const loaders = sampled([...switches, ...LEGAL_LOADERS, ...EXTENSION_CHOICES], SAMPLE_OF_SWITCHES);
  test.each(["", ...loaders])("with '%s'", async (name) => {
    const passingOn = async (observe, wanted) => {
      const observations = await observe(name, wanted);
      return wanted.filter((each, index) => judge(each, observations[index]).verdict === "pass");
    };
    const inChildren = await passingOn(forked, cases);
    expect(inChildren.length).toBeGreaterThan(name === "" ? 0.95 * cases.length : 0);
    expect((await passingOn(fresh, inChildren)).map(({ id }) => id)).toEqual(inChildren.map(({ id }) => id));
  });

  const built = [
    ...faults.flatMap((fault) =>
      fault.injectedBy === "loader" ? [] : { name: fault.name, spec: () => targetsOf(fault).faulty },
    ),
    ...LEGAL_HEADERS.map((name) => ({ name, spec: () => withHeader(`CHOICE_${name}`) })),
  ];
  test.for(sampled(built, ["message_is_const"]))("built with $name", async ({ spec }, { skip }) => {
    const required = cases.filter(({ kind }) => kind === "required");
    const verdictsOn = async (live) => (await runCases(live, required)).results.map(({ verdict }) => verdict);
    const forking = await liveTargetOf(spec(), "2024", true);
    const observeInChild = vi.spyOn(forking, "observeInChild");
    const expected = await verdictsOn(await liveTargetOf(spec(), "2024"));
    expect(await verdictsOn(forking)).toEqual(expected);
    skip(isWhole && !expected.includes("pass"), "no case builds with this fault");
    // Unless some child ran, two runs without forking have been compared.
    expect(observeInChild.mock.settledResults.map(({ value }) => value?.type)).toContain("ran");
  });
});
