// tests/stored/ holds files as each format version wrote them. They are never regenerated: users have the like.
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { dlconform, PASSING, readResults, verdictsOf } from "./support/cli.ts";

describe.each(readdirSync("tests/stored"))("files of format version %s", (version) => {
  const folder = resolve("tests/stored", version);
  const stored = readResults(folder);

  test("a bundle's log is graded as it was, and its baseline applies", async () => {
    const baseline = ["--baseline", join(folder, "baseline.toml")];
    const { exitCode, results } = await dlconform(["grade", join(folder, "log.txt"), "--bundle", folder, ...baseline]);
    expect([exitCode, verdictsOf(results)]).toEqual([0, verdictsOf(stored)]);
    expect(results.targets[0].results.find(({ expected }) => expected).reason).toBe("Matched by its spelling.");
  });

  test("results open whole", async () => {
    expect((await dlconform(["report", join(folder, "results.json")])).results).toMatchObject(stored);
  });

  test("a config file with every key runs", async () => {
    const { results } = await dlconform(["--config", join(folder, "dlconform.toml"), PASSING]);
    expect(verdictsOf(results)).toEqual({ [PASSING]: "pass" });
  });
});
