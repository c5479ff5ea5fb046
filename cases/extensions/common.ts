// What the cases of extensions import: everything in ../common.ts, plus ELF fixtures and the event log.
import type { BuildVariant } from "../../harness/scenario/capability.ts";
import type { Mode } from "../../harness/scenario/steps/open.ts";
import {
  type Definition,
  LOCAL,
  numbered,
  type ObjectSpec,
  objectsNamed,
  type RequirementId,
  type StepList,
  type StepRef,
  scenario,
} from "../common.ts";

export * from "../common.ts";
export type { BuildVariant };

/** A case that applies only where libraries are ELF files. */
export function elfScenario<Name extends string = never>(name: string, definition: Definition<RequirementId, Name>) {
  return scenario<Name>(name, { ...definition, requires: ["elf", ...(definition.requires ?? [])] });
}

/** An object that is compiled from `source`, a file under c-fixtures/, with `macros` defined. */
export function cFixture(
  source: string,
  macros: Record<string, string | number> = {},
  ...builtWith: BuildVariant[]
): ObjectSpec<never> {
  const defined = Object.entries(macros).map(([name, value]) => [name, String(value)]);
  return {
    source,
    ...(defined.length > 0 && { macros: Object.fromEntries(defined) }),
    ...(builtWith.length > 0 && { builtWith }),
  };
}

/** Byte-for-byte copies of one object: as many separate objects as a case needs, from a single build. */
export function copiesOf<Name extends string>(original: Name, count: number) {
  const names = numbered("copy", count);
  return { names, objects: objectsNamed(names, () => ({ copyOf: original })) };
}

/** A library with code, data, .bss, pointers and a constructor. The case must define `low` as `TYPICAL_DEPENDENCY`. */
export const typicalLibrary = (...builtWith: BuildVariant[]) => ({
  ...cFixture("elf/core.c", {}, ...builtWith),
  needs: ["low" as const],
});
export const TYPICAL_DEPENDENCY = { defines: ["g", "data_low"] } as const;

/**
 * For a case in which RTLD_NEXT must look beyond the caller's own dependencies. Where the linker ties each reference to
 * a library, as in a two-level namespace, dyld's dlsym(3) has it search only those.
 */
export const NEXT_BEYOND_DEPENDENCIES = { cites: ["ext.rtld-next"], requires: ["RTLD_NEXT", "interposition"] } as const;

/** A library of helper functions, such as dladdr and fork wrappers. `section` selects a part of elf/inspector.c. */
export const helperLibrary = (section?: string) => cFixture("elf/inspector.c", section ? { [section]: 1 } : {});

/** The library that keeps the event log. Its object name, "journal", is part of the stored format. */
export const EVENT_LOG = { journal: cFixture("objects/journal.c") };

/** An object whose constructor logs "+name" and whose destructor logs "-name". */
export function traced<const Need extends string = never>(...needs: Need[]) {
  return { isTraced: true, needs: [...needs, "journal" as const] };
}

/** An object with the constructors, destructors or handlers of one section of objects/hooks.c, which write to the event log. */
export function withHooks(section: string, ...builtWith: BuildVariant[]) {
  return { ...cFixture("objects/hooks.c", { [section]: 1 }, ...builtWith), needs: ["journal" as const] };
}

export interface EventLog<Name extends string> {
  /** Expects the events so far to be one of the `allowed` sequences. */
  expectEvents(...allowed: string[]): StepRef<Name>;
  /** Schedules dl* calls: "+top open low" opens `low` from the constructor of `top`. See objects/journal.c. */
  scheduleCalls(...calls: string[]): void;
  /** Calls exit(), and checks the final log. By then, even a loader that never unloads has run the destructors. */
  expectEventsAtExit(...allowed: string[]): StepRef<Name>;
}

export function openEventLog<Name extends string>(t: StepList<Name | "journal">): EventLog<Name | "journal"> {
  const handle = t.open("journal").isSetUp();
  const events = t.find(handle, "journal_at_end").isSetUp();
  return {
    expectEvents: (...allowed) => t.invoke(handle, "journal").returnsString(...allowed),
    scheduleCalls: (...calls) =>
      t.setUp(() => calls.map((call) => t.invoke(handle, "journal_plan", call).returnsString("planned"))),
    expectEventsAtExit: (...allowed) => t.exit(events).returnsString(...allowed),
  };
}

/** A case that only expects NULL has this object too, so that a loader which opens nothing does not pass. */
export const CONTROL = { control: {} };

export function expectRefusal(t: StepList, object: string, mode: Mode = LOCAL): void {
  t.open("control").isSetUp();
  t.open(object, mode).returnsNull();
}
