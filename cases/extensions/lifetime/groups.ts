// Whether objects that refer to each other are unloaded, and what keeps them. Only what must stay loaded can fail.
import {
  CONTROL,
  cFixture,
  DEFINES,
  EVENT_LOG,
  elfScenario,
  expectMarkedData,
  expectRefusal,
  GLOBAL,
  markData,
  type ObjectSpec,
  openEventLog,
  type StepList,
  topic,
  traced,
  USES,
} from "../common.ts";

const STAYS_OR_GOES = { handle: "it stays loaded", null: "it is unloaded" };

function unloadingCase(name: string, what: string, objects: Record<string, ObjectSpec>, use: (t: StepList) => void) {
  return elfScenario<string>(name, {
    title: `Whether dlclose unloads ${what}`,
    cites: ["ext.unloads-after-queries"],
    requires: objects.asker ? ["RTLD_DEFAULT"] : [],
    objects,
    steps(t) {
      use(t);
      t.open("top", ["NOW", "LOCAL", "NOLOAD"]).records(STAYS_OR_GOES);
    },
  });
}

const perThread = (macros = {}) =>
  ({ ...cFixture("elf/static-objects.cc", { PER_THREAD: 1, ...macros }, "c++-runtime"), needs: ["journal"] }) as const;

export const unloading = topic(
  "ext/unloads-after",
  unloadingCase(
    "cycle",
    "a dependency cycle",
    { top: { needs: ["left"] }, left: { needs: ["right"] }, right: { needs: ["top"] } },
    (t) => t.close(t.open("top")),
  ),
  unloadingCase(
    "bound-to-each-other",
    "an object whose dependencies are bound to it and to each other",
    {
      top: { defines: ["data"], needs: ["left", "right"] },
      left: { defines: ["f"], uses: ["data", "g"] },
      right: { defines: ["g"], uses: ["f"] },
    },
    (t) => t.close(t.open("top")),
  ),
  unloadingCase(
    "last-other-parent",
    "a parent that a shared dependency is bound to",
    { top: { ...DEFINES, needs: ["user"] }, other: { needs: ["user"] }, user: USES },
    (t) => [t.open("top"), t.open("other")].map((handle) => t.close(handle)),
  ),
  unloadingCase(
    "thread-destructor",
    "a plugin once its thread_local object is destroyed",
    { top: perThread(), ...EVENT_LOG },
    (t) => {
      const top = t.open("top");
      t.inThread(1, () => t.invoke(top, "touch").returnsString("touched"));
      t.endThread(1);
      t.close(top);
    },
  ),
  unloadingCase(
    "rtld-default",
    "an object in which a plugin has found a symbol with RTLD_DEFAULT",
    { top: DEFINES, asker: cFixture("objects/asker.c", { HANDLE: "RTLD_DEFAULT" }) },
    (t) => {
      const top = t.open("top", GLOBAL);
      t.invoke(t.open("asker"), "ask_for_f").returnsString("top:f");
      t.close(top);
    },
  ),
);

export const pendingDestructors = topic(
  "ext/thread-destructors",
  elfScenario("in-a-dependency-after-a-reopen", {
    title: "Whether a pending thread_local destructor keeps a dependency's static objects",
    cites: ["ext.thread-destructors"],
    requires: ["thread-locals"],
    objects: { top: { needs: ["low"] }, low: perThread({ WITH_STATIC: 1 }), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      const top = t.open("top");
      t.inThread(1, () => t.invoke(top, "touch").returnsString("touched"));
      t.close(top);
      t.close(t.open("top"));
      t.endThread(1);
      eventLog
        .expectEventsAtExit()
        .records({ "text:+static +own -own -static": "they outlive it", text: "they do not" });
    },
  }),
);

const NODELETE = ["NOW", "LOCAL", "NODELETE"] as const;

export const noDeleteMode = topic(
  "ext/rtld-nodelete",
  elfScenario("destructor-waits-for-exit", {
    title: "The destructor of an object opened with RTLD_NODELETE runs only at exit",
    cites: ["ext.rtld-nodelete"],
    objects: { low: traced(), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.close(t.open("low", NODELETE));
      eventLog.expectEvents("+low");
      eventLog.expectEventsAtExit("+low -low");
    },
  }),
  elfScenario("stays-global", {
    title: "Whether an object opened with RTLD_GLOBAL and RTLD_NODELETE stays global after dlclose",
    note: "POSIX keeps an object global while it is loaded, but tells an application not to count on the symbols of a closed one.",
    cites: ["ext.rtld-nodelete"],
    objects: { plugin: DEFINES },
    steps(t) {
      t.close(t.open("plugin", ["NOW", "GLOBAL", "NODELETE"]));
      t.lookup(t.openGlobal(), "f").records({ null: "it leaves the global scope" }, { plugin: "it stays global" });
    },
  }),
  elfScenario("with-noload", {
    title: "RTLD_NODELETE with RTLD_NOLOAD returns NULL for an object that is not loaded",
    cites: ["ext.rtld-noload"],
    objects: { plugin: DEFINES, ...CONTROL },
    steps: (t) => expectRefusal(t, "plugin", [...NODELETE, "NOLOAD"]),
  }),
  elfScenario("survives-a-failed-load", {
    title: "An RTLD_NODELETE object keeps its data after a dependent fails to relocate",
    cites: ["ext.rtld-nodelete"],
    objects: { plugin: DEFINES, bad: { uses: ["data", "absent"], needs: ["plugin"] } },
    steps(t) {
      const plugin = t.open("plugin", NODELETE);
      markData(t, plugin, "plugin");
      t.open("bad").returnsNull().isSetUp();
      t.close(plugin);
      expectMarkedData(t, t.open("plugin"));
    },
  }),
);

export const noDeleteFlag = topic(
  "ext/nodelete-flag",
  elfScenario("keeps-what-it-is-bound-to", {
    title: "A closed -z nodelete object keeps loaded a closed object that it is bound to",
    cites: ["ext.nodelete-flag"],
    objects: { provider: DEFINES, user: { ...USES, builtWith: ["nodelete"] } },
    steps(t) {
      const [provider, user] = [t.open("provider", GLOBAL), t.open("user")];
      markData(t, provider, "provider");
      t.close(user);
      t.close(provider);
      t.binding(t.open("user"), "user", "data").returnsString("marked");
    },
  }),
  elfScenario("beside-a-missing-dependency", {
    title: "A -z nodelete object works after a dlopen that lacked another dependency",
    cites: ["ext.failed-load-undone"],
    objects: {
      bad: { needs: ["user", "absent"] },
      absent: { damage: "missing" },
      user: { ...USES, needs: ["provider"], builtWith: ["nodelete"] },
      provider: DEFINES,
    },
    steps(t) {
      t.open("bad").returnsNull().isSetUp();
      t.binding(t.open("user"), "user", "data").comesFrom("provider");
    },
  }),
);

export const uniqueSymbols = topic(
  "ext/cpp-linkage",
  elfScenario("unique-after-a-failed-load", {
    title: "An STB_GNU_UNIQUE variable works after another definer failed to load",
    cites: ["ext.failed-load-undone"],
    objects: {
      bad: { ...cFixture("elf/unique-symbols.cc", {}, "unique-symbols"), needs: ["user"] },
      user: { uses: ["data"] },
      plugin: cFixture("elf/unique-symbols.cc", {}, "unique-symbols"),
    },
    steps(t) {
      t.open("bad").returnsNull().isSetUp();
      t.invoke(t.openOrRefuse("plugin"), "read_unique").returnsString("unique");
    },
  }),
);
