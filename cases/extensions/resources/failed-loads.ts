// A dlopen that fails leaves no symbols or bindings behind.
import {
  binds,
  DEFINES,
  DEFINES_G,
  expectLowLoaded,
  expectMarkedData,
  finds,
  findsNeither,
  GLOBAL,
  markData,
  scenario,
  topic,
  USES,
} from "../common.ts";

const cites = ["ext.failed-load-undone"] as const;
const UNRESOLVABLE = { uses: ["data_absent"] };

export const rollback = topic(
  "dlopen/after-failure",
  ...(
    [
      ["relocation", { ...DEFINES, ...UNRESOLVABLE, needs: ["low"] }],
      ["load", { ...DEFINES, needs: ["low", "absent"] }],
    ] as const
  ).flatMap(([stage, bad]) => [
    scenario(`failed-${stage}-not-found`, {
      title: `A failed ${stage} under RTLD_GLOBAL leaves no symbol in the global scope`,
      cites,
      objects: { bad, low: DEFINES_G, absent: { damage: "missing" } },
      steps(t) {
        const global = t.openGlobal();
        t.open("bad", GLOBAL).returnsNull().isSetUp();
        findsNeither(t, global);
        t.lookup(global, "g").returnsNull();
        expectLowLoaded(t, t.open("low"));
      },
    }),
    scenario(`failed-${stage}-not-bound`, {
      title: `After a failed ${stage}, no later object binds to the object that failed`,
      cites,
      objects: {
        bad,
        low: DEFINES_G,
        absent: { damage: "missing" },
        user: { ...USES, needs: ["provider"] },
        provider: DEFINES,
      },
      steps(t) {
        t.open("bad", GLOBAL).returnsNull().isSetUp();
        binds(t, t.open("user"), "user", "provider");
      },
    }),
    scenario(`failed-${stage}-spares-others`, {
      title: `A failed ${stage} neither unloads an open dependency nor makes it global`,
      cites,
      objects: { bad, low: { defines: ["f", "data"] }, absent: { damage: "missing" } },
      steps(t) {
        const low = t.open("low");
        markData(t, low, "low");
        t.open("bad", GLOBAL).returnsNull().isSetUp();
        expectMarkedData(t, low);
        findsNeither(t, t.openGlobal());
        t.close(low);
      },
    }),
  ]),
  scenario("dependency-is-sound", {
    title: "After a failed dlopen, a dependency is not left bound to the failed object",
    cites,
    objects: { bad: { ...DEFINES, ...UNRESOLVABLE, needs: ["user"] }, user: { ...DEFINES, ...USES } },
    steps(t) {
      t.open("bad").returnsNull();
      binds(t, t.open("user"), "user", "user");
    },
  }),
  scenario("dependency-gets-its-own", {
    title: "A dependency of a failed load gets its own dependencies when it is opened",
    cites,
    objects: {
      bad: { needs: ["left", "absent"] },
      left: { needs: ["provider"] },
      provider: DEFINES,
      absent: { damage: "missing" },
    },
    steps(t) {
      t.open("bad").returnsNull().isSetUp();
      finds(t, t.open("left"), "provider");
    },
  }),
);
