// The C of a minimal reproducer: plain dl* calls and assertions, in files that include only the system's headers.

import { fixtureText, headersIncludedBy } from "../compile/c-fixtures.ts";
import { type MainStyle, mainSourceOf } from "../compile/main-source.ts";
import { featureMacros, type Plan, type PlanSettings, planFixture, type Recipe, type Unit } from "../compile/plan.ts";
import type { Failure } from "../results/schema.ts";
import { withFileNamesOf } from "../scenario/case-directory.ts";
import { EXTENSION_MACROS } from "../scenario/editions.ts";
import { capabilitiesOf } from "../scenario/needed-capabilities.ts";
import type { Scenario } from "../scenario/types.ts";
import { comparingDriverOf } from "./comparing-driver.ts";

export const END_MARK = "all steps done";

export interface MinimalSettings extends PlanSettings {
  /** Leaves junk on the stack, as a probe does, for a loader that reads a variable before it has set it. */
  soilsStack?: boolean;
}

/** What a main may need of c-fixtures/probe/reproducer.h, each as short as it can be. Some use those before them. */
const FUNCTIONS: Record<string, string> = {
  is: "static int is(const char *got, const char *wanted) { return got && wanted && strcmp(got, wanted) == 0; }",
  contains: "static int contains(const char *text, const char *part) { return text && strstr(text, part); }",
  ends_in_newline:
    "static int ends_in_newline(const char *text) { return text && *text && text[strlen(text) - 1] == '\\n'; }",
  text_at: "static char *text_at(const char *text) { return text ? strcpy(malloc(strlen(text) + 1), text) : NULL; }",
  call: "static const char *call(void *function) { return function ? ((const char *(*)(void))function)() : NULL; }",
  result_of:
    "static const void *result_of(void *function) { return function ? ((const char *(*)(void))function)() : NULL; }",
  call_with: `static const char *call_with(void *function, const void *argument) {
  return function ? ((const char *(*)(const void *))function)(argument) : NULL;
}`,
  exit_through: `static void exit_through(void *keep, void (*callback)(const char *)) {
  ((void (*)(void (*)(const char *)))keep)(callback);
  exit(0);
}`,
  call_back_through: `static void (*pending)(void);
static void perform_once(void) { void (*steps)(void) = pending; pending = NULL; if (steps) steps(); }
static void call_back_through(void *function, void (*steps)(void)) {
  pending = steps;
  ((void (*)(void (*)(void)))function)(perform_once);
  perform_once();
}`,
  stem_of: `static const char *stem_of(const char *path) {
  static char stem[100];
  return path && sscanf(strrchr(path, '/') ? strrchr(path, '/') + 1 : path, "%99[^.]", stem) == 1 ? stem : NULL;
}`,
  soil_stack: `/* The fault depends on what is on the stack. */
static void soil_stack(void) { volatile char junk[2048]; unsigned i; for (i = 0; i < sizeof junk; i++) junk[i] = 0x5a; }`,
  is_readable:
    'static int is_readable(const char *path) { FILE *file = fopen(path, "rb"); return file && fclose(file) == 0; }',
};

