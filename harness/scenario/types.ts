// A scenario and its parts, and the requirements that scenarios cite.
import type { Action } from "./steps/index.ts";

export type { Action };

export const EDITIONS = ["2001", "2008", "2024"] as const;
export type Edition = (typeof EDITIONS)[number];

export const KINDS = ["required", "open", "disputed", "extension"] as const;
export type Kind = (typeof KINDS)[number];

/** Where a requirement is found in its document. */
export interface Source {
  place: string;
  link: string;
}

export interface Requirement {
  id: string;
  /** An `application` row binds the caller, so it has no case. */
  kind: Kind | "application";
  summary: string;
  /** Its negation, for a wrong result from C, which the steps cannot put into words. It must hold for any wrong result. */
  violation?: string;
  /** For an extension: the area in whose score it counts. */
  area?: string;
  /** For an extension that a loader may lack: its row in the support table. */
  feature?: string;
  /** One entry for each edition that has the requirement. */
  sources: Partial<Record<Edition, Source>>;
}

/** A way to build an object or the program. Each is a capability too. */
export type BuildVariant = TableVariant | BindingVariant | SegmentVariant | StartUpVariant | TlsVariant | CppVariant;
type TableVariant = `${"sysv" | "gnu"}-hash` | `${"unsorted" | "packed" | "text"}-relocations` | "stripped";
type BindingVariant = "no-plt" | "bind-now" | "symbolic" | "relro" | "no-relro" | "nodelete" | "rpath" | "runpath";
type SegmentVariant =
  `${"shared" | "far"}-code-segment` | LayoutVariant | "huge-pages" | "link-address" | "executable-stack";
type LayoutVariant = `${"one" | "empty"}-segment` | "many-segments" | "no-section-headers" | "no-libc";
type StartUpVariant = "pie" | "no-pie" | "no-start-files" | "init-function";
type TlsVariant = "global-dynamic" | "local-dynamic" | "initial-exec" | "tls-descriptors";
type CppVariant = "c++" | "c++-runtime" | "unique-symbols";

/** A fact about a toolchain or a system, found with no dl* call. targets/capabilities.ts describes each. */
export type Capability = BuildVariant | OfToolchain | OfFiles | OfProcesses | OfHeaders;
type OfToolchain = OfLinks | OfSearch | OfSymbols | OfRelocations | OfCode | OfStartUp;
type OfLinks = "elf" | "object-files" | "dependencies" | "cycles" | "startup-libraries" | "interposition";
type OfSearch = "run-path" | "soname" | "library-path" | "start-up-search";
type OfSymbols = `${SymbolSort}-symbols` | "symbol-versions" | "long-names" | "undefined-thread-locals";
type SymbolSort = "program" | "undefined" | "weak" | "hidden" | "protected" | "thread-local" | "odd" | "utf8";
type OfRelocations = "copy-relocations" | "indirect-functions" | "indirect-pointers" | "unaligned-pointers";
type OfCode = "large-alignment" | "huge-alignment" | "vectors" | "wide-vectors" | "thread-locals";
type OfStartUp = "constructors" | "init-arrays" | "preinit-array" | "exit-handlers" | "fork-handlers";
type OfFiles = OfFileNames | "symbolic-links" | "hard-links" | "chdir" | "getcwd" | "rename" | "permissions";
type OfFileNames = `${"spaces" | "utf8" | "punctuation"}-in-file-names` | "long-pathnames";
type OfProcesses =
  | "threads"
  | "cancellation"
  | "fork"
  | "descriptors"
  | `memory-${"protection" | "maps"}`
  | "crash-location"
  | "own-malloc";
type OfHeaders = OfFunctions | `RTLD_${"DEFAULT" | "NEXT" | "NOLOAD" | "NODELETE" | "DEEPBIND"}`;
type OfFunctions =
  "dladdr" | "dlvsym" | "dlinfo" | "dl_iterate_phdr" | `phdr-${"counters" | "thread-locals"}` | "libc-modules";

/** What takes a library's place on disk. */
export const DAMAGES = [
  "missing",
  "empty",
  "text",
  "directory",
  "header-only",
  "cut-after-headers",
  "cut-in-data",
  "relocatable",
  "program",
] as const;
export type Damage = (typeof DAMAGES)[number];

/** What an object or the program holds. A symbol whose name starts with `data` is data, thread-local with `data_tls`; any other is a function. */
export interface Contents<Name extends string = string> {
  needs?: readonly Name[];
  defines?: readonly string[];
  /** Those of its definitions that are weak. */
  weak?: readonly string[];
  /** Functions that it calls and data that it reads. */
  uses?: readonly string[];
  /** Symbols that a pointer in its data is initialised to; for data, the address plus an offset. */
  pointsAt?: readonly string[];
  takesAddressOf?: readonly string[];
  /** A C fixture under c-fixtures/. */
  source?: string;
  /** A C fixture that is linked in beside its generated C. In the program, a `source` replaces the steps, and this does not. */
  helper?: string;
  macros?: Readonly<Record<string, string>>;
  /** Empty for none. A library with dependencies has `$ORIGIN` by default. */
  runPath?: string;
  builtWith?: readonly BuildVariant[];
  /** Its constructor and destructor add `+name` and `-name` to the event log, the object `journal`, which it must need. */
  isTraced?: boolean;
}

