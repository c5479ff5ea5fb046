// What a case has built and laid out: its objects, its program and its links.
import type { BuildVariant } from "./capability.ts";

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
  "other-machine",
  "other-class",
  "other-type",
  "no-dynamic-section",
  "no-segments",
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
