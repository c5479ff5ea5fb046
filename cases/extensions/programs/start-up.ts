// What the loader does for the program itself and its libraries, before main and at exit.
import {
  type BuildVariant,
  binds,
  cFixture,
  DEFINES,
  DEFINES_G,
  type Definition,
  EVENT_LOG,
  elfScenario,
  type ObjectSpec,
  openEventLog,
  type RequirementId,
  TYPICAL_DEPENDENCY,
  topic,
  traced,
  typicalLibrary,
  USES,
  withHooks,
} from "../common.ts";

type Case = Definition<RequirementId, string>;

function startUpCase(name: string, definition: Case) {
  return elfScenario<string>(name, { startUp: "must-succeed", ...definition });
}

/** A C fixture in the program, beside the steps. */
function inProgram({ source, ...rest }: ObjectSpec<string>): NonNullable<Case["program"]> {
  return { helper: source, ...rest };
}

const KINDS = [
  ["pie", "a PIE program"],
  ["no-pie", "a non-PIE program"],
] as const;

function orderCase(name: string, title: string, fixture: Partial<Case>, [start, end]: [string, string?]) {
  return startUpCase(name, {
    title,
    cites: ["ext.start-up-order"],
    ...fixture,
    objects: { ...fixture.objects, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      eventLog.expectEvents(start);
      if (end) eventLog.expectEventsAtExit(`${start} ${end}`);
    },
  });
}

const TOP_AND_LOW = { top: traced("low"), low: traced() };
const IN_ORDER: [string, string] = ["+low +top +program", "-program -top -low"];

export const order = topic(
  "ext/start-up",
  orderCase(
    "order",
    "The program's constructors run after its libraries', its destructors before",
    { program: traced("top"), objects: TOP_AND_LOW },
    IN_ORDER,
  ),
  orderCase(
    "order-dependency-listed-first",
    "Start-up libraries start and end in dependency order, whatever the link order",
    { program: traced("low", "top"), objects: TOP_AND_LOW },
    IN_ORDER,
  ),
  orderCase(
    "order-of-unequal-paths",
    "Start-up libraries start and end in the order of the longer of two paths",
    {
      program: traced("top"),
      objects: { top: traced("low", "left"), left: traced("right"), right: traced("low"), low: traced() },
    },
    ["+low +right +left +top +program", "-program -top -left -right -low"],
  ),
  ...KINDS.map(([kind, what]) =>
    orderCase(
      `arrays-of-${kind}`,
      `In ${what}, constructors run in order, and destructors in reverse`,
      {
        cites: ["ext.init-order"],
        requires: ["init-arrays"],
        program: inProgram(withHooks("PRIORITIES", kind)),
      },
      ["+200 +300 +plain", "-plain -300 -200"],
    ),
  ),
  orderCase(
    "preinit-in-order",
    "The functions in DT_PREINIT_ARRAY run in the order of the array",
    { cites: ["ext.init-order"], requires: ["preinit-array"], program: inProgram(withHooks("TWO_PREINITS")) },
    ["first second"],
  ),
  orderCase(
    "stack",
    "Constructors at start-up and destructors at exit get an aligned stack",
    {
      cites: ["ext.init-stack"],
      requires: ["init-arrays"],
      program: inProgram({ ...withHooks("STACK"), needs: ["top", "journal"] }),
      objects: { top: withHooks("STACK") },
    },
    ["aligned aligned", "aligned aligned"],
  ),
  startUpCase("constructor-and-copy", {
    title: "A start-up library's constructor writes to the program's copy of its variable",
    cites: ["ext.copy-relocations"],
    requires: ["copy-relocations", "constructors"],
    program: { builtWith: ["no-pie"], needs: ["startup"], uses: ["data"] },
    objects: { startup: cFixture("objects/hooks.c", { WRITES_DATA: 1 }) },
    steps: (t) => t.binding(t.openGlobal(), "program", "data").returnsString("rewritten"),
  }),
  startUpCase("environment", {
    title: "Whether a variable that a start-up library's constructor sets is still set in main",
    cites: ["ext.start-up-order"],
    requires: ["constructors"],
    program: { needs: ["startup"] },
    objects: { startup: cFixture("objects/hooks.c", { SETS_VARIABLE: 1 }) },
    steps: (t) => t.invoke(t.openGlobal(), "variable").records({ "text:set": "it is set", "text:lost": "it is lost" }),
  }),
);

