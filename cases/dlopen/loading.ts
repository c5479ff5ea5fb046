import {
  binds,
  CHAIN,
  DEFINES,
  finds,
  GLOBAL,
  MARKED,
  numbered,
  objectsNamed,
  type RequirementId,
  scenario,
  topic,
  USES,
} from "../vocabulary.ts";

function holding(name: string, title: string, calls: [symbol: string, value: string][], ...alsoCites: RequirementId[]) {
  return scenario(name, {
    title,
    cites: ["dlopen.loads-object", ...alsoCites],
    objects: { plugin: { source: "objects/contents.c" } },
    steps(t) {
      const plugin = t.open("plugin");
      for (const [symbol, value] of calls) t.invoke(plugin, symbol).yields(value);
    },
  });
}

export const loading = topic(
  "dlopen/load",
  scenario("function-and-data", {
    title: "An opened object's function can be called and its data read",
    cites: ["dlopen.loads-object", "dlopen.returns-handle", "dlopen.exports"],
    objects: { plugin: DEFINES },
    alsoLazy: true,
    steps: (t) => finds(t, t.open("plugin"), "plugin"),
  }),
  holding("initialised-data", "Initialised data is there from its first page to its last", [
    ["initialised_data", "initialised"],
  ]),
  holding("zeroed-data", "Data with no initialiser is zero, and can be written", [["zeroed_data", "zeroed"]]),
  holding("constant-data", "Constant data is there", [["constant_data", "constant"]]),
  holding("static-state", "An object's static variable keeps its value between calls", [
    ["static_counter", "one"],
    ["static_counter", "two"],
  ]),
  holding(
    "pointers-to-data",
    "Pointers inside data, constant or not, lead to the object's own data",
    [
      ["pointer_to_data", "two"],
      ["constant_pointer", "constant one"],
    ],
    "dlopen.relocate-before-use",
  ),
  holding(
    "pointers-to-functions",
    "Pointers inside data lead to the object's own functions",
    [["pointer_to_function", "second"]],
    "dlopen.relocate-before-use",
  ),
  scenario("no-symbols", {
    title: "An object that defines no function can be opened and closed",
    cites: ["dlopen.loads-object"],
    objects: { blank: {} },
    steps: (t) => t.close(t.open("blank")),
  }),
  scenario("program-file", {
    title: "Whether a program can be opened",
    cites: ["dlopen.eligible-files"],
    objects: { plugin: { ...DEFINES, damage: "program" } },
    steps: (t) => t.open("plugin").records({ handle: "a program can be opened", null: "a program cannot be opened" }),
  }),
  scenario("relocatable-file", {
    title: "Whether a relocatable file can be opened",
    cites: ["dlopen.eligible-files"],
    objects: { plugin: { ...DEFINES, damage: "relocatable" } },
    steps: (t) =>
      t.open("plugin").records({ handle: "an object file can be opened", null: "an object file cannot be opened" }),
  }),
  scenario("program-as-built", {
    title: "Whether a program made by the target's own link command can use dlopen",
    cites: ["dlopen.program-constraints"],
    objects: { plugin: DEFINES },
    steps: (t) =>
      t.open("plugin").records({
        handle: "the target's link command is enough",
        null: "a program linked this way cannot open a library",
      }),
  }),
);

const FILLERS = numbered("filler", 39);

