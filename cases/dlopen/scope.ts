import {
  binds,
  CHAIN,
  DEFINES,
  definitionIn,
  finds,
  findsNeither,
  GLOBAL,
  LAZY_GLOBAL,
  LAZY_LOCAL,
  LOCAL,
  MARKED,
  mark,
  type StepList,
  scenario,
  topic,
  USES,
  WITH_OWN_PROVIDER,
} from "../vocabulary.ts";

const hides = ["dlopen.local-hides"] as const;

/** `user` has `provider` to fall back on, so a leak shows under either binding mode, for functions and data alike. */
function nothingLeaked(t: StepList<"user" | "provider">, mode = LOCAL): void {
  binds(t, t.open("user", mode), "user", "provider");
}

export const localScope = topic(
  "dlopen/local",
  ...(["f", "data"] as const).map((symbol) =>
    scenario(symbol === "f" ? "function-unavailable" : "data-unavailable", {
      title: `An object that needs a LOCAL object's ${symbol === "f" ? "function" : "data"} cannot be opened`,
      cites: hides,
      objects: { user: { uses: [symbol] }, plugin: DEFINES },
      steps(t) {
        t.open("plugin");
        t.open("user").givesNull();
      },
    }),
  ),
  scenario("dependency-unavailable", {
    title: "An object that needs a symbol of a LOCAL object's dependency cannot be opened",
    cites: hides,
    objects: { user: USES, top: { needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.open("top");
      t.open("user").givesNull();
    },
  }),
  scenario("does-not-interpose", {
    title: "An earlier LOCAL definition does not win over an object's own dependency",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("plugin");
      nothingLeaked(t);
    },
  }),
  scenario("dependency-does-not-interpose", {
    title: "Nor does the far dependency of an earlier LOCAL object",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, ...CHAIN, deep: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("link1");
      nothingLeaked(t);
    },
  }),
  scenario("hidden-from-global", {
    title: "A LOCAL object is hidden from an object that is opened GLOBAL",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    steps(t) {
      t.open("plugin");
      nothingLeaked(t, GLOBAL);
    },
  }),
  scenario("among-global-opens", {
    title: "GLOBAL opens of other objects, before and after, leave a LOCAL object hidden",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES, left: {}, right: {} },
    steps(t) {
      t.open("left", GLOBAL);
      t.open("plugin");
      t.open("right", GLOBAL);
      nothingLeaked(t);
    },
  }),
  scenario("after-lookup-and-reopen", {
    title: "Looking into a LOCAL object, and opening it LOCAL again, leave it hidden",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    steps(t) {
      finds(t, t.open("plugin"), "plugin");
      t.open("plugin");
      nothingLeaked(t);
    },
  }),
  scenario("after-serving-as-dependency", {
    title: "A LOCAL object stays hidden after another LOCAL object has depended on it",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, top: { needs: ["plugin"] }, plugin: DEFINES },
    steps(t) {
      t.open("plugin");
      t.open("top");
      nothingLeaked(t);
    },
  }),
  scenario("parent-of-global", {
    title: "Opening a dependency GLOBAL does not expose the LOCAL object above it, or its siblings",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, top: { ...DEFINES, needs: ["low", "plugin"] }, low: MARKED, plugin: DEFINES },
    steps(t) {
      t.open("top");
      t.open("low", GLOBAL);
      nothingLeaked(t);
    },
  }),
  scenario("common-dependency", {
    title: "Sharing a dependency does not expose one LOCAL object to another",
    cites: hides,
    objects: {
      user: { ...USES, needs: ["left", "provider"] },
      provider: DEFINES,
      top: { ...DEFINES, needs: ["left"] },
      left: {},
    },
    steps(t) {
      t.open("top");
      nothingLeaked(t);
    },
  }),
  scenario("hidden-from-late-binding", {
    title: "A LOCAL object that comes later is hidden from a LAZY reference",
    cites: hides,
    objects: { ...WITH_OWN_PROVIDER, plugin: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL);
      t.open("plugin");
      binds(t, user, "user", "provider");
    },
  }),
  scenario("hidden-from-waiting-reference", {
    title: "A LAZY reference that is still unresolved does not take a later LOCAL object's definition",
    cites: hides,
    objects: { user: { uses: ["f"] }, plugin: DEFINES, provider: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL).gives("handle", "null");
      t.open("plugin");
      t.open("provider", GLOBAL);
      t.binding(user, "user", "f").comesFrom("provider").ifOpened();
    },
  }),
  scenario("after-unloading-global", {
    title: "An object that was GLOBAL, and has been loaded afresh as LOCAL, is hidden",
    cites: [...hides, "dlopen.global-members"],
    objects: { plugin: DEFINES },
    steps(t) {
      const first = t.open("plugin", GLOBAL);
      mark(t, first, "plugin");
      t.close(first);
      const state = t.lookup(t.open("plugin"), "data").givesAnything();
      t.lookup(t.openGlobal(), "f").givesNull().provided(state, definitionIn("plugin", "data"));
    },
  }),
  scenario("default-scope", {
    title: "The scope of an object opened with neither RTLD_GLOBAL nor RTLD_LOCAL",
    cites: ["dlopen.default-scope"],
    objects: { plugin: DEFINES },
    steps(t) {
      t.open("plugin", ["NOW"]);
      t.lookup(t.openGlobal(), "f").records({ null: "LOCAL" }, { plugin: "GLOBAL" });
    },
  }),
);

