// Addends, DT_RELR, IFUNC, the flags that affect binding, and the registers that lazy binding must preserve.
import type { ObjectSpec } from "../../../harness/scenario/fixture.ts";
import {
  CONTROL,
  cFixture,
  DEFINES,
  elfScenario,
  expectRefusal,
  GLOBAL,
  LAZY_LOCAL,
  type RequirementId,
  TYPICAL_DEPENDENCY,
  topic,
  typicalLibrary,
} from "../common.ts";

function addendCase(name: string, title: string, call: string, overrides: { cites?: [RequirementId] } = {}) {
  return elfScenario(name, {
    title,
    cites: ["ext.relocation-addends"],
    ...overrides,
    requires: ["weak-symbols"],
    objects: { user: { ...cFixture("elf/relocations.c"), needs: ["provider"] }, provider: DEFINES },
    steps: (t) => t.invoke(t.open("user"), call).returnsString("right"),
  });
}

export const addends = topic(
  "ext/relocations",
  addendCase(
    "negative-addend",
    "A relocation against another object's variable can have a negative addend",
    "negative_addend",
  ),
  addendCase(
    "negative-own-addend",
    "A relocated pointer can point before the start of its own object",
    "negative_own_addend",
  ),
  addendCase("huge-addend", "A relocation's addend can use nearly all the bits of a word", "huge_addend"),
  addendCase(
    "one-symbol-several-addends",
    "Consecutive relocations against one symbol each use their own addend",
    "one_symbol_four_times",
  ),
  addendCase("weak-undefined-in-data", "A pointer in data to an undefined weak symbol is NULL", "weak_pointers", {
    cites: ["ext.weak-symbols"],
  }),
  addendCase(
    "weak-undefined-with-addend",
    "A relocation against an undefined weak symbol produces its addend",
    "weak_addend",
    {
      cites: ["ext.weak-symbols"],
    },
  ),
  elfScenario("unaligned-place", {
    title: "A relocation at an unaligned offset is applied, and spares the adjacent bytes",
    cites: ["ext.relocation-addends"],
    requires: ["weak-symbols", "unaligned-pointers"],
    objects: { user: { ...cFixture("elf/relocations.c", { UNALIGNED: 1 }), needs: ["provider"] }, provider: DEFINES },
    steps: (t) => t.invoke(t.open("user"), "unaligned_pointers").returnsString("right"),
  }),
  elfScenario("weak-undefined-call", {
    title: "A guarded call to an undefined weak function does not make dlopen fail",
    cites: ["ext.weak-symbols"],
    requires: ["weak-symbols"],
    objects: {
      user: { ...cFixture("elf/relocations.c"), needs: ["provider"] },
      provider: DEFINES,
      copy: { copyOf: "user" },
    },
    steps(t) {
      t.invoke(t.open("user"), "guarded_call").returnsString("not called");
      t.invoke(t.open("copy", LAZY_LOCAL), "guarded_call").returnsString("not called");
    },
  }),
  elfScenario("unsorted-thousands", {
    title: "Thousands of unsorted relocations without DT_RELACOUNT are all applied",
    cites: ["ext.relocation-tables"],
    objects: {
      user: { ...cFixture("objects/many-pointers.c", {}, "unsorted-relocations"), needs: ["provider"] },
      provider: DEFINES,
    },
    steps(t) {
      const user = t.open("user");
      for (const call of ["own_pointers", "foreign_pointers"]) t.invoke(user, call).returnsString("right");
    },
  }),
);

const packed = { ...cFixture("objects/many-pointers.c", {}, "packed-relocations"), needs: ["provider"] } as const;

export const packedRelocations = topic(
  "ext/packed-relocations",
  ...[
    ["dense", "Thousands of consecutive DT_RELR relocations are all applied", "own_pointers"],
    ["sparse", "DT_RELR relocations with gaps of every size change only their own words", "sparse_pointers"],
  ].map(([name = "", title = "", call = ""]) =>
    elfScenario(name, {
      title,
      cites: ["ext.packed-relocations"],
      objects: { user: packed, provider: DEFINES },
      steps: (t) => t.invoke(t.openOrRefuse("user"), call).returnsString("right"),
    }),
  ),
  elfScenario("in-a-dependency", {
    title: "A dependency's DT_RELR relocations are applied once, even if it is reopened",
    cites: ["ext.packed-relocations"],
    objects: { top: { needs: ["user"] }, user: packed, provider: DEFINES },
    steps(t) {
      t.openOrRefuse("top", LAZY_LOCAL);
      t.invoke(t.open("user", GLOBAL), "own_pointers").returnsString("right");
    },
  }),
);

const ifuncCommon = { cites: ["ext.indirect-functions"], requires: ["indirect-functions"] } as const;
const plugin = cFixture("elf/indirect.c");

