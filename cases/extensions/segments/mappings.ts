// How PT_LOAD segments are mapped: alignment, .bss, permissions and RELRO.
import {
  type BuildVariant,
  binds,
  cFixture,
  copiesOf,
  DEFINES,
  type Definition,
  elfScenario,
  GLOBAL,
  LAZY_LOCAL,
  type ObjectSpec,
  openDependency,
  type RequirementId,
  type StepList,
  type StepRef,
  topic,
  USES,
} from "../common.ts";

function alignmentCase(bytes: number, size: string, capability?: "large-alignment" | "huge-alignment") {
  const copies = copiesOf("plugin", bytes > 4096 ? 7 : 1);
  return elfScenario<string>(size.toLowerCase().replace(" ", "-"), {
    title: `A variable aligned to ${size} keeps that alignment in each of several objects`,
    cites: ["ext.segment-alignment"],
    requires: capability ? [capability] : [],
    objects: { plugin: cFixture("elf/aligned.c", { ALIGNMENT: bytes }), ...copies.objects },
    steps(t) {
      t.invoke(capability ? t.openOrRefuse("plugin") : t.open("plugin"), "alignment").returnsString("aligned");
      for (const name of copies.names) t.invoke(t.open(name), "alignment").returnsString("aligned");
    },
  });
}

const inDependencies = copiesOf("plugin", 4);

export const alignment = topic(
  "ext/alignment",
  alignmentCase(16, "16 bytes"),
  alignmentCase(4096, "4 KiB"),
  alignmentCase(0x2000, "8 KiB", "large-alignment"),
  alignmentCase(0x10000, "64 KiB", "large-alignment"),
  // Linux aligns a large mapping to 2 MiB anyway, which would hide the bug.
  alignmentCase(0x400000, "4 MiB", "huge-alignment"),
  elfScenario<string>("in-dependencies", {
    title: "A variable aligned to 64 KiB keeps that alignment in several dependencies",
    cites: ["ext.segment-alignment"],
    requires: ["large-alignment"],
    objects: {
      top: { needs: inDependencies.names },
      plugin: cFixture("elf/aligned.c", { ALIGNMENT: 0x10000 }),
      ...inDependencies.objects,
    },
    steps(t) {
      t.openOrRefuse("top");
      for (const name of inDependencies.names) t.invoke(t.open(name), "alignment").returnsString("aligned");
    },
  }),
);

function bssCase(name: string, title: string, macros: Record<string, string | number>, ...builtWith: BuildVariant[]) {
  return elfScenario(name, {
    title,
    cites: ["ext.zeroed-segments"],
    objects: { plugin: cFixture("objects/zeroed.c", macros, ...builtWith) },
    steps: (t) => t.invoke(t.open("plugin"), "zeroed_data").returnsString("zeroed"),
  });
}

const PAGE_ALIGNED = "__attribute__((aligned(4096)))";

export const zeroedData = topic(
  "ext/zeroed",
  bssCase("after-a-whole-page", "A .bss that starts exactly at a page boundary is zero", {
    ZEROED: 5000,
    INITIALISED: 4096,
    PLACE: PAGE_ALIGNED,
  }),
  bssCase("after-nearly-a-page", "A .bss that starts just before a page boundary is zero", {
    ZEROED: 100,
    INITIALISED: 4032,
    PLACE: PAGE_ALIGNED,
  }),
  bssCase(
    "to-the-end-of-the-page",
    "A .bss that ends with the file's last page is zero",
    { ZEROED: 100 },
    "padded-data",
  ),
  bssCase("to-the-end-of-a-later-page", "A .bss that ends with a later page is zero", { ZEROED: 9000 }, "padded-data"),
  bssCase("huge", "A .bss of 64 MiB is mapped in full", { ZEROED: 0x4000000 }),
  bssCase(
    "at-a-link-address",
    "A .bss of several pages is zero in an object linked at a nonzero base address",
    { ZEROED: 20000 },
    "link-address",
  ),
);

const protectionsLibrary = cFixture("elf/protections.c", {}, "relro");

function protectionCase(name: string, what: string, call: string, allowed: string, ...alsoAllowed: string[]) {
  return elfScenario(name, {
    title: `${what} of an opened object and of its dependency is ${alsoAllowed.length > 0 ? "not writable" : allowed}`,
    cites: ["ext.segment-protections"],
    requires: ["memory-protection"],
    objects: { plugin: protectionsLibrary, top: { needs: ["copy"] }, copy: { copyOf: "plugin" } },
    steps(t) {
      t.invoke(t.open("plugin"), call).returnsString(allowed, ...alsoAllowed);
      t.invoke(openDependency(t, "top", "copy"), call).returnsString(allowed, ...alsoAllowed);
    },
  });
}

function startUpProtectionCase(name: string, what: string, parts: Partial<Definition<RequirementId, string>>) {
  return elfScenario<string>(name, {
    title: `Only the data of ${what} is writable`,
    cites: ["ext.segment-protections"],
    requires: ["memory-protection"],
    ...parts,
    steps(t) {
      const global = t.openGlobal();
      t.invoke(global, "of_code").returnsString("read-only", "execute-only");
      t.invoke(global, "of_constants").returnsString("read-only");
      for (const call of ["of_data", "of_zeroed_data"]) t.invoke(global, call).returnsString("writable");
    },
  });
}

