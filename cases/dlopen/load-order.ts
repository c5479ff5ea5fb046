import {
  below,
  binds,
  DEFINES,
  finds,
  GLOBAL,
  LAZY_GLOBAL,
  LAZY_LOCAL,
  scenario,
  topic,
  USES,
  WITH_OWN_PROVIDER,
} from "../vocabulary.ts";

const cites = ["dlopen.load-order"] as const;
const SELF_USER = { ...DEFINES, ...USES };

export const duplicates = topic(
  "dlopen/duplicates",
  scenario("of-a-local-object", {
    title: "Two LOCAL objects may define the same names, and each keeps its own",
    cites: ["dlopen.duplicates-allowed"],
    objects: { plugin: DEFINES, user: SELF_USER },
    steps(t) {
      const plugin = t.open("plugin");
      const user = t.open("user").decides();
      t.deciding(() => binds(t, user, "user", "user"));
      finds(t, plugin, "plugin");
    },
  }),
  scenario("of-a-global-object", {
    title: "A GLOBAL object may define the names of an earlier one",
    cites: ["dlopen.duplicates-allowed"],
    objects: { left: DEFINES, right: DEFINES },
    steps(t) {
      t.open("left", GLOBAL);
      finds(t, t.open("right", GLOBAL).decides(), "right");
    },
  }),
  scenario("of-the-program", {
    title: "An object may define the program's names",
    cites: ["dlopen.duplicates-allowed"],
    program: DEFINES,
    objects: { left: DEFINES, right: DEFINES },
    steps(t) {
      finds(t, t.open("left").decides(), "left");
      finds(t, t.open("right", GLOBAL).decides(), "right");
    },
  }),
);

export const relocationOrder = topic(
  "dlopen/load-order",
  scenario("program-over-own", {
    title: "The program's definition wins over an object's own",
    cites,
    program: DEFINES,
    objects: { user: SELF_USER },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "program"),
  }),
  scenario("program-over-dependency", {
    title: "The program's definition wins over an object's dependency",
    cites,
    program: DEFINES,
    objects: WITH_OWN_PROVIDER,
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "program"),
  }),
  scenario("start-up-over-own", {
    title: "A start-up object's definition wins over an object's own",
    cites,
    program: { needs: ["startup"] },
    objects: { user: SELF_USER, startup: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "startup"),
  }),
  scenario("global-over-own", {
    title: "An earlier GLOBAL definition wins over an object's own",
    cites,
    objects: { user: SELF_USER, plugin: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("plugin", GLOBAL);
      binds(t, t.open("user"), "user", "plugin");
    },
  }),
  scenario("global-over-own-when-global", {
    title: "An earlier GLOBAL definition wins in an object that is itself GLOBAL",
    cites,
    objects: { user: SELF_USER, plugin: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("plugin", GLOBAL);
      binds(t, t.open("user", GLOBAL), "user", "plugin");
    },
  }),
  scenario("global-over-dependency", {
    title: "An earlier GLOBAL definition wins over an object's dependency",
    cites,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("plugin", GLOBAL);
      binds(t, t.open("user"), "user", "plugin");
    },
  }),
  scenario("global-over-own-in-a-dependency", {
    title: "An earlier GLOBAL definition wins inside a dependency too",
    cites,
    objects: { top: { needs: ["user"] }, user: SELF_USER, plugin: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("plugin", GLOBAL);
      binds(t, below(t, "top", "user"), "user", "plugin");
    },
  }),
  scenario("stored-addresses", {
    title: "Addresses stored in data follow load order as calls do",
    cites,
    objects: { user: { ...DEFINES, pointsAt: ["f", "data"] }, plugin: DEFINES },
    steps(t) {
      t.open("plugin", GLOBAL);
      const user = t.open("user");
      for (const symbol of ["f", "data"]) t.binding(user, "user", symbol, "pointsAt").comesFrom("plugin");
    },
  }),
  scenario("own-over-later-global", {
    title: "A GLOBAL object's LAZY reference keeps to its own definition when a later one arrives",
    cites,
    objects: { user: SELF_USER, plugin: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_GLOBAL);
      t.open("plugin", GLOBAL);
      binds(t, user, "user", "user");
    },
  }),
  scenario("late-binding-in-a-local-object", {
    title: "What a LOCAL object's LAZY reference takes when a GLOBAL rival arrives before its first use",
    cites,
    kind: "disputed",
    readings: [
      "Load order alone decides, so the dependency, loaded first, wins.",
      "In ELF practice every GLOBAL object comes before an object's own group.",
    ],
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL);
      t.open("plugin", GLOBAL);
      t.binding(user, "user", "f").records({}, { provider: "its own dependency", plugin: "the later GLOBAL object" });
    },
  }),
  scenario("among-start-up-objects", {
    title: "The order in which start-up objects were loaded",
    cites,
    kind: "open",
    program: { needs: ["startup", "right"] },
    objects: { startup: { needs: ["deep"] }, right: DEFINES, deep: DEFINES },
    steps: (t) => t.lookup(t.openGlobal(), "f").records({}, { right: "breadth first", deep: "depth first" }),
  }),
);

const differs = ["dlopen.orders-may-differ"] as const;
const NEAR_AND_FAR = {
  user: { ...USES, needs: ["left"] },
  left: { ...DEFINES, needs: ["right"] },
  right: DEFINES,
} as const;

export const differingOrders = topic(
  "dlopen/two-orders",
  scenario("earlier-sibling", {
    title: "A far dependency that was GLOBAL before wins in relocation, while dlsym finds the near one",
    cites: differs,
    objects: NEAR_AND_FAR,
    alsoLazy: true,
    steps(t) {
      t.open("right", GLOBAL);
      const user = t.open("user");
      binds(t, user, "user", "right");
      finds(t, user, "left");
    },
  }),
  scenario("own-definition", {
    title: "An object binds to its earlier-loaded dependency, while dlsym finds its own definition",
    cites: differs,
    objects: { user: { ...SELF_USER, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.open("provider", GLOBAL);
      const user = t.open("user");
      finds(t, user, "user");
      binds(t, user, "user", "provider");
    },
  }),
  scenario("start-up-sibling", {
    title: "A far dependency that came at start-up wins in relocation, while dlsym finds the near one",
    cites: differs,
    program: { needs: ["startup"] },
    objects: { user: { ...USES, needs: ["left"] }, left: { ...DEFINES, needs: ["startup"] }, startup: DEFINES },
    steps(t) {
      const user = t.open("user");
      binds(t, user, "user", "startup");
      finds(t, user, "left");
    },
  }),
  scenario("earlier-local-sibling", {
    title: "What relocation takes when a far dependency was opened LOCAL before",
    cites: differs,
    kind: "disputed",
    readings: [
      "Load order alone decides, so the dependency that was loaded earlier wins.",
      "A LOCAL object has no rank of its own; it takes its place in the new group.",
    ],
    objects: NEAR_AND_FAR,
    steps(t) {
      t.open("right");
      t.binding(t.open("user"), "user", "f").records({}, { left: "the near one", right: "the one loaded first" });
    },
  }),
  scenario("lookup-through-a-lazy-handle", {
    title: "A lookup through a LAZY handle leaves the function's own references to load order",
    cites: ["dlsym.lazy-load-order"],
    objects: NEAR_AND_FAR,
    steps(t) {
      t.open("right", GLOBAL);
      const user = t.open("user", LAZY_LOCAL);
      finds(t, user, "left");
      binds(t, user, "user", "right");
    },
  }),
);