function ifuncCase(name: string, what: string, call: string) {
  return elfScenario(name, {
    ...ifuncCommon,
    title: `${what} reaches the resolver's choice`,
    requires: call.startsWith("calls") ? ifuncCommon.requires : [...ifuncCommon.requires, "indirect-pointers"],
    objects: { plugin },
    alsoLazy: call.startsWith("calls"),
    steps: (t) => t.invoke(t.openOrRefuse("plugin"), call).returnsString("chosen"),
  });
}

export const indirectFunctions = topic(
  "ext/indirect-functions",
  elfScenario("through-dlsym", {
    ...ifuncCommon,
    title: "dlsym of an IFUNC returns the resolver's choice",
    objects: { plugin: cFixture("elf/indirect.c", { ONLY_EXPORTED: 1 }) },
    steps: (t) => t.invoke(t.openOrRefuse("plugin"), "indirect").returnsString("chosen"),
  }),
  ifuncCase("private-call", "A call to a static IFUNC", "calls_private"),
  ifuncCase("private-pointer", "A pointer to a static IFUNC", "follows_private"),
  ifuncCase("own-exported-call", "A call to an exported IFUNC", "calls_exported"),
  ...(["uses", "pointsAt"] as const).map((form) =>
    elfScenario(form === "uses" ? "call-of-a-dependency" : "pointer-to-a-dependency", {
      ...ifuncCommon,
      title: `A ${form === "uses" ? "call" : "pointer"} to a dependency's IFUNC reaches the resolver's choice`,
      objects: {
        user: { [form]: ["indirect"], needs: ["plugin"] },
        plugin: cFixture("elf/indirect.c", { ONLY_EXPORTED: 1 }),
      },
      alsoLazy: form === "uses",
      steps: (t) => t.binding(t.openOrRefuse("user"), "user", "indirect", form).returnsString("chosen"),
    }),
  ),
);

function resolverCase(name: string, what: string, plugin: ObjectSpec<"low">) {
  return elfScenario(name, {
    ...ifuncCommon,
    title: `Whether an IFUNC resolver can ${what} while its object is relocated`,
    readings: [
      "A resolver is ordinary code, so the loader must run it last.",
      "A resolver may use only what needs no relocation of its own.",
    ],
    requires: [...ifuncCommon.requires, "indirect-pointers", ...(plugin.needs ? [] : ["thread-locals" as const])],
    objects: { plugin, low: TYPICAL_DEPENDENCY },
    steps: (t) =>
      t.invoke(t.openOrRefuse("plugin"), "follows_pointer").records({
        "text:chosen": `the resolver can ${what}`,
        "text:other": "the resolver sees a wrong value",
      }),
  });
}

const busyResolver = (section: string): ObjectSpec<"low"> => ({
  ...cFixture("elf/busy-resolver.c", { [section]: 1 }),
  needs: ["low"],
});

export const resolvers = topic(
  "ext/indirect-functions",
  resolverCase("resolver-calls", "call a dependency", busyResolver("CALLS")),
  resolverCase("resolver-calls-its-own", "call through its own PLT", busyResolver("CALLS_ITS_OWN")),
  resolverCase("resolver-calls-libc", "call the C library", busyResolver("CALLS_LIBC")),
  resolverCase("resolver-reads-data", "read a dependency's variable", busyResolver("READS_DATA")),
  resolverCase("resolver-in-relocated-text", "run among text relocations", {
    ...busyResolver("READS_DATA"),
    builtWith: ["text-relocations"],
  }),
  elfScenario("provider-listed-first", {
    ...ifuncCommon,
    title: "Whether a dependency is relocated before its IFUNC is resolved, whatever the link order",
    objects: {
      top: { needs: ["plugin", "user"] },
      user: { pointsAt: ["indirect"], needs: ["plugin"] },
      plugin: cFixture("elf/indirect.c", { ONLY_EXPORTED: 1 }),
    },
    steps: (t) => t.binding(t.openOrRefuse("top"), "user", "indirect", "pointsAt").records({ "text:chosen": "it is" }),
  }),
  elfScenario("preempted", {
    ...ifuncCommon,
    title: "An RTLD_GLOBAL object's plain function preempts a plugin's own IFUNC",
    requires: [...ifuncCommon.requires, "interposition"],
    objects: { rival: { defines: ["indirect"] }, plugin },
    steps(t) {
      t.open("rival", GLOBAL).isSetUp();
      t.invoke(t.openOrRefuse("plugin"), "calls_exported").returnsString("rival:indirect");
    },
  }),
  resolverCase("resolver-reads-tls", "read a TLS variable", cFixture("elf/busy-resolver.c")),
  resolverCase(
    "resolver-reads-static-tls",
    "read an initial-exec TLS variable",
    cFixture("elf/busy-resolver.c", {}, "initial-exec"),
  ),
);

const unresolvable = { uses: ["f"], builtWith: ["bind-now"] } as const;

