// References are relocated before their first use, under both RTLD_LAZY and RTLD_NOW.
import {
  binds,
  CHAIN,
  DEFINES,
  DEFINES_G,
  GLOBAL,
  LAZY_LOCAL,
  LOCAL,
  numbered,
  openDependency,
  scenario,
  topic,
  USES,
} from "../common.ts";

const relocates = ["dlopen.relocate-before-use"] as const;
const MANY = [...numbered("f", 100), ...numbered("data", 50)];

function referenceCase(name: string, title: string, symbol: string, form: "uses" | "pointsAt") {
  return scenario(name, {
    title,
    cites: relocates,
    objects: { user: { [form]: ["f", "data"], needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps: (t) => t.binding(t.open("user"), "user", symbol, form).comesFrom("provider"),
  });
}

export const relocation = topic(
  "dlopen/relocation",
  referenceCase("call", "A call into another object is relocated", "f", "uses"),
  referenceCase("data", "A read of another object's data is relocated", "data", "uses"),
  referenceCase("function-address", "A pointer in data to another object's function is relocated", "f", "pointsAt"),
  referenceCase("address-plus-offset", "A pointer into another object's variable keeps its offset", "data", "pointsAt"),
  scenario("in-a-dependency", {
    title: "The references of an indirect dependency are relocated too",
    cites: [...relocates, "dlopen.loads-dependencies"],
    objects: { ...CHAIN, deep: { ...USES, pointsAt: ["data"], needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps(t) {
      const deep = openDependency(t, "link1", "deep");
      binds(t, deep, "deep", "provider");
      t.binding(deep, "deep", "data", "pointsAt").comesFrom("provider");
    },
  }),
  scenario("large-offset", {
    title: "A pointer to the end of another object's large array is relocated",
    cites: relocates,
    objects: {
      user: { source: "objects/addends.c", needs: ["provider"] },
      provider: { source: "objects/addends.c", macros: { PROVIDER: "1" } },
    },
    steps: (t) => t.invoke(t.open("user"), "large_addend").returnsString("right"),
  }),
  ...(["own", "foreign"] as const).map((whose) =>
    scenario(`thousands-of-${whose}-pointers`, {
      title: `Each of 3,000 pointers to ${whose === "own" ? "an object's own" : "a dependency's"} data is relocated`,
      cites: relocates,
      objects: { user: { source: "objects/many-pointers.c", needs: ["provider"] }, provider: DEFINES },
      steps: (t) => t.invoke(t.open("user"), `${whose}_pointers`).returnsString("right"),
    }),
  ),
  scenario("many-references", {
    title: "Each of 150 references is bound to its own symbol",
    cites: relocates,
    objects: { user: { uses: MANY }, provider: { defines: MANY } },
    alsoLazy: true,
    steps(t) {
      t.open("provider", GLOBAL);
      const user = t.open("user");
      for (const symbol of MANY) t.binding(user, "user", symbol).comesFrom("provider");
    },
  }),
);

function laterDefinitionCase(name: string, what: string, symbol: string) {
  return scenario(name, {
    title: `Under RTLD_LAZY, ${what} binds to a later RTLD_GLOBAL object`,
    cites: ["dlopen.lazy-window"],
    objects: { user: { uses: [symbol] }, provider: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL).returns("handle", "null");
      // A loader that has accepted `user` may bind its reference during this dlopen.
      t.open("provider", GLOBAL).decides();
      t.binding(user, "user", symbol).comesFrom("provider").ifOpened().decides();
    },
  });
}

export const lazyBinding = topic(
  "dlopen/lazy",
  scenario("first-and-second-use", {
    title: "An RTLD_LAZY reference works at its first use and at its second",
    cites: ["dlopen.lazy-window"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL);
      t.use(t.binding(user, "user", "f").comesFrom("provider")).comesFrom("provider");
      t.binding(user, "user", "data").comesFrom("provider");
    },
  }),
  scenario("arguments-survive", {
    title: "The first call through an RTLD_LAZY reference preserves all its arguments",
    cites: ["dlopen.lazy-window"],
    objects: {
      user: { source: "objects/arguments.c", needs: ["provider"] },
      provider: { source: "objects/arguments.c", macros: { RECEIVER: "1" } },
    },
    steps: (t) => t.invoke(t.open("user", LAZY_LOCAL), "send_arguments").returnsString("intact"),
  }),
  scenario("first-use-much-later", {
    title: "An RTLD_LAZY reference still binds after a dlopen, a dlclose and a failure",
    cites: ["dlopen.lazy-window"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES, plugin: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL);
      t.close(t.open("plugin"));
      t.openPath("./libabsent.so").returnsAnything();
      binds(t, user, "user", "provider");
    },
  }),
  laterDefinitionCase("provider-arrives-in-time", "an undefined function", "f"),
  laterDefinitionCase("data-arrives-in-time", "an undefined variable", "data"),
  scenario("provider-is-promoted-in-time", {
    title: "An unresolved RTLD_LAZY reference binds to an object that is promoted later",
    cites: ["dlopen.lazy-window"],
    objects: { user: { uses: ["f"] }, provider: DEFINES },
    steps(t) {
      t.open("provider", LAZY_LOCAL);
      const user = t.open("user", LAZY_LOCAL).returns("handle", "null");
      t.open("provider", GLOBAL).decides();
      t.binding(user, "user", "f").comesFrom("provider").ifOpened().decides();
    },
  }),
  scenario("providers-arrive-one-by-one", {
    title: "Unresolved RTLD_LAZY references of several objects each bind to a later object",
    cites: ["dlopen.lazy-window"],
    objects: {
      user: { uses: ["f"] },
      left: { uses: ["g"] },
      right: { uses: ["f", "g"] },
      low: DEFINES_G,
      provider: DEFINES,
    },
    steps(t) {
      const open = (name: "user" | "left" | "right") => t.open(name, LAZY_LOCAL).returns("handle", "null");
      const [user, left, right] = [open("user"), open("left"), open("right")];
      t.open("low", GLOBAL);
      t.binding(left, "left", "g").comesFrom("low").ifOpened();
      t.open("provider", GLOBAL);
      t.binding(user, "user", "f").comesFrom("provider").ifOpened();
      t.binding(right, "right", "f").comesFrom("provider").ifOpened();
      t.binding(right, "right", "g").comesFrom("low").ifOpened();
    },
  }),
  scenario("provider-arrives-after-a-cycle", {
    title: "An unresolved RTLD_LAZY reference binds after a dependency cycle is opened",
    cites: ["dlopen.lazy-window"],
    objects: { user: { uses: ["f"] }, left: { needs: ["right"] }, right: { needs: ["left"] }, provider: DEFINES },
    steps(t) {
      const user = t.open("user", LAZY_LOCAL).returns("handle", "null");
      t.open("left", LAZY_LOCAL);
      t.open("provider", GLOBAL);
      t.binding(user, "user", "f").comesFrom("provider").ifOpened();
    },
  }),
  scenario("when-functions-bind", {
    title: "When an RTLD_LAZY function reference is bound",
    cites: ["dlopen.lazy-window"],
    kind: "open",
    objects: { user: { uses: ["f"] } },
    steps: (t) =>
      t
        .open("user", LAZY_LOCAL)
        .records({ handle: "an undefined function can be bound after dlopen returns", null: "during dlopen" }),
  }),
  scenario("when-data-binds", {
    title: "When an RTLD_LAZY data reference is bound",
    cites: ["dlopen.lazy-window"],
    kind: "open",
    objects: { user: { uses: ["data"] } },
    steps: (t) =>
      t
        .open("user", LAZY_LOCAL)
        .records({ handle: "an undefined variable can be bound after dlopen returns", null: "during dlopen" }),
  }),
);

const now = ["dlopen.now-relocates", "dlopen.fails-relocating"] as const;

export const immediateBinding = topic(
  "dlopen/now",
  scenario("uncalled-function", {
    title: "dlopen with RTLD_NOW fails for an undefined function that is never called",
    cites: now,
    objects: { user: { uses: ["f"] }, low: DEFINES_G },
    steps(t) {
      t.open("user").returnsNull();
      t.open("user", GLOBAL).returnsNull();
      t.open("low");
    },
  }),
  scenario("in-a-dependency", {
    title: "dlopen with RTLD_NOW fails if a dependency refers to an undefined function",
    cites: now,
    objects: { top: { needs: ["user"] }, user: { uses: ["f"] }, low: DEFINES_G },
    steps(t) {
      t.open("top").returnsNull();
      t.open("low");
    },
  }),
  scenario("in-a-far-dependency", {
    title: "dlopen with RTLD_NOW fails for an undefined function in an indirect dependency",
    cites: now,
    objects: { ...CHAIN, deep: { uses: ["f"] }, low: DEFINES_G },
    steps(t) {
      t.open("link1").returnsNull();
      t.open("low");
    },
  }),
  scenario("after-a-lazy-open", {
    title: "RTLD_NOW still binds at once after another object was opened with RTLD_LAZY",
    cites: now,
    objects: { user: { uses: ["f"] }, low: DEFINES_G },
    steps(t) {
      t.open("low", LAZY_LOCAL);
      t.open("user").returnsNull();
    },
  }),
  scenario("bound-before-return", {
    title: "RTLD_NOW binds before dlopen returns, not to a later RTLD_GLOBAL definition",
    cites: ["dlopen.now-relocates", "dlclose.bindings-stay"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES, plugin: DEFINES },
    steps(t) {
      const user = t.open("user");
      t.open("plugin", GLOBAL);
      binds(t, user, "user", "provider");
    },
  }),
  ...(
    [
      ["then-lazy", "LAZY", LAZY_LOCAL],
      ["then-now", "NOW", LOCAL],
    ] as const
  ).map(([name, flag, mode]) =>
    scenario(name, {
      title: `After RTLD_NOW, a second dlopen with RTLD_${flag} rebinds nothing`,
      cites: ["dlopen.now-is-final", "dlclose.bindings-stay"],
      objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES, plugin: DEFINES },
      steps(t) {
        const first = t.open("user");
        t.open("plugin", GLOBAL);
        binds(t, t.open("user", mode), "user", "provider");
        binds(t, first, "user", "provider");
      },
    }),
  ),
  scenario("after-lazy", {
    title: "dlopen with RTLD_NOW after RTLD_LAZY returns a working handle",
    cites: ["dlopen.mode-each-call", "dlopen.now-is-final"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.open("user", LAZY_LOCAL);
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("after-lazy-unresolvable", {
    title: "Whether dlopen with RTLD_NOW after RTLD_LAZY fails for an undefined function",
    cites: ["dlopen.now-is-final", "dlopen.mode-each-call"],
    kind: "disputed",
    readings: [
      "The mode takes effect at each call, so RTLD_NOW must finish binding, and fail.",
      "RTLD_NOW is defined for an object's first load, so the second dlopen may succeed.",
    ],
    objects: { user: { uses: ["f"] } },
    steps(t) {
      t.open("user", LAZY_LOCAL).records({ handle: "", null: "dlopen with RTLD_LAZY already fails" });
      t.open("user").records({ handle: "dlopen with RTLD_NOW succeeds", null: "dlopen with RTLD_NOW fails" });
    },
  }),
);
