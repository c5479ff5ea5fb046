import { expect, test } from "vitest";
import { dlconform, shimFlags } from "../support/cli.ts";
import { verdictsOf } from "../support/results.ts";

test("a runner that replaces LD_PRELOAD makes its cases unsupported", async () => {
  const { results } = await dlconform(["ext/preload/left-to-right", ...(await shimFlags("int unused;"))]);
  expect(Object.values(verdictsOf(results))).toEqual(["unsupported"]);
});