export const bindingFlags = topic(
  "ext/relocations",
  elfScenario("bind-now-refuses", {
    title: "dlopen with RTLD_LAZY fails for an undefined function in a -z now object",
    cites: ["ext.bind-now"],
    objects: { user: unresolvable },
    steps(t) {
      t.open("user", LAZY_LOCAL).returnsNull();
      t.message();
    },
  }),
  elfScenario("bind-now-by-the-older-tag", {
    title: "dlopen with RTLD_LAZY fails for an undefined function in a DT_BIND_NOW object",
    cites: ["ext.bind-now"],
    objects: { user: { ...unresolvable, builtWith: ["bind-now", "rpath", "no-flags-1"] }, ...CONTROL },
    steps: (t) => expectRefusal(t, "user", LAZY_LOCAL),
  }),
  elfScenario("bind-now-by-the-flag-alone", {
    title: "dlopen with RTLD_LAZY honours DF_BIND_NOW in an object without DF_1_NOW",
    cites: ["ext.bind-now"],
    objects: { user: { ...unresolvable, needs: ["low"], builtWith: ["bind-now", "no-flags-1"] }, low: {}, ...CONTROL },
    steps: (t) => expectRefusal(t, "user", LAZY_LOCAL),
  }),
  elfScenario("bind-now-in-a-dependency", {
    title: "dlopen with RTLD_LAZY fails for an undefined function in a -z now dependency",
    cites: ["ext.bind-now"],
    objects: { top: { needs: ["user"] }, user: unresolvable, ...CONTROL },
    steps: (t) => expectRefusal(t, "top", LAZY_LOCAL),
  }),
  elfScenario("bind-now-variable", {
    title: "With LD_BIND_NOW set, dlopen with RTLD_LAZY fails for an undefined function",
    cites: ["ext.bind-now-variable"],
    requires: ["library-path"],
    environment: { LD_BIND_NOW: "1" },
    objects: { user: { uses: ["f"] }, provider: { defines: ["f"] } },
    steps(t) {
      t.open("provider", LAZY_LOCAL).isSetUp();
      t.open("user", LAZY_LOCAL).returnsNull();
    },
  }),
  elfScenario("no-plt-refuses", {
    title: "dlopen with RTLD_NOW fails for an undefined function in a -fno-plt object",
    cites: ["ext.no-plt"],
    objects: { user: { uses: ["f"], builtWith: ["no-plt"] }, ...CONTROL },
    steps: (t) => expectRefusal(t, "user"),
  }),
  elfScenario("symbolic-keeps-its-own", {
    title: "A DF_SYMBOLIC object binds first to itself, then to RTLD_GLOBAL objects",
    cites: ["ext.symbolic"],
    requires: ["interposition"],
    objects: { plugin: typicalLibrary("symbolic"), low: TYPICAL_DEPENDENCY, rival: { defines: ["f", "g"] } },
    steps(t) {
      t.open("rival", GLOBAL);
      const handle = t.open("plugin");
      t.invoke(handle, "calls_itself").returnsString("plugin:f");
      t.invoke(handle, "calls_dependency").returnsString("rival:g");
    },
  }),
  elfScenario("symbolic-keeps-its-thread-local", {
    title: "A DF_SYMBOLIC object binds to its own TLS variable, not to an RTLD_GLOBAL one",
    cites: ["ext.symbolic"],
    requires: ["interposition"],
    objects: {
      plugin: { defines: ["data_tls"], uses: ["data_tls"], builtWith: ["symbolic"] },
      rival: { defines: ["data_tls"] },
    },
    steps(t) {
      t.open("rival", GLOBAL).isSetUp();
      t.binding(t.open("plugin").isSetUp(), "plugin", "data_tls").comesFrom("plugin");
    },
  }),
);

function lazyCallCase(name: string, what: string, call: string, bytes = 16) {
  return elfScenario(name, {
    title: `Lazy binding preserves ${what}`,
    cites: ["ext.lazy-registers"],
    requires: [bytes === 16 ? "vectors" : "wide-vectors"],
    objects: {
      user: { ...cFixture("elf/registers.c", { VECTOR_BYTES: bytes }), needs: ["provider"] },
      provider: cFixture("elf/registers.c", { VECTOR_BYTES: bytes, RECEIVER: 1 }),
    },
    steps: (t) => t.invoke(t.open("user", LAZY_LOCAL), call).returnsString("intact"),
  });
}

export const lazyRegisters = topic(
  "ext/first-call",
  lazyCallCase("vectors", "16-byte vector arguments", "send_vectors"),
  lazyCallCase("wide-vectors", "32-byte vector arguments", "send_vectors", 32),
  lazyCallCase("variadic", "the floating-point arguments of a variadic function", "send_variadic"),
  lazyCallCase("large-result", "the hidden pointer for returning a large structure", "fetch_large"),
);