const DEFINES_AND_USES = { ...DEFINES, ...USES };
const OWN_TLS = { defines: ["data_tls"], uses: ["data_tls"] } as const;
const TLS_MODELS = [
  ["global-dynamic", "A general-dynamic"],
  ["initial-exec", "An initial-exec"],
] as const;

export const scope = topic(
  "ext/start-up",
  startUpCase("preempted-by-the-program", {
    title: "A start-up library's reference to its own symbol binds to the program's",
    cites: ["ext.start-up-scope"],
    program: { ...DEFINES, needs: ["startup"] },
    objects: { startup: DEFINES_AND_USES },
    steps: (t) => binds(t, t.openGlobal(), "startup", "program"),
  }),
  startUpCase("preempted-by-a-library", {
    title: "A start-up library's reference to its own symbol binds to an earlier library's",
    cites: ["ext.start-up-scope"],
    program: { needs: ["rival", "startup"] },
    objects: { rival: DEFINES, startup: DEFINES_AND_USES },
    steps: (t) => binds(t, t.openGlobal(), "startup", "rival"),
  }),
  startUpCase("breadth-first", {
    title: "At start-up, a direct dependency of the program wins over an indirect one",
    cites: ["ext.start-up-scope"],
    program: { needs: ["user", "rival"] },
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES, rival: DEFINES },
    steps: (t) => binds(t, t.openGlobal(), "user", "rival"),
  }),
  ...TLS_MODELS.map(([model, what]) =>
    startUpCase(`tls-preempted-${model}`, {
      title: `${what} TLS reference binds to an earlier start-up library`,
      cites: ["ext.start-up-scope"],
      program: { needs: ["rival", "startup"] },
      objects: { rival: { defines: ["data_tls"] }, startup: { ...OWN_TLS, builtWith: [model] } },
      steps: (t) => t.binding(t.openGlobal(), "startup", "data_tls").comesFrom("rival"),
    }),
  ),
  startUpCase("missing-dependency", {
    title: "Whether a program starts though one of its libraries is missing",
    cites: ["ext.start-up-scope"],
    program: { needs: ["absent"] },
    objects: { absent: { damage: "missing" } },
    steps: (t) => t.openGlobal().records({ handle: "the program starts" }),
  }),
  startUpCase("missing-variable", {
    title: "Whether a program starts though its library no longer defines a variable that it points to",
    cites: ["ext.start-up-scope"],
    program: { needs: ["startup"], pointsAt: ["data"] },
    objects: { startup: { ...DEFINES_G, linkedAs: DEFINES } },
    steps: (t) => t.openGlobal().records({ handle: "the program starts" }),
  }),
  startUpCase("missing-function", {
    title: "Whether a program starts though its library no longer defines a function that it never calls",
    cites: ["ext.start-up-scope"],
    program: { needs: ["startup"], uses: ["f"] },
    objects: { startup: { ...DEFINES_G, linkedAs: DEFINES } },
    steps: (t) => t.openGlobal().records({ handle: "the program starts" }),
  }),
  startUpCase("dependency-of-both", {
    title: "Whether a library's dependency may be one that only the program's run path leads to",
    cites: ["ext.search-inheritance"],
    requires: ["library-path"],
    program: { needs: ["user", "provider"], runPath: "$ORIGIN/own", builtWith: ["runpath"] },
    objects: {
      user: { ...USES, needs: ["provider"], runPath: "", file: "own/libuser.so" },
      provider: { ...DEFINES, file: "own/libprovider.so" },
    },
    libraryPath: "",
    steps: (t) => t.binding(t.openGlobal(), "user", "f").records({}, { provider: "it is found" }),
  }),
  startUpCase("errno", {
    title: "errno is 0 in main, though the search for a library has had misses",
    cites: ["ext.start-up-errno"],
    program: { source: "programs/errno.c", variant: "start-up", needs: ["plugin"], runPath: "$ORIGIN/nowhere:$ORIGIN" },
    objects: { plugin: DEFINES },
    libraryPath: "nowhere:.",
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      t.reported("errno at the start of main", "0");
    },
  }),
  startUpCase("wrong-sort-of-file", {
    title: "At start-up, the search for a library skips an ELF file for another processor",
    cites: ["ext.search-entries"],
    requires: ["start-up-search"],
    program: { needs: ["provider"], uses: ["f"], runPath: "" },
    objects: {
      rival: { ...DEFINES, file: "one/libprovider.so", damage: "other-machine" },
      provider: { ...DEFINES, file: "own/libprovider.so" },
    },
    libraryPath: "one:own",
    steps: (t) => t.binding(t.openGlobal(), "program", "f").comesFrom("provider"),
  }),
);

