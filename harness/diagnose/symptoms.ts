// What was observed at a wrong step, with the names and numbers that differ from case to case taken out.
import type { Outcome } from "../scenario/outcome.ts";
import { factValue, type WrongStep } from "./samples.ts";

export interface Symptom {
  /** "dlsym" */
  subject: string;
  /** "returns NULL" */
  verb: string;
  /** A fact that the verb states. */
  implies?: string;
  /** For a step in C: a subject that says which. */
  name?: string;
  /** For a wrong answer from C: which check it was. */
  check?: string;
  /** For any other wrong value: the sentence that its case has for it. */
  violation?: string;
  /** The function that crashed, if it has a name. */
  place?: string;
  message?: string;
}

const NOT_STORED = "does not lead to the value that was stored";
const NEWLINE = "returns a message that ends in a newline";
const IMPLIED_BY_VERB: Record<string, string> = {
  "returns the wrong definition": "rival",
  "leads to the wrong definition": "rival",
  [NOT_STORED]: "stored",
  [NEWLINE]: "no-newline",
};

const SUBJECTS: Record<string, string> = {
  dlopen: "dlopen",
  dlsym: "dlsym",
  dlclose: "dlclose",
  dlerror: "dlerror",
  reference: "an object's reference",
  use: "an address that dlsym returned earlier",
  write: "a store through an address from dlsym",
  compare: "the address that dlsym returns",
  dladdr: "dladdr",
  reread: "a message that dlerror returned",
  repeat: "a repeated call",
  fixture: "a library's code",
  program: "a check in a C program",
  compile: "a check of <dlfcn.h>",
  thread: "starting or joining a thread",
  exit: "exit",
};

function verbOfEnding(outcome: Outcome): string | undefined {
  switch (outcome.type) {
    case "signalled":
      return `crashes with ${outcome.signal}`;
    case "exited":
      return `ends the process with status ${outcome.status}`;
    case "timed-out":
      return "hangs";
    case "never-ended":
      return "hangs or stops the system";
    case "flooded":
      return "floods the output";
    case "not-reported":
    case "status-untold":
    case "unknown":
      return "gives no result";
    default:
      return undefined;
  }
}

function verbOfMessage({ facts, failure: { outcome } }: WrongStep): string {
  if (outcome.type !== "string") return "returns NULL";
  if (outcome.text === "") return "returns an empty string";
  if (facts.has("expects:no-message")) return "returns a message instead of NULL";
  return outcome.text.endsWith("\n") && facts.has("no-newline") ? NEWLINE : "returns the wrong message";
}

const VALUES: Record<string, string> = {
  handle: "returns a handle",
  found: "returns an address instead of NULL",
  zero: "returns 0",
  "non-zero": "fails",
  unequal: "differs from the one that code uses",
  unknown: "returns 0",
  changed: "is overwritten",
  differs: "has another outcome than at first",
  compiles: "compiles code that should not compile",
};

function verbOf(step: WrongStep, call: string): string {
  const { facts, failure, record } = step;
  const { outcome } = failure;
  const [gives, isSought] = [call === "dlsym" ? "returns" : "leads to", facts.has("expects:failure")];
  if (outcome.type === "set-up-failed") return outcome.symbol ? "returns NULL" : `cannot be set up (${outcome.detail})`;
  if (outcome.type === "compiler-error") return "does not compile";
  if (call === "dlerror") return verbOfMessage(step);
  if (call === "dladdr" && (outcome.type !== "value" || outcome.value !== "unknown"))
    return "reports a wrong name or address";
  if (call === "fixture" || call === "program" || call === "other") return "gives a wrong result";
  if (outcome.type === "null") return "returns NULL";
  if (outcome.type === "value") return VALUES[outcome.value] ?? "gives a wrong result";
  if (isSought) return "returns an address instead of NULL";
  if (outcome.type === "string" && outcome.wasStored) return "leads to a value that was stored earlier";
  if (outcome.type !== "definition") return facts.has("stored") ? NOT_STORED : `${gives} a wrong address or value`;
  if (facts.has("stored")) return NOT_STORED;
  const isRightObject = record?.steps[failure.step - 1]?.expectedIn?.includes(outcome.object);
  return `${gives} ${isRightObject ? "another symbol" : "the wrong definition"}`;
}

/** Pathnames, numbers, and the case's own symbols become `_`. The names in a failed assertion stay. */
export function masked(message: string, symbols: readonly string[] = []): string {
  const isOwn = (word: string): boolean =>
    symbols.includes(word) ||
    /\d|\.(so|dll|dylib|wasm)\b/.test(word) ||
    (word.includes("/") && !/\.[ch](c|pp)?\b/.test(word));
  return message.replace(/[^\s:;,()'"`[\]]+/g, (word) => (isOwn(word) ? "_" : word)).replace(/_([ :]+_)+/g, "_");
}

export function symptomOf(step: WrongStep): Symptom {
  const { facts, failure, record, result } = step;
  const { outcome, crash, dlerror, violation, action } = failure;
  const call = factValue(facts, "call") ?? "other";
  // The step that calls exit() reports from a destructor.
  const skipsDestructor = facts.has("calls:exit") && outcome.type === "exited" && outcome.status === 0;
  const ending = skipsDestructor ? "ends the process without running a library's destructor" : verbOfEnding(outcome);
  const isOwnObject =
    record?.objects.some(({ file }) => file?.endsWith(crash?.object ?? "/")) || crash?.object?.startsWith("probe");
  const printed = call === "dlerror" ? undefined : (dlerror ?? (ending && result.output?.split("\n").at(-1)));
  const [verb, calls] = [ending ?? verbOf(step, call), factValue(facts, "calls")];
  const isFromC = ["fixture", "program", "compile", "other"].includes(call);
  return {
    subject:
      call === "dlsym" && ending && facts.has("expects:success")
        ? "dlsym (or using its result)"
        : (SUBJECTS[call] ?? "a step"),
    verb,
    implies: IMPLIED_BY_VERB[verb],
    name:
      call === "fixture"
        ? calls && `${calls}()`
        : isFromC && !ending && outcome.type !== "set-up-failed"
          ? `the check "${action}"`
          : undefined,
    check: isFromC && !ending && outcome.type !== "set-up-failed" ? (violation ?? calls ?? action) : undefined,
    violation: isFromC ? undefined : violation,
    place: isOwnObject ? undefined : crash?.function,
    message: printed ? masked(printed, record?.symbols) : undefined,
  };
}

/** Symptoms with the same key are told in one phrase. */
export function phraseKeyOf({ symptom, failure }: WrongStep & { symptom: Symptom }): string {
  return symptom.check ? `check ${symptom.verb}` : failure.outcome.type === "signalled" ? "crash" : symptom.verb;
}
