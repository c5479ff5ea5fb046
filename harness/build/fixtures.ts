import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../system/folders.ts";

const texts = new Map<string, string>();

/** A written C file, by its path under c-fixtures/. */
export function fixtureText(path: string): string {
  const text = texts.get(path) ?? readFileSync(join(packageRoot, "c-fixtures", path), "utf8");
  texts.set(path, text);
  return text;
}

/** The headers that written files may include. They are put beside every file that is compiled. */
export function supportHeaders(): Record<string, string> {
  return Object.fromEntries(
    ["probe.h", "helpers.h", "steps.h", "progress.h"].map((name) => [name, fixtureText(`probe/${name}`)]),
  );
}