/** The object that defines `f` and `data` serves both the global handle and the relocations of a stranger. */
function isGlobal<Name extends string>(t: StepList<Name | "user">, source: NoInfer<Name>): void {
  finds(t, t.openGlobal(), source);
  binds(t, t.open("user"), "user", source);
}

const promotes = ["dlopen.mode-each-call"] as const;
const PAIR = { user: USES, provider: DEFINES };

export const promotion = topic(
  "dlopen/promotion",
  ...(
    [
      ["now", LOCAL, GLOBAL],
      ["lazy", LAZY_LOCAL, LAZY_GLOBAL],
      ["now-then-lazy", LOCAL, LAZY_GLOBAL],
      ["lazy-then-now", LAZY_LOCAL, GLOBAL],
    ] as const
  ).map(([name, first, second]) =>
    scenario(name, {
      title: `${first.join(" | ")}, then ${second.join(" | ")}, makes an object GLOBAL`,
      cites: promotes,
      objects: PAIR,
      steps(t) {
        t.open("provider", first);
        t.open("provider", second);
        isGlobal(t, "provider");
      },
    }),
  ),
  scenario("third-call", {
    title: "The mode still counts at the third open",
    cites: promotes,
    objects: PAIR,
    steps(t) {
      t.open("provider");
      t.open("provider");
      findsNeither(t, t.openGlobal());
      t.open("provider", GLOBAL);
      isGlobal(t, "provider");
    },
  }),
  scenario("by-another-pathname", {
    title: "Opening GLOBAL under another pathname promotes the loaded copy",
    cites: promotes,
    objects: PAIR,
    steps(t) {
      mark(t, t.open("provider"), "provider");
      t.openPath(".//./libprovider.so", GLOBAL);
      t.lookup(t.openGlobal(), "data").yields("marked");
      t.binding(t.open("user"), "user", "data").yields("marked");
    },
  }),
  scenario("dependencies-too", {
    title: "Promotion extends to the object's dependencies, near and far",
    cites: promotes,
    objects: { user: USES, top: { needs: ["link1", "low"] }, low: MARKED, ...CHAIN, deep: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("top");
      t.open("top", GLOBAL);
      t.lookup(t.openGlobal(), "g").comesFrom("low");
      isGlobal(t, "deep");
    },
  }),
  scenario("of-a-dependency", {
    title: "An object that came as a LOCAL dependency is promoted when it is opened GLOBAL",
    cites: promotes,
    objects: { ...PAIR, top: { needs: ["provider"] } },
    steps(t) {
      t.open("top");
      t.open("provider", GLOBAL);
      isGlobal(t, "provider");
    },
  }),
  scenario("through-a-new-parent", {
    title: "A LOCAL object, with what it brought, is promoted when a GLOBAL object depends on it",
    cites: [...promotes, "dlopen.global-binds", "dlopen.global-lookup"],
    objects: { user: USES, ...CHAIN, deep: DEFINES },
    steps(t) {
      t.open("link2");
      t.open("link1", GLOBAL);
      isGlobal(t, "deep");
    },
  }),
  scenario("either-rank", {
    title: "A promoted object ranks after every GLOBAL that was loaded before it, and before every later one",
    cites: ["dlopen.load-order", "dlopen.global-load-order", "dlsym.global-load-order", "dlopen.mode-each-call"],
    objects: { left: DEFINES, plugin: { defines: ["f", "data", "g"] }, low: MARKED, user: USES },
    steps(t) {
      t.open("left", GLOBAL);
      t.open("plugin");
      t.open("plugin", GLOBAL);
      t.open("low", GLOBAL);
      isGlobal(t, "left");
      t.lookup(t.openGlobal(), "g").comesFrom("plugin");
    },
  }),
  scenario("rank", {
    title: "Where a promoted object ranks against one that became GLOBAL in between",
    cites: ["dlopen.mode-each-call"],
    kind: "open",
    objects: { left: DEFINES, right: DEFINES, user: USES },
    steps(t) {
      t.open("left");
      t.open("right", GLOBAL);
      t.open("left", GLOBAL);
      t.binding(t.open("user"), "user", "f").records({}, { left: "by its first load", right: "by its promotion" });
    },
  }),
);

