// How each thread's TLS block is initialised, and what happens to it as objects are opened and closed.
import {
  cFixture,
  copiesOf,
  DEFINES_G,
  EVENT_LOG,
  elfScenario,
  GLOBAL,
  helperLibrary,
  LAZY_LOCAL,
  type ObjectSpec,
  openEventLog,
  topic,
  withHooks,
} from "../common.ts";

const imageCommon = { cites: ["ext.tls-images"], requires: ["thread-locals"] } as const;
const withTlsPointers = { ...cFixture("elf/thread-data.c", { POINTERS: 1 }), needs: ["low"] } as const;
const largeTls = cFixture("elf/thread-data.c", { SIZE: 20000 });

/** Checks the main thread, a thread that started before the dlopen, and a thread that starts after it. */
function everyThreadCase(name: string, title: string, plugin: ObjectSpec, call = "thread_block", expected = "initial") {
  return elfScenario<string>(name, {
    ...imageCommon,
    title,
    objects: { plugin, ...(plugin.needs && { low: DEFINES_G }) },
    steps(t) {
      t.startThread(1);
      const handle = t.open("plugin");
      for (const thread of [0, 1, 2]) t.inThread(thread, () => t.invoke(handle, call).returnsString(expected));
    },
  });
}

/** A loader lays out the first thread's blocks, and the thread library allocates those of the others. */
function mixedAlignmentsCase(name: string, title: string, threads: number[]) {
  return elfScenario(name, {
    ...imageCommon,
    title,
    program: { needs: ["plugin", "page", "odd", "wide", "last"] },
    objects: {
      plugin: cFixture("elf/thread-data.c", { SIZE: 16 }),
      page: cFixture("elf/thread-data.c", { SIZE: 24, ALIGNMENT: 4096 }),
      odd: cFixture("elf/thread-data.c", { SIZE: 101, ALIGNMENT: 1 }),
      wide: cFixture("elf/thread-data.c", { SIZE: 300, ALIGNMENT: 256 }),
      last: { copyOf: "plugin" },
    },
    steps(t) {
      const handles = (["plugin", "page", "odd", "wide", "last"] as const).map((each) => t.open(each));
      for (const thread of threads)
        for (const state of ["initial", "changed"])
          t.inThread(thread, () => handles.map((handle) => t.invoke(handle, "thread_block").returnsString(state)));
    },
  });
}

