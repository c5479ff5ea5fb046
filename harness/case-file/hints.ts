// What to write in a case file in place of the spellings that a C programmer tries first.
import { STEP_KINDS } from "../scenario/steps/index.ts";
import { MODE_FLAGS } from "../scenario/steps/open.ts";
import { suggest } from "../system/errors.ts";
import { hintAtOddSpace } from "../system/text.ts";
import { type Place, quoted } from "./error.ts";

const OPS = STEP_KINDS.flatMap(({ caseFile }) => caseFile.forms.map(({ op }) => op));
const OP_OF_FUNCTION = new Map(Object.entries({ dlopen: "open", dlsym: "lookup", dlclose: "close", dlerror: "error" }));
const FORGED_VALUES = new Map(Object.entries({ RTLD_DEFAULT: "default", RTLD_NEXT: "next", NULL: "null" }));

function hintAtOp(op: string): string {
  const meant = OP_OF_FUNCTION.get(op);
  if (meant) return `the step that calls ${op} is written "op": "${meant}".`;
  return `${quoted(op)} is not a kind of step. ${suggest(op, OPS) || `The choices are ${OPS.join(", ")}.`}`;
}

function hintAtOutcomes(outcomes: readonly unknown[]): string | undefined {
  if (outcomes.includes(null)) return 'an outcome is a string. For NULL, write "null", in quotes.';
  if (!outcomes.some((each) => typeof each === "number")) return undefined;
  return 'an outcome is a string. For the result of dlclose, write "zero" or "non-zero".';
}

function hintAtMode(mode: string, isInList: boolean): string | undefined {
  const words = mode.split("|").map((word) =>
    word
      .trim()
      .toUpperCase()
      .replace(/^RTLD_/, ""),
  );
  if (!words.every((word) => MODE_FLAGS.some((flag) => flag === word))) return undefined;
  const flags = words.map(quoted).join(", ");
  return `a mode is a list of flags without RTLD_. Write ${isInList ? flags : `[${flags}]`}.`;
}

/** For a value that the schema has refused. */
export function hintAtValue(file: unknown, place: Place): string | undefined {
  const [top, , key] = place;
  const value = place.reduce((holder, each) => (holder as Record<string, unknown> | undefined)?.[each], file);
  if (value === undefined) return "this key is missing.";
  if (top !== "steps") return undefined;
  if (key === "op" && typeof value === "string") return hintAtOp(value);
  if (key === "mode" && typeof value === "string") return hintAtMode(value, place.length > 3);
  if (key === "expect" && (value === null || value === "null")) return 'to expect NULL, write "gives": "null".';
  return key === "gives" ? hintAtOutcomes([value].flat()) : undefined;
}

/** For text that is not JSON from `offset` on. */
export function hintAtSyntax(text: string, offset: number): string | undefined {
  const rest = text.slice(offset, offset + 2);
  if (/^[\]}]/.test(rest) && text.slice(0, offset).trimEnd().endsWith(",")) return "Remove the comma before this.";
  if (/^(\/[/*]|#)/.test(rest)) return 'JSON has no comments, but a case can have a "note".';
  return hintAtOddSpace(rest);
}

/** For a handle that no earlier step has as its name. */
export function hintAtHandle(name: string): string | undefined {
  const value = FORGED_VALUES.get(name);
  const step = `{ "op": "forge", "value": "${value}", "name": "${name}" }`;
  return value && `a handle is the name of an earlier step. For ${name}, put this step first: ${step}`;
}
