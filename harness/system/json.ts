import { messageOf, UserError } from "./errors.ts";
import type { InputKind } from "./files.ts";
import { readText } from "./text.ts";

const MAX_NESTING = 32;

/** Code that walks a parsed file recurses, and must not run out of stack. */
function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth > MAX_NESTING || Object.values(value).some((each) => isTooDeep(each, depth + 1));
}

/** Parses a JSON object whose `versionKey` must be 1, the only version that there is. */
export function readVersionedJson(path: string, kind: InputKind, versionKey: string): Record<string, unknown> {
  return versionedJsonFrom(readText(path, kind), path, kind, versionKey);
}

export function versionedJsonFrom(
  text: string,
  path: string,
  kind: InputKind,
  versionKey: string,
): Record<string, unknown> {
  let value: Record<string, unknown> | null;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new UserError(`${path} is not valid JSON: ${messageOf(error).slice(0, 200)}`);
  }
  if (isTooDeep(value)) throw new UserError(`${path} is nested more than ${MAX_NESTING} levels deep.`);
  const version = value?.[versionKey];
  if (value && version === 1) return value;
  if (typeof version === "number" && version > 1) {
    throw new UserError(
      `${path} has ${versionKey} ${version}, from a newer dlconform. This release reads version 1: upgrade it.`,
    );
  }
  if (version === "1") throw new UserError(`${path}: ${versionKey} must be the number 1, without quotes.`);
  throw new UserError(`${path} is not a dlconform ${kind} file: it has no ${versionKey} of 1.`);
}