export interface ObjectSpec<Name extends string = string> extends Contents<Name> {
  /** Its pathname in the case's directory; `lib<name>.so` by default. */
  file?: string;
  damage?: Damage;
  /** A separate file with the same bytes as another object. */
  copyOf?: Name;
  soname?: string;
  lacksExecutePermission?: boolean;
  versionScript?: string;
  /** The earlier release of it that its dependents were linked against. */
  linkedAs?: ObjectSpec<Name>;
}

export interface ProgramSpec<Name extends string = string> extends Contents<Name> {
  /** Tells a C program which of its cases to perform. */
  variant?: string;
  withoutLibdl?: boolean;
}

export interface Link {
  kind: "symbolic" | "hard";
  path: string;
  /** For a symbolic link, relative to the link; for a hard one, to the case's directory. */
  target: string;
}

/** Everything that must be built and laid out on disk before a probe starts. */
export interface Fixture {
  objects: Readonly<Record<string, ObjectSpec>>;
  program: ProgramSpec;
  links: readonly Link[];
  /** The directories that the loader is told to search: the case's own by default, and none if this is empty. */
  libraryPath?: string;
  /** Variables that the probe is started with. */
  environment?: Readonly<Record<string, string>>;
}

export type Surroundings = Pick<Fixture, "libraryPath" | "environment">;

export type Parts = Pick<Fixture, "objects" | "program">;

export const REFERENCE_FORMS = ["uses", "pointsAt", "takesAddressOf"] as const;
export type ReferenceForm = (typeof REFERENCE_FORMS)[number];

export interface Reference {
  object: string;
  symbol: string;
  form: ReferenceForm;
}

/** What a step may return. Outcomes are given by their codes: see outcome.ts. */
export type Expectation =
  | { type: "any" }
  /** With `provided`, it applies only if an earlier step had that outcome. */
  | { type: "one-of"; outcomes: readonly string[]; provided?: { step: number; outcome: string } }
  | { type: "message"; provided?: { step: number; outcome: string } }
  | { type: "message-without-newline" }
  | { type: "message-without"; text: string }
  | { type: "none-of"; outcomes: readonly string[] }
  /** A message that bears no trace of an earlier error. `earlier` and `alone` are the steps that read each by itself. */
  | { type: "latest-message"; earlier: number; alone: number; marker: string }
  /** Any outcome is allowed; the listed ones have a meaning in words. The key `text` stands for any other string. */
  | { type: "record"; meanings: Readonly<Record<string, string>> };

export interface Step {
  action: Action;
  expect: Expectation;
  /** The worker that performs it while the main thread waits. Each starts at its first step, and keeps running. */
  thread?: number;
  /** Overrides the default of deciding-steps.ts. */
  role?: "decides" | "decides-by-answer" | "set-up";
  /** The context or the check that added it to the case. */
  addedBy?: string;
  /** For a step of a check: the requirement that a wrong outcome fails, in place of the case's own. */
  cites?: string;
  /** For a step of a user's case: why a conforming loader may fail it, and with `isUndefined` any later step too. */
  warning?: { text: string; isUndefined?: boolean };
}

export interface Scenario extends Fixture {
  id: string;
  title: string;
  kind: Kind;
  cites: readonly string[];
  editions: readonly Edition[];
  steps: readonly Step[];
  /** Capabilities beyond those that the fixture and the steps imply. */
  requires: readonly Capability[];
  /** For a disputed case: how the text can be read. */
  readings?: readonly string[];
  /** What a reader must know to weigh its verdict. */
  note?: string;
  /** What it means if its deciding step returns a wrong value; by default, the violation of its first requirement. */
  violation?: string;
  /** The violation is the case's own. */
  isFinePoint?: boolean;
  /** The wrong values, as outcome codes, that the violation describes; by default any. */
  violatedBy?: readonly string[];
  /** The case is about the header or the link, so a program that does not build fails it. */
  buildIsJudged?: boolean;
  /** For a user's own case: the file or directory that `--cases` named. */
  loadedFrom?: string;
  /** For a user's own case: what is wrong with its objects or its program. */
  warnings?: readonly string[];
}

export const USER_PREFIX = "user/";

export function isUserCase(caseId: string): boolean {
  return caseId.startsWith(USER_PREFIX);
}

export function isCompileOnly(scenario: Scenario): boolean {
  return scenario.steps.every((step) => step.action.op === "compile");
}

/** Whether the scenario records what a target does, instead of passing or failing it. */
export function isObserving(scenario: Scenario): boolean {
  if (scenario.kind !== "extension") return scenario.kind !== "required";
  return scenario.steps.some((step) => step.expect.type === "record");
}
