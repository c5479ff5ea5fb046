// The same few cases for each build variant, so that a loader that lacks a variant gets one diagnosis for it.
import {
  type BuildVariant,
  binds,
  elfScenario,
  GLOBAL,
  LAZY_LOCAL,
  LOCAL,
  type RequirementId,
  type StepList,
  type StepRef,
  TYPICAL_DEPENDENCY,
  topic,
  typicalLibrary,
  USES,
} from "./common.ts";

interface Variant {
  variant: BuildVariant;
  /** Completes "An object …". */
  what: string;
  cites: RequirementId;
  /** dlopen may refuse such an object. */
  isOptional?: boolean;
  /** The variant affects how other objects find this object's symbols, and not only how it is loaded. */
  affectsExports?: boolean;
}

const VARIANTS: Variant[] = [
  { variant: "sysv-hash", what: "with only a System V hash table", cites: "ext.sysv-hash", affectsExports: true },
  {
    variant: "gnu-hash",
    what: "with only a GNU hash table",
    cites: "ext.gnu-hash",
    isOptional: true,
    affectsExports: true,
  },
  { variant: "no-plt", what: "built with -fno-plt", cites: "ext.no-plt" },
  { variant: "bind-now", what: "linked with -z now", cites: "ext.bind-now" },
  { variant: "symbolic", what: "linked with -Bsymbolic", cites: "ext.symbolic" },
  { variant: "unsorted-relocations", what: "with unsorted relocations", cites: "ext.relocation-tables" },
  {
    variant: "packed-relocations",
    what: "with packed relocations",
    cites: "ext.packed-relocations",
    isOptional: true,
  },
  { variant: "null-relocations", what: "with R_*_NONE relocations", cites: "ext.relocation-tables" },
  { variant: "reversed-dynamic", what: "with its dynamic entries in reverse order", cites: "ext.optional-entries" },
  { variant: "text-relocations", what: "with text relocations", cites: "ext.text-relocations", isOptional: true },
  {
    variant: "executable-stack",
    what: "that asks for an executable stack",
    cites: "ext.executable-stack",
    isOptional: true,
  },
  {
    variant: "link-address",
    what: "linked at a nonzero base address",
    cites: "ext.link-address",
    affectsExports: true,
  },
  {
    variant: "huge-pages",
    what: "whose PT_LOAD segments are 2 MiB apart",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  { variant: "far-code-segment", what: "with two executable segments far apart", cites: "ext.segment-layouts" },
  { variant: "shared-code-segment", what: "with its ELF headers in its text segment", cites: "ext.segment-layouts" },
  { variant: "no-relro", what: "with no PT_GNU_RELRO segment", cites: "ext.segment-layouts" },
  { variant: "no-start-files", what: "linked without start files", cites: "ext.optional-entries" },
  {
    variant: "one-segment",
    what: "with code and data in one segment",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  {
    variant: "many-segments",
    what: "with over thirty program headers",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  { variant: "empty-segment", what: "with an empty, page-aligned PT_LOAD", cites: "ext.segment-layouts" },
  { variant: "empty-tls-segment", what: "with an empty PT_TLS segment", cites: "ext.segment-layouts" },
  {
    variant: "padded-code",
    what: "with a read-only PT_LOAD beyond p_filesz",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  { variant: "relro-segment", what: "with a separate PT_LOAD for RELRO", cites: "ext.segment-layouts" },
  {
    variant: "read-only-dynamic",
    what: "with a read-only dynamic section",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  {
    variant: "late-headers",
    what: "with its program headers at the end",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  {
    variant: "unmapped-headers",
    what: "whose ELF header is in no segment",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  { variant: "stack-size", what: "linked with -z stack-size", cites: "ext.segment-layouts" },
  // Android documents that it refuses an object without section headers.
  {
    variant: "no-section-headers",
    what: "without section headers",
    cites: "ext.segment-layouts",
    isOptional: true,
  },
  { variant: "stripped", what: "that is stripped", cites: "ext.segment-layouts", affectsExports: true },
];

function variantCases({ variant, what, cites, isOptional, affectsExports }: Variant) {
  const plugin = {
    ...typicalLibrary(variant),
    ...(variant === "far-code-segment" && { macros: { FAR_SECTION: "1" } }),
    ...(variant === "many-segments" && { helper: "contexts/sections.c" }),
  };
  const common = { cites: [cites] } as const;
  const open = (t: StepList, mode = LOCAL) => (isOptional ? t.openOrRefuse("plugin", mode) : t.open("plugin", mode));
  const expectBindings = (t: StepList, handle: StepRef) => {
    t.invoke(handle, "calls_dependency").returnsString("low:g");
    t.invoke(handle, "reads_dependency").returnsString("low:data_low");
    t.invoke(handle, "follows_pointer").returnsString("low:g");
    t.invoke(handle, "calls_itself").returnsString("plugin:f");
  };
  const own = [
    elfScenario<string>("loads", {
      ...common,
      title: `An object ${what} loads and runs correctly`,
      objects: { plugin, low: TYPICAL_DEPENDENCY },
      steps(t) {
        const handle = open(t);
        t.invoke(handle, "f").returnsString("plugin:f");
        t.read(handle, "data").returnsString("plugin:data");
        t.invoke(handle, "inner_state").returnsString("sound");
        t.find(handle, "absent").returnsNull();
        t.close(handle);
      },
    }),
    elfScenario<string>("binds-lazily", {
      ...common,
      title: `RTLD_LAZY binding works in an object ${what}`,
      objects: { plugin, low: TYPICAL_DEPENDENCY },
      steps: (t) => expectBindings(t, open(t, LAZY_LOCAL)),
    }),
    elfScenario<string>("at-start-up", {
      ...common,
      title: `A start-up library ${what} works`,
      startUp: isOptional ? "may-be-refused" : "must-succeed",
      program: { needs: ["top"] },
      // No linker has to read the odd file, and every variant shares one program.
      objects: { top: { needs: ["plugin"] }, plugin, low: TYPICAL_DEPENDENCY },
      steps(t) {
        const global = t.openGlobal();
        t.invoke(global, "inner_state").returnsString("sound");
        expectBindings(t, global);
      },
    }),
  ];
  const exported = elfScenario<string>("is-bound-to", {
    ...common,
    title: `References bind to an RTLD_GLOBAL object ${what}`,
    objects: { plugin, low: TYPICAL_DEPENDENCY, user: USES },
    steps(t) {
      expectBindings(t, open(t, GLOBAL));
      binds(t, t.open("user"), "user", "plugin");
    },
  });
  return topic(`ext/built/${variant}`, ...own, ...(affectsExports ? [exported] : []));
}

export const buildVariants = VARIANTS.flatMap(variantCases);
