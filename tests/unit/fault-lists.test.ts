// The lists of the test loader's switches, held against its source and the requirements.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CASES } from "../../cases/index.ts";
import { REQUIREMENTS } from "../../cases/requirements/index.ts";
import { isObserving } from "../../harness/scenario/types.ts";
import { AT_START_UP } from "../../scripts/planted/start-up-faults.ts";
import { EXTENSION_CHOICES, LEGAL_ONLY_IN_POSIX } from "../support/extension-faults.ts";
import { FAULTS, LEGAL_HEADERS, LEGAL_LOADERS } from "../support/faults.ts";
import { CAUGHT_IN_A_CONTEXT, ONLY_OBSERVED, REAL_BUGS } from "../support/real-bugs.ts";

const SOURCES = "c-fixtures/loaders";
const FAULT_NAMES = [...FAULTS.map(({ name }) => name), ...Object.keys({ ...CAUGHT_IN_A_CONTEXT, ...ONLY_OBSERVED })];

test("each real bug that is planted is on a list that a test holds against the suite", () => {
  expect(REAL_BUGS.filter(([, fault]) => fault && !FAULT_NAMES.includes(fault))).toEqual([]);
});

test("every requirement of every edition, and every extension that can fail, has a fault", () => {
  // musl fails the first as it is, and start-up.test.ts wraps glibc's dlsym for the second. Mutants prove the next four.
  const others = [
    "ext.unusable-files",
    "ext.filters",
    "ext.debugger-interface",
    "ext.signal-state",
    "ext.secure-origin",
    "ext.start-up-errno",
    ...Object.keys(AT_START_UP),
  ];
  const broken = new Set([...FAULTS.map(({ breaks }) => breaks), ...others]);
  const failable = REQUIREMENTS.filter(({ kind }) => kind === "required" || kind === "extension").filter(({ id }) =>
    CASES.some((each) => each.cites.includes(id) && !isObserving(each)),
  );
  expect(failable.filter(({ id }) => !broken.has(id)).map(({ id }) => id)).toEqual([]);
});

test("every switch in the loader's source is on a list, and every listed choice is a switch", () => {
  const files = [...readdirSync(SOURCES).filter((name) => name.endsWith(".c")), "include/dlfcn.h"];
  const source = files.map((name) => readFileSync(join(SOURCES, name), "utf8")).join("\n");
  const switches = [...source.matchAll(/\b(?:fault|choice)\("([\w-]+)"\)|(?:FAULT|CHOICE)_(\w+)/g)].map(
    (match) => match[1] ?? match[2],
  );
  const listed = [...FAULT_NAMES, ...LEGAL_LOADERS, ...EXTENSION_CHOICES, ...LEGAL_HEADERS];
  expect(switches.filter((name) => !listed.includes(name))).toEqual([]);
  // A misspelt choice would switch nothing on, and so would always pass.
  const choices = [...LEGAL_LOADERS, ...LEGAL_ONLY_IN_POSIX, ...EXTENSION_CHOICES, ...LEGAL_HEADERS];
  expect(choices.filter((name) => !switches.includes(name))).toEqual([]);
});