export const dependencies = topic(
  "dlopen/dependencies",
  scenario("direct", {
    title: "A direct dependency is loaded",
    cites: ["dlopen.loads-dependencies", "dlopen.binding-sources"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "provider"),
  }),
  scenario("long-chain", {
    title: "The last of a chain of nine dependencies is loaded",
    cites: ["dlopen.loads-dependencies", "dlopen.binding-sources"],
    objects: { user: { ...USES, needs: ["link1"] }, ...CHAIN, deep: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "deep"),
  }),
  scenario<string>("forty-direct", {
    title: "If an object with forty dependencies opens, the last of them is loaded",
    cites: ["dlopen.loads-dependencies", "dlsym.searches-dependencies"],
    objects: { top: { needs: [...FILLERS, "provider"] }, ...objectsNamed(FILLERS, () => ({})), provider: DEFINES },
    steps(t) {
      // A loader may have a limit, as long as it says so.
      t.lookup(t.open("top").gives("handle", "null"), "f").comesFrom("provider").ifOpened();
      t.open("filler1");
    },
  }),
  scenario("diamond", {
    title: "A dependency reached by two ways is loaded once, for both",
    cites: ["dlopen.loads-dependencies", "dlopen.single-copy"],
    objects: {
      top: { needs: ["left", "right"] },
      left: { ...USES, needs: ["deep"] },
      right: { ...USES, needs: ["deep"] },
      deep: DEFINES,
    },
    steps(t) {
      const top = t.open("top");
      t.write(t.lookup(top, "data").comesFrom("deep"), "marked");
      t.binding(top, "left", "data").yields("marked");
      t.binding(top, "right", "data").yields("marked");
    },
  }),
  scenario("cycle", {
    title: "Two objects that need each other are loaded once each",
    cites: ["dlopen.loads-dependencies", "dlopen.single-copy"],
    objects: { top: { ...DEFINES, uses: ["g"], needs: ["low"] }, low: { ...MARKED, ...USES, needs: ["top"] } },
    alsoLazy: true,
    steps(t) {
      const top = t.open("top");
      t.binding(top, "top", "g").comesFrom("low");
      t.write(t.lookup(top, "data").comesFrom("top"), "marked");
      t.binding(top, "low", "data").yields("marked");
    },
  }),
  scenario("cycle-below", {
    title: "A cycle below the opened object does not hide what lies past it",
    cites: ["dlopen.loads-dependencies"],
    objects: {
      user: { ...USES, needs: ["left"] },
      left: { needs: ["right"] },
      right: { needs: ["left", "deep"] },
      deep: DEFINES,
    },
    steps: (t) => binds(t, t.open("user"), "user", "deep"),
  }),
  scenario("loaded-earlier", {
    title: "A dependency that was opened earlier does not keep the next one from loading",
    cites: ["dlopen.loads-dependencies"],
    objects: { user: { ...USES, needs: ["left", "provider"] }, left: {}, provider: DEFINES },
    steps(t) {
      t.open("left");
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("loaded-at-start-up", {
    title: "A dependency that came at start-up does not keep the next one from loading",
    cites: ["dlopen.loads-dependencies"],
    program: { needs: ["startup"] },
    objects: { user: { ...USES, needs: ["startup", "provider"] }, startup: {}, provider: DEFINES },
    steps: (t) => binds(t, t.open("user"), "user", "provider"),
  }),
  scenario("never-used", {
    title: "A dependency is loaded even if nothing refers to its symbols",
    cites: ["dlopen.loads-dependencies"],
    objects: { top: { needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("top", GLOBAL);
      finds(t, t.openGlobal(), "provider");
    },
  }),
  scenario("second-group", {
    title: "The second object to be opened gets its dependencies as the first did",
    cites: ["dlopen.loads-dependencies"],
    objects: { top: { needs: ["low"] }, low: MARKED, user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.open("top");
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("after-close", {
    title: "An object that is closed and opened again has its dependencies again",
    cites: ["dlopen.loads-dependencies"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.close(t.open("user"));
      const again = t.open("user");
      binds(t, again, "user", "provider");
      finds(t, again, "provider");
    },
  }),
);

const COPIES = numbered("copy", 130);
/** The standard names no number. So many must open; past that, a loader may run out of room. */
const SEVERAL = 11;

export const handles = topic(
  "dlopen/handles",
  scenario("mixed-order", {
    title: "Each handle keeps to its own object while others are opened and closed",
    cites: ["dlopen.returns-handle", "dlclose.releases"],
    objects: { left: DEFINES, right: DEFINES, deep: DEFINES, plugin: DEFINES },
    steps(t) {
      const [left, right, deep] = [t.open("left"), t.open("right"), t.open("deep")];
      finds(t, left, "left");
      t.close(right);
      const plugin = t.open("plugin");
      finds(t, left, "left");
      finds(t, deep, "deep");
      t.close(left);
      finds(t, plugin, "plugin");
      t.close(plugin);
      finds(t, deep, "deep");
      t.close(deep);
    },
  }),
  scenario<string>("many-alive", {
    title: "With more than a hundred objects opened, or refused for want of room, each handle keeps to its own",
    cites: ["dlopen.returns-handle"],
    objects: {
      left: DEFINES,
      plugin: DEFINES,
      right: DEFINES,
      ...objectsNamed(COPIES, () => ({ copyOf: "plugin" as const })),
    },
    steps(t) {
      const first = t.open("left");
      for (const copy of COPIES.slice(0, SEVERAL)) t.open(copy);
      for (const copy of COPIES.slice(SEVERAL)) t.open(copy).gives("handle", "null");
      t.lookup(t.open("right").gives("handle", "null"), "f").comesFrom("right").ifOpened();
      finds(t, first, "left");
    },
  }),
  scenario("reopened", {
    title: "An object that was closed can be opened again",
    cites: ["dlopen.returns-handle", "dlopen.loads-object"],
    objects: { plugin: DEFINES },
    steps(t) {
      for (let round = 0; round < 3; round++) {
        const plugin = t.open("plugin");
        finds(t, plugin, "plugin");
        t.close(plugin);
      }
    },
  }),
  scenario("opened-and-closed-often", {
    title: "Opening and closing one object three hundred times uses nothing up",
    cites: ["dlopen.returns-handle", "dlclose.releases"],
    objects: { plugin: DEFINES },
    steps(t) {
      for (let round = 0; round < 300; round++) t.close(t.open("plugin"));
      finds(t, t.open("plugin"), "plugin");
    },
  }),
  scenario("after-another-closed", {
    title: "A new handle shows nothing of the closed object whose place it may have taken",
    cites: ["dlopen.returns-handle", "dlsym.returns-address", "dlsym.fails-not-found"],
    objects: { plugin: { defines: ["f", "data", "g"] }, provider: DEFINES },
    steps(t) {
      const plugin = t.open("plugin");
      finds(t, plugin, "plugin");
      t.lookup(plugin, "g").comesFrom("plugin");
      t.close(plugin);
      const provider = t.open("provider");
      finds(t, provider, "provider");
      t.lookup(provider, "g").givesNull();
    },
  }),
);