function ownTlsCase(name: string, what: string, macros: Record<string, number>) {
  return startUpCase(name, {
    title: `In each thread, the program's own ${what}`,
    cites: ["ext.tls-images"],
    requires: ["thread-locals"],
    program: inProgram({ ...cFixture("elf/thread-data.c", macros), needs: ["startup"] }),
    objects: { startup: OWN_TLS },
    steps(t) {
      const global = t.openGlobal();
      for (const thread of [0, 1]) t.inThread(thread, () => t.invoke(global, "thread_block").returnsString("initial"));
      t.endThread(1);
      t.inThread(2, () => t.invoke(global, "thread_block").returnsString("initial"));
      t.invoke(global, "thread_block").returnsString("changed");
      t.binding(global, "startup", "data_tls").comesFrom("startup");
    },
  });
}

export const threadLocals = topic(
  "ext/start-up",
  ownTlsCase("own-tls", "TLS is initialised", { SIZE: 100 }),
  ownTlsCase("own-tls-zeroed", "zero-filled TLS is zero", { SIZE: 100, ONLY_ZEROED: 1 }),
  ownTlsCase("own-tls-aligned-64", "TLS keeps an alignment of 64 bytes", { SIZE: 100, ALIGNMENT: 64 }),
  ownTlsCase("own-tls-aligned-4096", "TLS keeps an alignment of 4 KiB", { SIZE: 100, ALIGNMENT: 4096 }),
  startUpCase("own-tls-pointers", {
    title: "Pointers in a PIE program's TLS image are relocated, in each thread",
    cites: ["ext.tls-images"],
    requires: ["thread-locals"],
    program: inProgram({ ...cFixture("elf/thread-data.c", { POINTERS: 1 }, "pie"), needs: ["low"] }),
    objects: { low: DEFINES_G },
    steps(t) {
      const global = t.openGlobal();
      for (const thread of [0, 1])
        t.inThread(thread, () => t.invoke(global, "thread_pointers").returnsString("relocated"));
    },
  }),
  startUpCase("tls-of-a-library", {
    title: "The program and a library use the same copy of the library's TLS variable",
    cites: ["ext.thread-locals"],
    program: { needs: ["startup"], uses: ["data_tls"] },
    objects: { startup: OWN_TLS },
    steps(t) {
      const global = t.openGlobal();
      t.write(t.lookup(global, "data_tls").comesFrom("startup"), "marked");
      for (const user of ["program", "startup"]) t.binding(global, user, "data_tls").returnsString("marked");
      t.inThread(1, () => t.binding(global, "program", "data_tls").comesFrom("startup"));
    },
  }),
);

const ifunc = { cites: ["ext.indirect-functions"], startUp: "may-be-refused" } as const;
const EXPORTS_IFUNC = cFixture("elf/indirect.c", { ONLY_EXPORTED: 1 });

