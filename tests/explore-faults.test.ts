import { afterEach, describe, expect, test } from "vitest";
import { Search } from "../harness/explore/search.ts";
import { cleanUp } from "../harness/system/scratch.ts";
import { EXPLORED_FAULTS, LEGAL_LOADERS } from "./support/faults.ts";
import { canRunTestLoader, liveTargetOf, withLoader } from "./support/loaders.ts";
import { needs } from "./support/machine.ts";

// All of it takes several minutes, so `npm test` takes a sample and `npm run faults:explore` the whole.
const isWhole = Boolean(process.env.EXPLORE_ALL);
const faults = isWhole
  ? EXPLORED_FAULTS.map(({ name }) => name)
  : ["lookup-depth-first", "newest-global-wins", "no-promotion", "bindings-keep-nothing"];
const legal = isWhole
  ? ["", ...LEGAL_LOADERS]
  : ["", "lazy-binds-at-once", "never-unloads", "rank-by-first-load", "strict-load-order"];
const timeout = 3_600_000;

afterEach(cleanUp);

const isSmall = ({ sketch }) => Object.keys(sketch.objects).length <= 5 && sketch.actions.length <= 8;

describe.skipIf(!needs(canRunTestLoader, "glibc on x86-64"))("with no written case", () => {
  test("2,000 scenarios catch 95% of the faults of scope, order and lifetime, in at most 5 objects and 8 steps", {
    timeout,
  }, async () => {
    const missed = [];
    for (const name of faults) {
      const isCaught = () => [...search.findings.values()].some(isSmall);
      const search = new Search(await liveTargetOf(withLoader(name)), { seed: 1, count: 2000, isEnough: isCaught });
      await search.run();
      if (!isCaught()) missed.push(`${name}${search.findings.size > 0 ? " (found, but larger)" : ""}`);
      cleanUp();
    }
    console.log(
      `explore caught ${faults.length - missed.length} of ${faults.length} faults. Missed: ${missed.join(", ") || "none"}`,
    );
    expect(missed.length / faults.length).toBeLessThanOrEqual(0.05);
  });

  test.each(legal)("the legal loader '%s' is not blamed", { timeout }, async (name) => {
    const count = isWhole ? 2000 : 150;
    const search = new Search(await liveTargetOf(withLoader(name)), { seed: 1, count });
    await search.run();
    expect(
      [...search.findings.values()].map(({ sketch, disagreement }) => JSON.stringify([sketch, disagreement])),
    ).toEqual([]);
    expect(search.judged).toBe(count);
  });
});
