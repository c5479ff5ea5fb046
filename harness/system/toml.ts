import { parse, TomlError } from "smol-toml";
import type { z } from "zod";
import { messageOf, suggest, UserError } from "./errors.ts";
import type { InputKind } from "./files.ts";
import { excerptOf, hintAtOddSpace, readText, shortened } from "./text.ts";
import { tomlKey } from "./toml-key.ts";

const MAX_REASON_LENGTH = 200;

/** Some capabilities have a + in their names, which a bare key cannot. */
function hintAtKey(line: string): string | undefined {
  const key = /^\s*([\w.+-]{1,80})\s*=/.exec(line)?.[1];
  return key?.includes("+") ? `Write the key as ${tomlKey(...key.split("."))}` : undefined;
}

export function readToml(path: string, kind: InputKind): unknown {
  const text = readText(path, kind);
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw new UserError(`${path}: ${messageOf(error).slice(0, MAX_REASON_LENGTH)}`);
    const reason = error.message.split("\n")[0]?.slice(0, MAX_REASON_LENGTH);
    const line = text.split("\n")[error.line - 1] ?? "";
    const hint = hintAtKey(line) ?? hintAtOddSpace(line);
    throw new UserError(
      `${path}:${error.line}: ${reason}${hint ? `. ${hint}` : ""}\n${excerptOf(text, error.line, error.column)}`,
    );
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
    const place = issue.path.map((key) => shortened(String(key))).join(".");
    if (issue.code !== "unrecognized_keys") return `${path}: ${place}: ${issue.message}`;
    const key = issue.keys[0] ?? "";
    return `${path}: unknown key "${shortened(key)}"${place && ` in [${place}]`}. ${suggest(key, validKeys(issue.path)) || "docs/targets.md lists the keys."}`;
  });
  throw new UserError(problems.join("\n"));
}
