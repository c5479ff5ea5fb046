// The records of the built-in cases, as the build has written them. Working them out is a quarter of a warm run.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { caseRecordOf } from "../results/records.ts";
import type { CaseRecord } from "../results/schema.ts";
import type { Scenario } from "../scenario/types.ts";

/** Beside the bundle. Run from source, there is none. Each line has an id, a space and that case's record. */
export const RECORDS_FILE = "case-records.txt";

/** For fewer cases, reading the file would take longer. */
const MIN_CASES = 20;

export function recordsFileOf(cases: readonly Scenario[]): string {
  return cases.map((each) => `${each.id} ${JSON.stringify(caseRecordOf(each))}\n`).join("");
}

function storedRecords(): Map<string, Buffer> {
  const path = join(dirname(fileURLToPath(import.meta.url)), RECORDS_FILE);
  const bytes = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  const records = new Map<string, Buffer>();
  for (let start = 0, end = bytes.indexOf("\n"); end > 0; start = end + 1, end = bytes.indexOf("\n", start)) {
    const space = bytes.indexOf(" ", start);
    records.set(bytes.toString("latin1", start, space), bytes.subarray(space, end));
  }
  return records;
}

export function recordsOf(cases: readonly Scenario[], librarySuffix = ".so"): CaseRecord[] {
  const stored = librarySuffix === ".so" && cases.length >= MIN_CASES ? storedRecords() : undefined;
  return cases.map((each) => {
    const text = stored?.get(each.id)?.toString();
    return text ? JSON.parse(text) : caseRecordOf(each, librarySuffix);
  });
}
