// The reasons, kept beside this file for each loader, why a line is not reached or a mutant is not caught.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { z } from "zod";

const LABELS = z.strictObject({
  /** `lines` is "FILE 12 15-20". `dead` lines are those that no dl* call or start-up can run on x86-64. */
  unreached: z.array(z.strictObject({ why: z.string(), dead: z.boolean().default(false), lines: z.array(z.string()) })),
  /** No program can tell these from the loader, or if they are `allowed`, only by what the documents leave open. */
  equivalent: z
    .array(z.strictObject({ why: z.string(), allowed: z.boolean().default(false), mutants: z.array(z.string()) }))
    .default([]),
});
export type Labels = z.infer<typeof LABELS>;

export function labelsOf(loader: string): Labels {
  return LABELS.parse(parse(readFileSync(join(import.meta.dirname, `${loader}.toml`), "utf8")));
}

export function isAmong(list: string, file: string, line: number): boolean {
  const [name, ...ranges] = list.split(" ");
  return (
    name === file &&
    ranges.some((range) => {
      const [first = 0, last = first] = range.split("-").map(Number);
      return first <= line && line <= last;
    })
  );
}