const sticks = ["dlopen.global-sticks"] as const;

export const stickiness = topic(
  "dlopen/stays-global",
  scenario("later-local", {
    title: "A later LOCAL open leaves an object GLOBAL",
    cites: sticks,
    objects: PAIR,
    alsoLazy: true,
    steps(t) {
      t.open("provider", GLOBAL);
      t.open("provider");
      isGlobal(t, "provider");
    },
  }),
  scenario("dependency-after-later-local", {
    title: "Later LOCAL opens of an object and of its dependency leave the dependency GLOBAL",
    cites: sticks,
    objects: { ...PAIR, top: { needs: ["provider"] } },
    steps(t) {
      t.open("top", GLOBAL);
      t.open("top");
      t.open("provider");
      isGlobal(t, "provider");
    },
  }),
  ...(
    [
      ["global-reference-closed", GLOBAL, LOCAL],
      ["local-reference-closed", LOCAL, GLOBAL],
      ["one-of-two-closed", GLOBAL, GLOBAL],
    ] as const
  ).map(([name, closed, kept]) =>
    scenario(name, {
      title: `Closing a ${closed[1]} reference leaves the object GLOBAL while a ${kept[1]} one is open`,
      cites: sticks,
      objects: PAIR,
      steps(t) {
        const first = t.open("provider", closed);
        t.open("provider", kept);
        t.close(first);
        isGlobal(t, "provider");
      },
    }),
  ),
  scenario("promoting-reference-closed", {
    title: "Closing the reference that promoted an object does not undo the promotion",
    cites: sticks,
    objects: PAIR,
    steps(t) {
      t.open("provider");
      t.close(t.open("provider", GLOBAL));
      isGlobal(t, "provider");
    },
  }),
  scenario("local-parent", {
    title: "A GLOBAL object stays so while a LOCAL object that depends on it comes and goes",
    cites: sticks,
    objects: { ...PAIR, top: { needs: ["provider"] } },
    steps(t) {
      t.open("provider", GLOBAL);
      const top = t.open("top");
      finds(t, t.openGlobal(), "provider");
      t.close(top);
      isGlobal(t, "provider");
    },
  }),
  scenario("global-parent-closed", {
    title: "A dependency with a handle of its own stays GLOBAL after its GLOBAL parent is closed",
    cites: sticks,
    objects: { ...PAIR, top: { needs: ["provider"] } },
    steps(t) {
      const top = t.open("top", GLOBAL);
      t.open("provider");
      t.close(top);
      isGlobal(t, "provider");
    },
  }),
  scenario("kept-as-dependency", {
    title: "A GLOBAL object that only a dependent keeps loaded still serves relocations",
    cites: sticks,
    objects: { ...PAIR, top: { needs: ["provider"] } },
    steps(t) {
      const provider = t.open("provider", GLOBAL);
      t.open("top");
      t.close(provider);
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("start-up-object", {
    title: "A start-up object stays visible after it is opened LOCAL and closed",
    cites: [...sticks, "dlopen.global-members", "dlclose.releases"],
    program: { needs: ["startup"] },
    objects: { user: USES, startup: DEFINES },
    steps(t) {
      t.close(t.open("startup"));
      isGlobal(t, "startup");
    },
  }),
);
