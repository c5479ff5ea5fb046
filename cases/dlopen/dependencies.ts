import {
  binds,
  CHAIN,
  DEFINES,
  DEFINES_G,
  finds,
  GLOBAL,
  markData,
  numbered,
  objectsNamed,
  scenario,
  topic,
  USES,
} from "../common.ts";

const FILLERS = numbered("filler", 39);

export const dependencies = topic(
  "dlopen/dependencies",
  scenario("direct", {
    title: "dlopen loads an object's direct dependency",
    cites: ["dlopen.loads-dependencies", "dlopen.binding-sources"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "provider"),
  }),
  scenario("long-chain", {
    title: "dlopen loads the last of a chain of nine dependencies",
    cites: ["dlopen.loads-dependencies", "dlopen.binding-sources"],
    objects: { user: { ...USES, needs: ["link1"] }, ...CHAIN, deep: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "deep"),
  }),
  scenario<string>("forty-direct", {
    title: "dlopen loads the last of an object's forty direct dependencies",
    cites: ["dlopen.loads-dependencies", "dlsym.searches-dependencies"],
    objects: { top: { needs: [...FILLERS, "provider"] }, ...objectsNamed(FILLERS, () => ({})), provider: DEFINES },
    steps(t) {
      // A loader may have a limit, as long as dlopen then fails.
      t.lookup(t.open("top").returns("handle", "null"), "f").comesFrom("provider").ifOpened();
      t.open("filler1");
    },
  }),
  scenario("diamond", {
    title: "A dependency shared by two objects in a diamond is loaded once, for both",
    cites: ["dlopen.loads-dependencies", "dlopen.single-copy"],
    objects: {
      top: { needs: ["left", "right"] },
      left: { ...USES, needs: ["deep"] },
      right: { ...USES, needs: ["deep"] },
      deep: DEFINES,
    },
    steps(t) {
      t.open("top");
      const [left, right] = [t.open("left"), t.open("right")];
      markData(t, t.open("deep"), "deep");
      t.binding(left, "left", "data").returnsString("marked");
      t.binding(right, "right", "data").returnsString("marked");
    },
  }),
  scenario("cycle", {
    title: "dlopen loads each object in a dependency cycle once",
    cites: ["dlopen.loads-dependencies", "dlopen.single-copy"],
    objects: { top: { ...DEFINES, uses: ["g"], needs: ["low"] }, low: { ...DEFINES_G, ...USES, needs: ["top"] } },
    alsoLazy: true,
    steps(t) {
      const top = t.open("top").decides();
      t.binding(top, "top", "g").comesFrom("low").decides();
      markData(t, top, "top");
      t.binding(t.open("low"), "low", "data").returnsString("marked").decides();
    },
  }),
  scenario("cycle-below", {
    title: "dlopen loads the dependencies that lie beyond a dependency cycle",
    cites: ["dlopen.loads-dependencies"],
    objects: {
      user: { ...USES, needs: ["left"] },
      left: { needs: ["right"] },
      right: { needs: ["left", "deep"] },
      deep: DEFINES,
    },
    steps: (t) => binds(t, t.open("user"), "user", "deep"),
  }),
  scenario("cycle-far-below", {
    title: "dlopen loads a dependency cycle that no direct dependency is part of",
    cites: ["dlopen.loads-dependencies"],
    objects: {
      top: { needs: ["low"] },
      low: { needs: ["left"] },
      left: { needs: ["right"] },
      right: { ...USES, needs: ["left", "deep"] },
      deep: DEFINES,
    },
    steps: (t) => binds(t, t.open("top"), "right", "deep"),
  }),
  scenario("loaded-earlier", {
    title: "dlopen loads a dependency that is listed after one that is already open",
    cites: ["dlopen.loads-dependencies"],
    objects: { user: { ...USES, needs: ["left", "provider"] }, left: {}, provider: DEFINES },
    steps(t) {
      t.open("left");
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("loaded-at-start-up", {
    title: "dlopen loads a dependency that is listed after one loaded at start-up",
    cites: ["dlopen.loads-dependencies"],
    program: { needs: ["startup"] },
    objects: { user: { ...USES, needs: ["startup", "provider"] }, startup: {}, provider: DEFINES },
    steps: (t) => binds(t, t.open("user"), "user", "provider"),
  }),
  scenario("never-used", {
    title: "dlopen loads a dependency even if nothing uses its symbols",
    cites: ["dlopen.loads-dependencies"],
    objects: { top: { needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("top", GLOBAL);
      finds(t, t.openGlobal(), "provider");
    },
  }),
  scenario("second-group", {
    title: "A second dlopen, of another object, loads that object's dependencies too",
    cites: ["dlopen.loads-dependencies"],
    objects: { top: { needs: ["low"] }, low: DEFINES_G, user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.open("top");
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("after-close", {
    title: "A closed and reopened object still binds to its dependencies",
    cites: ["dlopen.loads-dependencies"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.setUp(() => t.close(t.open("user")));
      const again = t.open("user");
      binds(t, again, "user", "provider");
      t.setUp(() => finds(t, again, "provider"));
    },
  }),
);
