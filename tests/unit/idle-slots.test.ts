import pLimit from "p-limit";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { IdleSlots } from "../../harness/execute/idle-slots.ts";

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "setInterval", "clearInterval", "performance"] }));
afterEach(() => vi.useRealTimers());

/** The most that run at once under a limit of 2: ten probes of the usual length, and then forty of ten seconds. */
async function mostAtOnce({ usualMs, idleCores }) {
  const slots = new IdleSlots(pLimit(2), () => idleCores * performance.now());
  let [running, most] = [0, 0];
  const probe = (ms) =>
    slots.run(async () => {
      most = Math.max(most, ++running);
      await new Promise((resolve) => setTimeout(resolve, ms));
      running--;
      return ms;
    });
  const lengths = [...Array(10).fill(usualMs), ...Array(40).fill(10_000)];
  const all = Promise.all(lengths.map(probe));
  await vi.runAllTimersAsync();
  expect(await all).toEqual(lengths);
  return most;
}

test("probes that hang let others run, up to a bound", async () => {
  expect(await mostAtOnce({ usualMs: 2, idleCores: 2 })).toBe(34);
});

test("probes that keep the cores busy do not", async () => {
  expect(await mostAtOnce({ usualMs: 2, idleCores: 0.1 })).toBe(2);
});

test("nor do those of a target on which every probe is slow", async () => {
  expect(await mostAtOnce({ usualMs: 1000, idleCores: 2 })).toBe(2);
});