function ifuncCases(kind: BuildVariant, what: string) {
  return [
    startUpCase(`ifunc-in-${kind}`, {
      ...ifunc,
      title: `An IFUNC in ${what} reaches the resolver's choice`,
      requires: ["indirect-functions", "indirect-pointers"],
      program: inProgram(cFixture("elf/indirect.c", {}, kind)),
      steps(t) {
        const global = t.openGlobal();
        for (const call of ["calls_private", "follows_private", "calls_exported"])
          t.invoke(global, call).returnsString("chosen");
      },
    }),
    startUpCase(`ifunc-used-by-${kind}`, {
      ...ifunc,
      title: `From ${what}, a library's IFUNC reaches the resolver's choice`,
      requires: ["indirect-functions"],
      program: { needs: ["startup"], uses: ["indirect"], pointsAt: ["indirect"], builtWith: [kind] },
      objects: { startup: EXPORTS_IFUNC },
      steps(t) {
        const global = t.openGlobal();
        for (const form of ["uses", "pointsAt"] as const)
          t.binding(global, "program", "indirect", form).returnsString("chosen");
      },
    }),
  ];
}

const RELRO_LAYOUTS = [
  ["no-relro", "without RELRO"],
  ["relro-segment", "with a PT_LOAD for RELRO"],
] as const;

export const relocations = topic(
  "ext/start-up",
  ...KINDS.flatMap(([kind, what]) => ifuncCases(kind, what)),
  startUpCase("ifunc-used-by-a-library", {
    ...ifunc,
    title: "A start-up library's call to the program's IFUNC reaches the resolver's choice",
    requires: ["indirect-functions"],
    program: inProgram({ ...EXPORTS_IFUNC, needs: ["user"], builtWith: ["pie"] }),
    objects: { user: { uses: ["indirect"] } },
    steps: (t) => t.binding(t.openGlobal(), "user", "indirect").returnsString("chosen"),
  }),
  startUpCase("stack-size", {
    title: "A program linked with -z stack-size can load a plugin in a second thread",
    cites: ["ext.segment-layouts"],
    program: { builtWith: ["stack-size"] },
    objects: { plugin: DEFINES },
    steps: (t) => t.inThread(1, () => t.lookup(t.open("plugin"), "f").comesFrom("plugin")),
  }),
  ...RELRO_LAYOUTS.map(([variant, what]) =>
    startUpCase(`heap-beside-${variant}`, {
      title: `malloc keeps clear of a start-up library ${what}`,
      cites: ["ext.segment-layouts"],
      program: { needs: ["top"] },
      objects: {
        top: { ...cFixture("objects/heap-user.c"), needs: ["plugin"] },
        plugin: typicalLibrary(variant),
        low: TYPICAL_DEPENDENCY,
      },
      steps(t) {
        const global = t.openGlobal();
        t.invoke(global, "use_heap").returnsString("done");
        t.invoke(global, "inner_state").returnsString("sound");
        t.invoke(global, "follows_pointer").returnsString("low:g");
      },
    }),
  ),
  startUpCase("text-relocations", {
    title: "The text relocations of a PIE program are applied",
    cites: ["ext.text-relocations"],
    startUp: "may-be-refused",
    program: { ...USES, needs: ["startup"], builtWith: ["pie-text-relocations"] },
    objects: { startup: DEFINES },
    steps: (t) => binds(t, t.openGlobal(), "program", "startup"),
  }),
  startUpCase("packed-relocations", {
    title: "The packed relocations of a PIE program are applied",
    cites: ["ext.packed-relocations"],
    startUp: "may-be-refused",
    program: inProgram({ ...cFixture("objects/many-pointers.c", {}, "pie", "packed-relocations"), ...DEFINES }),
    steps(t) {
      const global = t.openGlobal();
      for (const call of ["own_pointers", "sparse_pointers"]) t.invoke(global, call).returnsString("right");
    },
  }),
);
