import { parse, TomlError } from "smol-toml";
import type { z } from "zod";
import { messageOf, Refusal, suggest } from "./errors.ts";
import type { InputKind } from "./files.ts";
import { readText } from "./text.ts";

export function readToml(path: string, kind: InputKind): unknown {
  const text = readText(path, kind);
  try {
    return parse(text);
  } catch (error) {
    const line = error instanceof TomlError ? `:${error.line}` : "";
    throw new Refusal(`${path}${line}: ${messageOf(error).slice(0, 1000).trim()}`);
  }
}

/** Checks a parsed file against its schema. `validKeys` gives the keys that a table at some path may have. */
export function validate<Value>(
  path: string,
  value: unknown,
  schema: z.ZodType<Value>,
  validKeys: (table: readonly PropertyKey[]) => readonly string[],
): Value {
  const checked = schema.safeParse(value);
  if (checked.success) return checked.data;
  const problems = checked.error.issues.slice(0, 5).map((issue) => {
    const place = issue.path.map(String).join(".");
    if (issue.code !== "unrecognized_keys") return `${path}: ${place}: ${issue.message}`;
    const key = issue.keys[0] ?? "";
    return `${path}: unknown key "${key}"${place && ` in [${place}]`}. ${suggest(key, validKeys(issue.path))}`;
  });
  throw new Refusal(problems.join("\n"));
}
