// The libraries that LD_PRELOAD names. A loader that ignores the variable lacks the capability, and fails nothing.
import {
  binds,
  cFixture,
  DEFINES,
  elfScenario,
  finds,
  TYPICAL_DEPENDENCY,
  topic,
  typicalLibrary,
  USES,
} from "../common.ts";

const preloading = (...names: string[]) =>
  ({ cites: ["ext.preload"], environment: { LD_PRELOAD: names.map((name) => `./lib${name}.so`).join(":") } }) as const;
const wrapper = (name: string) => cFixture("objects/asker.c", { HANDLE: "RTLD_NEXT", WRAPS: `"${name}"` });

export const preload = topic(
  "ext/preload",
  elfScenario("before-dependencies", {
    ...preloading("rival"),
    title: "A library in LD_PRELOAD preempts the program's libraries and its plugins",
    program: { needs: ["startup"], uses: ["f"] },
    objects: { rival: DEFINES, startup: DEFINES, user: { ...USES, needs: ["startup"] } },
    steps(t) {
      const global = t.openGlobal();
      t.binding(global, "program", "f").comesFrom("rival");
      finds(t, global, "rival");
      binds(t, t.open("user"), "user", "rival");
    },
  }),
  elfScenario("left-to-right", {
    ...preloading("left", "right"),
    title: "The libraries in LD_PRELOAD are searched from left to right",
    objects: { left: DEFINES, right: { defines: ["f", "data", "g"] } },
    steps(t) {
      const global = t.openGlobal();
      finds(t, global, "left");
      t.lookup(global, "g").comesFrom("right");
    },
  }),
  elfScenario("constructor", {
    ...preloading("plugin"),
    title: "A library in LD_PRELOAD gets its dependency, and its constructor runs once",
    requires: ["constructors"],
    objects: { plugin: typicalLibrary(), low: TYPICAL_DEPENDENCY },
    steps(t) {
      const global = t.openGlobal();
      t.invoke(global, "inner_state").returnsString("sound");
      t.invoke(global, "follows_pointer").returnsString("low:g");
    },
  }),
  elfScenario("separators", {
    ...preloading(),
    environment: { LD_PRELOAD: " ./libleft.so  ./libright.so" },
    title: "Spaces separate the libraries in LD_PRELOAD, as colons do",
    objects: { left: DEFINES, right: { defines: ["f", "data", "g"] } },
    steps(t) {
      const global = t.openGlobal();
      finds(t, global, "left");
      t.lookup(global, "g").comesFrom("right");
    },
  }),
  elfScenario("similar-variables", {
    cites: ["ext.preload"],
    title: "LD_PRELOAD is not confused with variables that have similar names",
    requires: ["preload", "restart"],
    program: { source: "programs/restarted.c", variant: "similar-variables" },
    objects: { plugin: DEFINES, rival: { defines: ["g"] } },
    steps: (t) => t.reported("a child has the library in LD_PRELOAD, and not the one in LD_PRE or OLD_PRELOAD"),
  }),
  elfScenario("empty-entries", {
    cites: ["ext.preload"],
    title: "Whether empty entries in LD_PRELOAD are skipped",
    requires: ["preload", "restart"],
    program: { source: "programs/restarted.c", variant: "empty-entries" },
    objects: { plugin: DEFINES },
    steps: (t) =>
      t
        .reported("a child has the library that stands between empty entries")
        .records({ yes: "they are skipped", no: "the library after one is not loaded" }),
  }),
  elfScenario("wrappers", {
    ...preloading("left", "right"),
    title: "RTLD_NEXT leads through each library in LD_PRELOAD to the program's library",
    requires: ["RTLD_NEXT", "interposition"],
    program: { needs: ["startup"], uses: ["f"] },
    objects: { left: wrapper("left"), right: wrapper("right"), startup: DEFINES },
    steps: (t) => t.binding(t.openGlobal(), "program", "f").returnsString("left right startup:f"),
  }),
  elfScenario("opened-again", {
    ...preloading("plugin"),
    title: "dlopen with RTLD_NOLOAD finds a library in LD_PRELOAD, and dlclose leaves it",
    objects: { plugin: DEFINES },
    steps(t) {
      const global = t.openGlobal();
      t.write(t.lookup(global, "data").comesFrom("plugin"), "marked");
      const plugin = t.open("plugin", ["NOW", "LOCAL", "NOLOAD"]).decides();
      t.lookup(plugin, "data").returnsString("marked");
      t.close(plugin);
      t.lookup(global, "data").returnsString("marked");
    },
  }),
  elfScenario("missing-file", {
    ...preloading("absent", "plugin"),
    title: "Whether a program starts though a library in LD_PRELOAD is missing",
    startUp: "may-be-refused",
    objects: { plugin: DEFINES },
    steps: (t) =>
      t
        .lookup(t.openGlobal(), "f")
        .records({ null: "it starts without the rest" }, { plugin: "it starts with the rest" }),
  }),
);