export const images = topic(
  "ext/tls-images",
  everyThreadCase(
    "pointers",
    "Pointers in the TLS initialisation image are relocated, in every thread",
    withTlsPointers,
    "thread_pointers",
    "relocated",
  ),
  everyThreadCase("several-pages", "A TLS block of several pages is fully initialised, in every thread", largeTls),
  everyThreadCase(
    "only-zeroed",
    "TLS with no initialisation image (only .tbss) is zero, in every thread",
    cFixture("elf/thread-data.c", { ONLY_ZEROED: 1, SIZE: 5000 }),
  ),
  everyThreadCase(
    "page-aligned",
    "A page-aligned TLS block keeps its alignment in every thread",
    cFixture("elf/thread-data.c", { SIZE: 24, ALIGNMENT: 4096 }),
  ),
  everyThreadCase(
    "no-alignment",
    "A PT_TLS segment whose p_align is 0 works in every thread",
    cFixture("elf/thread-data.c", { SIZE: 7, ALIGNMENT: 1 }, "unaligned-tls"),
  ),
  elfScenario("pointers-at-start-up", {
    ...imageCommon,
    title: "Pointers in a start-up library's TLS image are relocated, in every thread",
    program: { needs: ["startup"] },
    objects: { startup: withTlsPointers, low: DEFINES_G },
    steps(t) {
      const startup = t.open("startup");
      for (const thread of [0, 1])
        t.inThread(thread, () => t.invoke(startup, "thread_pointers").returnsString("relocated"));
    },
  }),
  mixedAlignmentsCase(
    "alignments-at-start-up",
    "Start-up libraries' TLS blocks of mixed alignments are aligned and disjoint",
    [0, 1],
  ),
  mixedAlignmentsCase(
    "alignments-in-the-first-thread",
    "In the first thread, start-up libraries' TLS blocks are aligned and disjoint",
    [0],
  ),
  elfScenario("after-an-ended-thread", {
    ...imageCommon,
    title: "A new thread gets freshly initialised TLS after another thread has exited",
    objects: { plugin: largeTls, zeroed: cFixture("elf/thread-data.c", { ONLY_ZEROED: 1, SIZE: 5000 }) },
    steps(t) {
      const handles = [t.open("plugin"), t.open("zeroed")];
      for (const thread of [1, 2, 3]) {
        for (const handle of handles)
          t.inThread(thread, () => t.invoke(handle, "thread_block").returnsString("initial"));
        t.endThread(thread);
      }
    },
  }),
  elfScenario("in-a-constructor", {
    ...imageCommon,
    title: "A constructor sees its TLS initialised, and the destructor sees its changes",
    requires: ["thread-locals", "constructors"],
    objects: { top: withHooks("THREAD_LOCAL"), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.close(t.open("top"));
      eventLog.expectEventsAtExit("initial changed");
    },
  }),
  elfScenario("in-the-child-of-a-fork", {
    ...imageCommon,
    title: "After fork, the child has the parent's values of a plugin's TLS",
    requires: ["thread-locals", "fork"],
    objects: { plugin: largeTls, inspector: helperLibrary("FORK") },
    steps(t) {
      const call = t.invoke(t.open("plugin"), "thread_block").returnsString("initial").isSetUp();
      t.invoke(t.open("inspector").isSetUp(), "call_in_child", call).returnsString("changed");
    },
  }),
);

const moduleCommon = {
  ...imageCommon,
  cites: ["ext.tls-modules"],
} as const;
const smallTls = cFixture("elf/thread-data.c", { SIZE: 16 });
const many = copiesOf("plugin", 70);