const HEADERS = {
  "<assert.h>": /\bassert\(/,
  "<dlfcn.h>": /./,
  "<stddef.h>": /^(?!.*\b(puts|exit|_Exit|str[a-z]+)\()/s,
  "<stdio.h>": /\b(puts|fopen|rename|sscanf)\(/,
  "<stdlib.h>": /\b(exit|_Exit|malloc)\(/,
  "<string.h>": /\b(str[a-z]+|memset)\(/,
  "<unistd.h>": /\balarm\(/,
};

const countOf = (name: string, text: string): number => text.split(new RegExp(`\\b${name}\\b`)).length - 1;

/** A fault that ends the process early, or keeps a callback from being called, may leave the exit status at 0. */
export function needsEndMark({ steps, program }: Scenario, failure?: Failure): boolean {
  const callsExit = steps.some(
    ({ action }) => action.op === "exit" || (action.op === "call-back" && action.steps === 0),
  );
  return (
    callsExit || !!program.source || failure?.outcome.type === "exited" || failure?.outcome.type === "not-reported"
  );
}

function styleOf(scenario: Scenario, settings: MinimalSettings, failure?: Failure): MainStyle {
  const { outcome } = failure ?? {};
  const failsAtExit = failure !== undefined && failure.step > scenario.steps.length;
  const end = needsEndMark(scenario, failure) ? [`puts("${END_MARK}");`, "fflush(stdout);"] : [];
  const soil = settings.soilsStack ? ["soil_stack();"] : [];
  return {
    check: (condition) => [`assert(${condition});`, ...soil].join(" "),
    require: (condition) => `if (!(${condition})) exit(2);`,
    begin: outcome?.type === "timed-out" ? [`alarm(${Math.ceil(outcome.seconds)}); /* It hangs. */`, ...soil] : soil,
    finish: end,
    // The step that would have stopped another thread's dl* calls may have been cut off.
    end: [...end, settings.usesThreads && failure && !failsAtExit ? "_Exit(0);" : "return 0;"],
    headers: [],
  };
}

/** A string needs a copy only if a later step looks at it, and a result that is never looked at needs no variable. */
function tidied(source: string, { steps }: Scenario): string {
  const comparesLater = steps.some(
    ({ action, expect }) =>
      action.op === "reread" || expect.type === "latest-message" || ("provided" in expect && expect.provided),
  );
  const plain = comparesLater
    ? source.replace(/= (call(?:_with)?\(.*\));$/gm, "= text_at($1);")
    : source.replace(/= text_at\((.*)\);$/gm, "= $1;");
  return plain.replace(/^( +)(?:void \*|int |const char \*)(\w+) = (.*;)$/gm, (line, indent, name, value) =>
    countOf(name, plain) > 1 ? line : `${indent}${value}`,
  );
}

/** The driver of a C program flushes at each sign of progress, so that is where its alarm is set anew. */
function withAlarm(driver: Unit, failure?: Failure): Unit {
  if (failure?.outcome.type !== "timed-out") return driver;
  const alarm = `alarm(${Math.ceil(failure.outcome.seconds)});`;
  const text = driver.text.replace("#include <stdio.h>\n", "$&#include <unistd.h>\n");
  return { ...driver, text: text.replaceAll("fflush(stdout);", `$& ${alarm}`) };
}

function mainOf(scenario: Scenario, settings: MinimalSettings, failure?: Failure): Unit {
  if (scenario.program.source) return withAlarm(comparingDriverOf(scenario, settings), failure);
  const written = tidied(
    mainSourceOf(withFileNamesOf(scenario, settings.librarySuffix), styleOf(scenario, settings, failure)),
    scenario,
  );
  const [, includes = "", rest = ""] = /^((?:#include [^\n]*\n)*)\n?(.*)$/s.exec(written) ?? [];
  const functions = Object.entries(FUNCTIONS).flatMap(([name, text]) =>
    rest.includes(`${name}(`) && countOf(name, rest) > 0 ? `${text}\n` : [],
  );
  const body = [functions.join(""), rest].filter(Boolean).join("\n");
  const headers = Object.entries(HEADERS).flatMap(([header, use]) =>
    use.test(body) && !includes.includes(header) ? `#include ${header}\n` : [],
  );
  const needsMacros = capabilitiesOf(scenario).some((name) => /^(RTLD_|dladdr|permissions|threads|getcwd)/.test(name));
  const macros = needsMacros
    ? featureMacros(settings) + settings.preamble.replace(/^#define PROBE_(?!DL_INFO).*\n/gm, "")
    : "";
  const undefine = headers.includes("#include <assert.h>\n") ? "#undef NDEBUG\n" : "";
  return { name: "main.c", text: `${macros}${undefine}${headers.join("")}${includes}\n${body}` };
}

const isInConditional = (before: string): boolean => before.split(/^#if/m).length > before.split(/^#endif/m).length;

/** Of probe.h, which has only declarations, a file gets those that it uses. */
function inlined(text: string, seen = new Set<string>(), whole = text): string {
  return text.replace(/^#include "([\w-]+\.h)"\n/gm, (_, name: string, offset: number) => {
    if (seen.has(name)) return "";
    // The compiler may skip this copy, and need the next.
    const known = isInConditional(text.slice(0, offset)) ? new Set(seen) : seen;
    known.add(name);
    const header = fixtureText(`probe/${name}`);
    return name === "probe.h" ? usedDeclarations(header, whole) : inlined(header, known, whole);
  });
}

function usedDeclarations(header: string, text: string): string {
  const everything =
    text + [...headersIncludedBy(text)].flatMap(([name, each]) => (name === "probe.h" ? [] : each)).join("");
  const isUsed = (line: string): boolean =>
    /^(#define|[a-z])/.test(line) && countOf(/\b(PROBE_LIBRARY|probe_\w+)/.exec(line)?.[1] ?? "$^", everything) > 0;
  return header
    .split("\n")
    .flatMap((line) => (isUsed(line) ? `${line}\n` : []))
    .join("");
}

/** The macros that the suite puts before every fixture, less those that repeat or that this one does not use. */
function withoutIdleMacros(text: string): string {
  const used = text.replace(/^#define (PROBE_\w+) .*\n/gm, (line, name) => (countOf(name, text) > 1 ? line : ""));
  const [first = "", ...others] = used.split(EXTENSION_MACROS);
  const rest = first + others.join("");
  return others.length > 0 && rest.includes("#include <") ? `#define _GNU_SOURCE 1\n${rest}` : rest;
}

function standalone(recipe: Recipe): Recipe {
  return {
    ...recipe,
    units: recipe.units.map((unit) => ({ ...unit, text: withoutIdleMacros(inlined(unit.text)) })),
    needs: recipe.needs?.map((need) => ({ ...need, recipe: standalone(need.recipe) })),
  };
}

export function minimalPlanOf(scenario: Scenario, settings: MinimalSettings, failure?: Failure): Plan {
  const plan = planFixture(scenario, settings, [mainOf(scenario, settings, failure)]);
  const files = plan.files.map((file) => ({ ...file, recipe: file.recipe && standalone(file.recipe) }));
  return { ...plan, files, program: standalone(plan.program) };
}

/** All the C in one text, for a report. */
export function minimalSourceOf(scenario: Scenario, settings: PlanSettings, failure: Failure): string {
  const { files, program } = minimalPlanOf(scenario, settings, failure);
  const needsOf = (recipe?: Recipe): string =>
    recipe?.needs ? `, linked against ${recipe.needs.map(({ file }) => file).join(", ")}` : "";
  const libraries = files.map(({ path, recipe, damage }) => {
    const units = damage ? [] : (recipe?.units ?? []);
    return `/* ${path}${damage ? ` (${damage})` : needsOf(recipe)} */\n${units.map(({ text }) => text).join("")}`;
  });
  return [...libraries, `/* The program${needsOf(program)} */\n${program.units.map(({ text }) => text).join("")}`].join(
    "\n",
  );
}