/** The LSB permits RELRO but does not require it, so dlopen need only do what the loader does at start-up. */
function relroCase(name: string, what: string, open: (t: StepList) => StepRef) {
  return elfScenario<string>(name, {
    title: `RELRO data is read-only in ${what}, as at start-up`,
    cites: ["ext.relro"],
    requires: ["memory-protection"],
    program: { needs: ["startup"] },
    objects: { startup: protectionsLibrary, plugin: { copyOf: "startup" }, top: { needs: ["plugin"] } },
    steps(t) {
      const atStartUp = t.invoke(t.open("startup").isSetUp(), "of_relocated_constants").returnsAnything();
      t.invoke(open(t), "of_relocated_constants").returnsString("read-only").provided(atStartUp, "text:read-only");
    },
  });
}

export const protections = topic(
  "ext/protections",
  protectionCase("code", "The code", "of_code", "read-only", "execute-only"),
  protectionCase("constants", "The constant data", "of_constants", "read-only"),
  protectionCase("data", "The initialised data", "of_data", "writable"),
  protectionCase("zeroed-data", "The .bss", "of_zeroed_data", "writable"),
  elfScenario("code-after-text-relocations", {
    title: "Code is not left writable after its text relocations are applied",
    cites: ["ext.text-relocations"],
    requires: ["memory-protection"],
    objects: { plugin: cFixture("elf/protections.c", {}, "text-relocations") },
    steps: (t) => t.invoke(t.openOrRefuse("plugin"), "of_code").returnsString("read-only", "execute-only"),
  }),
  startUpProtectionCase("at-start-up", "a start-up library", {
    program: { needs: ["startup"] },
    objects: { startup: protectionsLibrary },
  }),
  startUpProtectionCase("in-the-program", "the program", { program: { helper: "elf/protections.c" } }),
  startUpProtectionCase("text-relocations-at-start-up", "a start-up library with text relocations", {
    cites: ["ext.text-relocations"],
    startUp: "may-be-refused",
    program: { needs: ["startup"] },
    objects: { startup: cFixture("elf/protections.c", {}, "text-relocations") },
  }),
  relroCase("relro", "an opened object", (t) => t.open("plugin")),
  relroCase("relro-lazy", "an object opened with RTLD_LAZY", (t) => t.open("plugin", LAZY_LOCAL)),
  relroCase("relro-in-a-dependency", "a dependency", (t) => openDependency(t, "top", "plugin")),
  relroCase("relro-after-promotion", "a reopened object", (t) => {
    t.open("plugin", LAZY_LOCAL);
    return t.open("plugin", GLOBAL);
  }),
  elfScenario("no-execute-permission", {
    title: "dlopen loads a library and a dependency whose files lack execute permission",
    cites: ["ext.file-permissions"],
    objects: {
      user: { ...USES, needs: ["provider"], lacksExecutePermission: true },
      provider: { ...DEFINES, lacksExecutePermission: true },
    },
    steps: (t) => binds(t, t.open("user").decides(), "user", "provider"),
  }),
);

export const oddFiles = topic(
  "ext/odd-files",
  elfScenario("large-note", {
    title: "An object with a PT_NOTE segment of 9 MB works",
    cites: ["ext.segment-layouts"],
    requires: ["odd-symbols"],
    objects: { plugin: cFixture("elf/rare-references.c", { LARGE_NOTE: 1 }) },
    steps: (t) => t.invoke(t.openOrRefuse("plugin"), "f").returnsString("plugin:f"),
  }),
  elfScenario("small-pages", {
    title: "What dlopen does with an object that is linked for pages of 256 bytes",
    cites: ["ext.segment-layouts"],
    objects: { plugin: { ...DEFINES, builtWith: ["small-pages"] } },
    steps: (t) => t.lookup(t.openOrRefuse("plugin"), "data").records({}, { plugin: "it works" }),
  }),
  elfScenario("program-at-a-used-address", {
    title: "What dlopen does with a non-PIE executable whose addresses the program occupies",
    cites: ["ext.unusable-files"],
    program: { builtWith: ["no-pie"] },
    objects: { bad: { ...DEFINES, damage: "program", builtWith: ["no-pie"] } },
    steps: (t) => t.open("bad").records({ null: "it returns NULL", handle: "it returns a handle" }),
  }),
  ...Object.entries({
    "no-dynamic-section": "without a dynamic section",
    "no-segments": "without PT_LOAD segments",
    "other-machine": "for another processor",
    "other-type": "of the type ET_CORE",
    "other-class": "of the other ELF class",
  }).map(([damage, what]) =>
    elfScenario(damage, {
      title: `dlopen returns NULL, with a message, for an ELF file ${what}`,
      cites: ["ext.unusable-files"],
      objects: { bad: { defines: ["f", "data"], damage: damage as ObjectSpec["damage"] } },
      steps: (t) => t.deciding(() => [t.open("bad").returnsNull(), t.message()]),
    }),
  ),
);