export const modules = topic(
  "ext/tls-modules",
  elfScenario<string>("thread-outlives-many-loads", {
    ...moduleCommon,
    title: "A thread keeps its TLS block, and gets fresh ones, as 70 more objects load",
    objects: { plugin: smallTls, ...many.objects },
    steps(t) {
      const first = t.open("plugin");
      t.inThread(1, () => t.invoke(first, "thread_block").returnsString("initial"));
      for (const name of many.names) {
        const copy = t.open(name).returns("handle", "null");
        t.inThread(1, () => t.invoke(copy, "thread_block").returnsString("initial").ifOpened());
      }
      t.inThread(1, () => t.invoke(first, "thread_block").returnsString("changed"));
    },
  }),
  elfScenario<string>("thread-sleeps-through-many-loads", {
    ...moduleCommon,
    title: "A thread that was idle while 70 objects were loaded can access their TLS",
    objects: { plugin: smallTls, ...many.objects },
    steps(t) {
      t.startThread(1);
      const handles = many.names.map((name) => t.open(name).returns("handle", "null"));
      for (const handle of handles.filter((_, index) => index % 23 === 0).reverse())
        t.inThread(1, () => t.invoke(handle, "thread_block").returnsString("initial").ifOpened());
    },
  }),
  ...[0, 1].map((thread) =>
    elfScenario(thread ? "reuse-in-another-thread" : "reuse-after-close", {
      ...moduleCommon,
      title: `An object opened after a dlclose gets a fresh TLS block ${thread ? "in another thread" : "of its own size"}`,
      objects: { plugin: smallTls, large: largeTls },
      steps(t) {
        const plugin = t.open("plugin");
        t.inThread(thread, () => t.invoke(plugin, "thread_block").returnsString("initial"));
        t.close(plugin);
        const large = t.open("large");
        t.inThread(thread, () => t.invoke(large, "thread_block").returnsString("initial"));
      },
    }),
  ),
  elfScenario("neighbour-closed", {
    ...moduleCommon,
    title: "dlclose does not change the TLS of the objects loaded before and after",
    objects: { plugin: smallTls, left: { copyOf: "plugin" }, right: { copyOf: "plugin" } },
    steps(t) {
      const [left, plugin, right] = [t.open("left"), t.open("plugin"), t.open("right")];
      t.inThread(1, () =>
        [left, plugin, right].map((handle) => t.invoke(handle, "thread_block").returnsString("initial")),
      );
      t.close(plugin);
      t.inThread(1, () => [right, left].map((handle) => t.invoke(handle, "thread_block").returnsString("changed")));
    },
  }),
  elfScenario("reload-agrees-with-data", {
    ...moduleCommon,
    title: "After dlclose and dlopen, TLS is reinitialised exactly when other data is",
    objects: { plugin: { defines: ["data", "data_tls"] } },
    steps(t) {
      const first = t.open("plugin");
      t.deciding(() => {
        for (const symbol of ["data", "data_tls"]) t.write(t.lookup(first, symbol).comesFrom("plugin"), "marked");
        t.close(first);
        const again = t.open("plugin");
        const plain = t.lookup(again, "data").returnsAnything();
        t.lookup(again, "data_tls").returnsString("marked").provided(plain, "text:marked");
        t.lookup(again, "data_tls").comesFrom("plugin").provided(plain, "text:plugin:data");
      });
    },
  }),
  elfScenario("second-open", {
    ...moduleCommon,
    title: "Reopening an object with RTLD_GLOBAL and closing it changes no thread's TLS",
    objects: { plugin: smallTls },
    steps(t) {
      const plugin = t.open("plugin", LAZY_LOCAL);
      for (const thread of [0, 1]) t.inThread(thread, () => t.invoke(plugin, "thread_block").returnsString("initial"));
      t.close(t.open("plugin", GLOBAL));
      for (const thread of [0, 1]) t.inThread(thread, () => t.invoke(plugin, "thread_block").returnsString("changed"));
    },
  }),
  elfScenario("opened-by-an-ended-thread", {
    ...moduleCommon,
    title: "An object's TLS is usable after the thread that opened the object has exited",
    objects: { plugin: smallTls },
    steps(t) {
      const plugin = t.inThread(1, () => t.open("plugin"));
      t.inThread(1, () => t.invoke(plugin, "thread_block").returnsString("initial"));
      t.endThread(1);
      t.invoke(plugin, "thread_block").returnsString("initial");
    },
  }),
  elfScenario("kept-by-a-binding", {
    ...moduleCommon,
    title: "dlclose keeps an object and its TLS while another object is bound to that TLS",
    objects: { provider: { defines: ["data_tls"] }, user: { uses: ["data_tls"] }, plugin: smallTls },
    steps(t) {
      const provider = t.open("provider", GLOBAL);
      const user = t.open("user");
      t.write(t.lookup(provider, "data_tls").comesFrom("provider"), "marked");
      t.close(provider);
      t.invoke(t.open("plugin"), "thread_block").returnsString("initial");
      t.binding(user, "user", "data_tls").returnsString("marked");
    },
  }),
  elfScenario("start-up-data-survives", {
    ...moduleCommon,
    title: "Opening and closing an object with TLS does not change the program's own TLS",
    program: { defines: ["data_tls_before", "data_tls"] },
    objects: { plugin: largeTls },
    steps(t) {
      const global = t.openGlobal();
      for (const thread of [0, 1])
        t.inThread(thread, () => t.write(t.lookup(global, "data_tls").comesFrom("program"), "marked"));
      const plugin = t.open("plugin");
      for (const thread of [0, 1]) t.inThread(thread, () => t.invoke(plugin, "thread_block").returnsString("initial"));
      t.close(plugin);
      for (const thread of [0, 1]) t.inThread(thread, () => t.lookup(global, "data_tls").returnsString("marked"));
    },
  }),
);
