import {
  binds,
  DEFINES,
  finds,
  findsNeither,
  GLOBAL,
  isMarked,
  MARKED,
  mark,
  scenario,
  topic,
  USES,
} from "../vocabulary.ts";

const relocating = ["dlopen.fails-relocating"] as const;
const UNRESOLVABLE = { uses: ["data_absent"] };

export const afterFailure = topic(
  "dlopen/after-failure",
  scenario("file-appears", {
    title: "A missing file opens once it exists",
    cites: ["dlopen.fails-not-found"],
    objects: { plugin: { ...DEFINES, file: "libspare.so" } },
    steps(t) {
      t.openPath("./libplugin.so").givesNull();
      t.move("libspare.so", "libplugin.so");
      finds(t, t.openPath("./libplugin.so"), "plugin");
    },
  }),
  scenario("file-mended", {
    title: "A pathname that held text opens once a library is there",
    cites: ["dlopen.fails-format"],
    objects: { bad: { damage: "text" }, plugin: DEFINES },
    steps(t) {
      t.open("bad").givesNull();
      t.move("libbad.so", "libold.so");
      t.move("libplugin.so", "libbad.so");
      finds(t, t.open("bad"), "plugin");
    },
  }),
  scenario("dependency-appears", {
    title: "An object opens once its missing dependency exists",
    cites: ["dlopen.fails-loading"],
    objects: { user: { ...USES, needs: ["provider"] }, provider: DEFINES },
    steps(t) {
      t.move("libprovider.so", "libspare.so");
      t.open("user").givesNull();
      t.move("libspare.so", "libprovider.so");
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("provider-appears", {
    title: "An object that could not be relocated opens once a provider is GLOBAL",
    cites: relocating,
    objects: { user: USES, provider: DEFINES },
    steps(t) {
      t.open("user").givesNull();
      t.open("provider", GLOBAL);
      binds(t, t.open("user"), "user", "provider");
    },
  }),
  scenario("provider-appears-for-dependency", {
    title: "A dependency that could not be relocated is relocated on the next try",
    cites: relocating,
    objects: { top: { needs: ["user"] }, user: USES, provider: DEFINES },
    steps(t) {
      t.open("top").givesNull();
      t.open("user").givesNull();
      t.open("provider", GLOBAL);
      binds(t, t.open("top"), "user", "provider");
    },
  }),
  ...(
    [
      ["relocation", relocating, { ...DEFINES, ...UNRESOLVABLE, needs: ["low"] }],
      ["load", ["dlopen.fails-loading"], { ...DEFINES, needs: ["low", "absent"] }],
    ] as const
  ).flatMap(([stage, cites, bad]) => [
    scenario(`failed-${stage}-not-found`, {
      title: `After a failed ${stage}, the global handle shows neither the object nor its dependency`,
      cites,
      objects: { bad, low: MARKED, absent: { damage: "missing" } },
      steps(t) {
        const global = t.openGlobal();
        t.open("bad", GLOBAL).givesNull();
        findsNeither(t, global);
        t.lookup(global, "g").givesNull();
        t.lookup(t.open("low"), "g").comesFrom("low");
      },
    }),
    scenario(`failed-${stage}-not-bound`, {
      title: `After a failed ${stage}, nothing binds to the object`,
      cites,
      objects: {
        bad,
        low: MARKED,
        absent: { damage: "missing" },
        user: { ...USES, needs: ["provider"] },
        provider: DEFINES,
      },
      steps(t) {
        t.open("bad", GLOBAL).givesNull();
        binds(t, t.open("user"), "user", "provider");
      },
    }),
    scenario(`failed-${stage}-spares-others`, {
      title: `A failed ${stage} neither unloads nor promotes a dependency that was open before`,
      cites,
      objects: { bad, low: { defines: ["f", "data"] }, absent: { damage: "missing" } },
      steps(t) {
        const low = t.open("low");
        mark(t, low, "low");
        t.open("bad", GLOBAL).givesNull();
        isMarked(t, low);
        findsNeither(t, t.openGlobal());
        t.close(low);
      },
    }),
  ]),
  scenario("global-objects-stay", {
    title: "A failed open leaves earlier GLOBAL objects GLOBAL, even its own dependency",
    cites: [...relocating, "dlopen.global-sticks"],
    objects: { bad: { ...DEFINES, ...UNRESOLVABLE, needs: ["low"] }, low: DEFINES, user: USES },
    steps(t) {
      t.open("low", GLOBAL);
      t.open("bad", GLOBAL).givesNull();
      finds(t, t.openGlobal(), "low");
      binds(t, t.open("user"), "user", "low");
    },
  }),
  scenario("dependency-is-sound", {
    title: "The dependency of an object that failed can be opened, and is not bound to that object",
    cites: relocating,
    objects: { bad: { ...DEFINES, ...UNRESOLVABLE, needs: ["user"] }, user: { ...DEFINES, ...USES } },
    steps(t) {
      t.open("bad").givesNull();
      binds(t, t.open("user"), "user", "user");
    },
  }),
);
