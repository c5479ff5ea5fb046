// Plugins that need a system library which the program does not, or that make libc load modules of its own.
import { type BuildVariant, cFixture, DEFINES, elfScenario, GLOBAL, topic } from "../common.ts";

const user = (section: string, ...builtWith: BuildVariant[]) =>
  cFixture("elf/system-users.c", { [section]: 1 }, ...builtWith);

/** A loader that has system libraries built in knows them by name, and may compare too little of it. */
const LIKE_SYSTEM_NAMES = ["libc-extra", "libmine", "libdl2", "librtp", "libpthreads", "libzlibc", "libllvm"];
const LIKE_SYSTEM_ENDINGS = ["zlibc.so", "llvm.so", "lisc.so", "bibm.so"];

export const systemUsers = topic(
  "ext/system-libraries",
  elfScenario<string>("similar-names", {
    title: "A dependency is loaded though its name is much like a system library's",
    cites: ["ext.system-libraries"],
    objects: {
      top: { needs: LIKE_SYSTEM_NAMES.map((_, index) => `near${index}`) },
      ...Object.fromEntries(
        LIKE_SYSTEM_NAMES.map((name, index) => [`near${index}`, { file: `${name}.so`, defines: [`f${index}`] }]),
      ),
    },
    steps(t) {
      const top = t.open("top");
      for (const index of LIKE_SYSTEM_NAMES.keys()) t.lookup(top, `f${index}`).comesFrom(`near${index}`);
    },
  }),
  elfScenario<string>("similar-endings", {
    title: "dlopen finds a library whose name ends as a system library's does",
    cites: ["ext.system-libraries"],
    requires: ["library-path"],
    objects: {
      control: {},
      ...Object.fromEntries(
        LIKE_SYSTEM_ENDINGS.map((name, index) => [`near${index}`, { file: name, defines: [`f${index}`] }]),
      ),
    },
    steps(t) {
      const control = t.openPath("libcontrol.so").returnsAnything().isSetUp();
      for (const [index, name] of LIKE_SYSTEM_ENDINGS.entries()) {
        const handle = t.openPath(name).provided(control, "handle").decides();
        t.lookup(handle, `f${index}`).comesFrom(`near${index}`).provided(control, "handle").decides();
      }
    },
  }),
  elfScenario("defines-names-of-libc", {
    title: "A library that defines a symbol of libc's is not mistaken for libc",
    cites: ["ext.system-libraries"],
    objects: { left: { defines: ["f", "__libc_start_main"] }, right: { defines: ["f", "stdin"] } },
    steps(t) {
      for (const name of ["left", "right"] as const) t.lookup(t.open(name), "f").comesFrom(name).decides();
    },
  }),
  elfScenario("plugin-needs-mathematics", {
    title: "A plugin that needs the mathematics library works",
    cites: ["ext.system-libraries"],
    objects: { plugin: user("MATHEMATICS", "libm") },
    alsoLazy: true,
    steps(t) {
      for (let round = 0; round < 2; round++) {
        const plugin = t.open("plugin");
        t.invoke(plugin, "calculate").returnsString("correct");
        t.close(plugin);
      }
    },
  }),
  elfScenario("plugin-needs-threads", {
    title: "Whether a plugin can start a thread in a program that was linked without the thread library",
    cites: ["ext.system-libraries"],
    objects: { plugin: user("THREADS", "libpthread") },
    steps(t) {
      const plugin = t.open("plugin");
      t.invoke(plugin, "run_thread").records({ "text:works": "it can", "text:no thread": "pthread_create fails" });
      t.close(plugin);
    },
  }),
);

export const modules = topic(
  "ext/libc-modules",
  elfScenario("loaded-by-a-constructor", {
    title: "A constructor can call iconv_open and getpwnam, which may load modules",
    cites: ["ext.reentrant-calls"],
    requires: ["libc-modules", "constructors"],
    objects: { plugin: user("MODULES"), provider: DEFINES },
    steps(t) {
      const [provider, plugin] = [t.open("provider", GLOBAL), t.open("plugin")];
      const control = t.invoke(plugin, "convert").returnsString("converted", "no such conversion");
      t.close(provider);
      t.invoke(plugin, "convert").returnsString("converted").provided(control, "text:converted");
    },
  }),
  elfScenario("unwinder", {
    title: "pthread_exit unwinds through a plugin, before and after the plugin is reloaded",
    cites: ["ext.system-libraries"],
    requires: ["threads", "cancellation"],
    objects: { plugin: user("UNWINDING") },
    steps(t) {
      for (let round = 0; round < 2; round++) {
        const plugin = t.open("plugin");
        t.invoke(plugin, "leave_thread").returnsString("cleaned up");
        t.close(plugin);
      }
    },
  }),
);
