// When constructors, destructors and atexit handlers run, and in what order.
import {
  DEFINES,
  DEFINES_G,
  type Definition,
  EVENT_LOG,
  elfScenario,
  GLOBAL,
  type ObjectSpec,
  openEventLog,
  type RequirementId,
  type StepList,
  scenario,
  topic,
  traced,
  USES,
  withHooks,
} from "../common.ts";

const constructorCommon = { cites: ["ext.constructors"] } as const;
const destructorCommon = { cites: ["ext.destructors"] } as const;
const TOP_AND_LOW = { top: traced("low"), low: traced(), ...EVENT_LOG };
const DIAMOND = {
  top: traced("left", "right"),
  left: traced("low"),
  right: traced("low"),
  low: traced(),
  ...EVENT_LOG,
};
/** Only a partial order is required: sibling dependencies may run in either order. */
const SIBLING_ORDERS = [
  ["left", "right"],
  ["right", "left"],
];
const DIAMOND_INIT_LOGS = SIBLING_ORDERS.map(([a, b]) => `+low +${a} +${b} +top`);
const DIAMOND_FULL_LOGS = DIAMOND_INIT_LOGS.flatMap((start) =>
  SIBLING_ORDERS.map(([a, b]) => `${start} -top -${a} -${b} -low`),
);
const CYCLE = { left: traced("right"), right: traced("left"), ...EVENT_LOG };

/** Opens `top`, and checks the event log. */
function constructorOrderCase(name: string, title: string, objects: Record<string, ObjectSpec>, ...allowed: string[]) {
  return scenario<string>(name, {
    ...constructorCommon,
    title,
    objects: { ...objects, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      eventLog.expectEvents(...allowed);
    },
  });
}

function failedLoadCase(name: string, title: string, objects: Record<string, ObjectSpec>) {
  return scenario<string>(name, {
    ...constructorCommon,
    title,
    objects: { ...objects, low: traced(), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top").returnsNull().isSetUp();
      eventLog.expectEventsAtExit("empty");
    },
  });
}

export const constructors = topic(
  "ext/constructors",
  scenario("once", {
    ...constructorCommon,
    title: "A constructor runs exactly once, during the first dlopen",
    objects: { low: traced(), ...EVENT_LOG },
    alsoLazy: true,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("low");
      eventLog.expectEvents("+low");
      t.close(t.open("low", GLOBAL));
      eventLog.expectEvents("+low");
    },
  }),
  constructorOrderCase(
    "dependencies-first",
    "In a dependency diamond, each constructor runs once, dependencies first",
    DIAMOND,
    ...DIAMOND_INIT_LOGS,
  ),
  constructorOrderCase(
    "not-reverse-breadth-first",
    "Constructors run dependencies first, whatever the order of DT_NEEDED",
    { top: traced("low", "left"), left: traced("low"), low: traced() },
    "+low +left +top",
  ),
  constructorOrderCase(
    "through-an-object-without-one",
    "Constructors run in dependency order across an object that has no constructor",
    { top: traced("low", "left"), left: { needs: ["right"] }, right: traced("low"), low: traced() },
    "+low +right +top",
  ),
  constructorOrderCase(
    "cycle",
    "Constructors in a dependency cycle run once each, before their dependent's",
    { top: traced("left"), ...CYCLE },
    "+right +left +top",
    "+left +right +top",
  ),
  scenario("loaded-earlier", {
    ...constructorCommon,
    title: "The constructor of a dependency that was opened earlier does not run again",
    objects: TOP_AND_LOW,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("low");
      t.open("top");
      eventLog.expectEvents("+low +top");
    },
  }),
  scenario("loaded-at-start-up", {
    ...constructorCommon,
    title: "dlopen does not run a start-up library's constructor again",
    program: { needs: ["low"] },
    objects: TOP_AND_LOW,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      t.open("low");
      eventLog.expectEvents("+low +top");
    },
  }),
  scenario("after-a-failure", {
    ...constructorCommon,
    title: "After a failed dlopen, a dependency's constructor runs once, at its own dlopen",
    objects: { top: { ...traced("low"), uses: ["data"] }, low: traced(), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top").returnsNull().isSetUp();
      t.open("low");
      eventLog.expectEvents("+low");
    },
  }),
  scenario("after-a-close", {
    ...constructorCommon,
    title: "Reopening an object reruns its constructor exactly when its destructor has run",
    objects: { low: traced(), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.close(t.open("low"));
      t.open("low");
      eventLog.expectEvents("+low", "+low -low +low");
    },
  }),
  scenario("first-call-to-a-sibling", {
    ...constructorCommon,
    title: "A constructor can call a sibling dependency listed after it",
    requires: ["undefined-symbols", "constructors"],
    objects: { top: { needs: ["left", "low"] }, left: withHooks("FIRST_CALL"), low: DEFINES_G, ...EVENT_LOG },
    alsoLazy: true,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      eventLog.expectEvents("low:g");
    },
  }),
  failedLoadCase("missing-dependency", "A dlopen that lacks a dependency runs no constructor and no destructor", {
    top: traced("low", "absent"),
    absent: { damage: "missing" },
  }),
  failedLoadCase("failed-relocation", "A dlopen that fails in relocation runs no constructor and no destructor", {
    top: { ...traced("low"), uses: ["data"] },
  }),
);

const AT_EXIT = "At exit, each destructor runs once, before those of its dependencies";

function destructorOrderCase(
  name: string,
  title: string,
  objects: Record<string, ObjectSpec>,
  addSteps: (t: StepList) => void,
  ...allowed: string[]
) {
  return scenario<string>(name, {
    ...destructorCommon,
    title,
    objects: { ...objects, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      addSteps(t);
      eventLog.expectEventsAtExit(...allowed);
    },
  });
}

export const destructors = topic(
  "ext/destructors",
  destructorOrderCase(
    "after-close",
    "After dlclose, each destructor runs once, before those of its dependencies",
    DIAMOND,
    (t) => t.close(t.open("top")),
    ...DIAMOND_FULL_LOGS,
  ),
  scenario<string>("at-exit", {
    ...destructorCommon,
    title: AT_EXIT,
    objects: DIAMOND,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      // Here the lack of any log is the fault itself.
      eventLog.expectEventsAtExit(...DIAMOND_FULL_LOGS).tests(AT_EXIT, "ext.destructors");
    },
  }),
  destructorOrderCase(
    "dependency-opened-first",
    "At exit, a destructor runs before that of a dependency opened earlier",
    TOP_AND_LOW,
    (t) => [t.open("low"), t.open("top")],
    "+low +top -top -low",
  ),
  destructorOrderCase(
    "dependency-closed-first",
    "A dependency that is closed first still runs its destructor after its parent's",
    TOP_AND_LOW,
    (t) => [t.open("low"), t.open("top")].map((handle) => t.close(handle)),
    "+low +top -top -low",
  ),
  destructorOrderCase(
    "not-breadth-first",
    "After dlclose, destructors run dependents first, whatever the DT_NEEDED order",
    { top: traced("low", "left"), left: traced("low"), low: traced() },
    (t) => t.close(t.open("top")),
    "+low +left +top -top -left -low",
  ),
  destructorOrderCase(
    "cycle",
    "After dlclose, each destructor in a dependency cycle runs once",
    CYCLE,
    (t) => t.close(t.open("left")),
    ...SIBLING_ORDERS.flatMap(([a, b]) => SIBLING_ORDERS.map(([c, d]) => `+${a} +${b} -${c} -${d}`)),
  ),
  scenario("order-in-dlclose", {
    ...destructorCommon,
    title: "Destructors that run during dlclose run before those of their dependencies",
    objects: DIAMOND,
    steps(t) {
      const eventLog = openEventLog(t);
      t.close(t.open("top"));
      // A loader may unload all of the objects, some, or none.
      const upTo = (count: number): string[] =>
        DIAMOND_FULL_LOGS.map((log) => log.split(" ").slice(0, count).join(" "));
      eventLog.expectEvents(...new Set([8, 7, 6, 5, 4].flatMap(upTo)));
    },
  }),
  scenario("not-while-in-use", {
    ...destructorCommon,
    title: "dlclose runs no destructor of an object that is still in use",
    objects: TOP_AND_LOW,
    steps(t) {
      const eventLog = openEventLog(t);
      const [low, top] = [t.open("low"), t.open("top"), t.open("top")];
      t.close(low);
      t.close(top);
      eventLog.expectEvents("+low +top");
    },
  }),
  scenario("not-while-bound-to", {
    ...destructorCommon,
    title: "dlclose runs no destructor of an object that another object is bound to",
    objects: { low: { ...traced(), ...DEFINES }, user: USES, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      const low = t.open("low", GLOBAL);
      t.open("user");
      t.close(low);
      eventLog.expectEvents("+low");
    },
  }),
  scenario("dependency-bound-to-its-dependent", {
    ...destructorCommon,
    title: "A dependency that is bound to its parent still runs its destructor last",
    objects: { top: { ...traced("low"), defines: ["data"] }, low: { ...traced(), uses: ["data"] }, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      const [top, low] = [t.open("top").isSetUp(), t.open("low").isSetUp()];
      t.close(top);
      t.close(low);
      eventLog.expectEvents("+low +top -top -low", "+low +top -top", "+low +top");
    },
  }),
  scenario("when", {
    ...destructorCommon,
    title: "Whether the last dlclose runs the destructor",
    objects: { low: traced(), ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.close(t.open("low"));
      eventLog.expectEvents().records({
        "text:+low -low": "the destructor runs during dlclose",
        "text:+low": "the destructor does not run during dlclose",
      });
    },
  }),
  ...(
    [
      ["after-close", "The atexit handler of a closed object runs once, and exit does not crash"],
      ["at-exit", "The atexit handler of an open object runs once at exit"],
    ] as const
  ).map(([when, title]) =>
    scenario(`atexit-${when}`, {
      title,
      cites: ["ext.atexit"],
      requires: ["exit-handlers"],
      objects: { top: { ...withHooks("EXIT_HANDLER"), isTraced: true }, ...EVENT_LOG },
      steps(t) {
        const eventLog = openEventLog(t);
        const top = t.open("top");
        if (when === "after-close") t.close(top);
        eventLog.expectEventsAtExit("+top handler -top", "+top -top handler");
      },
    }),
  ),
);

const initOrderCommon = { cites: ["ext.init-order"] } as const;

/** Makes two cases: one checks an object's initialisation, and one its initialisation and termination. */
function initAndFiniCases(
  name: string,
  titles: { start: string; end: string },
  top: ObjectSpec,
  start: string,
  end: string,
  common: Partial<Definition<RequirementId, string>> = initOrderCommon,
) {
  return Object.entries(titles).map(([when, title]) =>
    elfScenario<string>(`${name}-at-${when}`, {
      ...initOrderCommon,
      ...common,
      title,
      requires: ["init-arrays"],
      objects: { top, ...EVENT_LOG },
      steps(t) {
        const eventLog = openEventLog(t);
        const handle = t.open("top");
        if (when === "start") return eventLog.expectEvents(start);
        t.close(handle);
        eventLog.expectEvents(start, `${start} ${end}`);
        return eventLog.expectEventsAtExit(`${start} ${end}`);
      },
    }),
  );
}

const ONLY_ARRAYS = { ...traced(), builtWith: ["no-start-files"] } as const;
const ONLY_FUNCTIONS = withHooks("INIT_FUNCTION", "init-function", "no-start-files");

export const initOrder = topic(
  "ext/init-order",
  ...initAndFiniCases(
    "priorities",
    {
      start: "An object's constructors run in priority order",
      end: "Constructors run in priority order, and destructors in the reverse order",
    },
    withHooks("PRIORITIES"),
    "+200 +300 +plain",
    "-plain -300 -200",
  ),
  ...initAndFiniCases(
    "init-function",
    {
      start: "DT_INIT runs before DT_INIT_ARRAY",
      end: "DT_INIT runs before DT_INIT_ARRAY, and DT_FINI after DT_FINI_ARRAY",
    },
    { ...withHooks("INIT_FUNCTION", "init-function"), isTraced: true },
    "init +top",
    "-top fini",
  ),
  ...initAndFiniCases(
    "only-arrays",
    {
      start: "DT_INIT_ARRAY runs in an object that has no DT_INIT",
      end: "DT_FINI_ARRAY runs in an object that has no DT_FINI",
    },
    ONLY_ARRAYS,
    "+top",
    "-top",
  ),
  elfScenario("only-arrays-at-start-up", {
    ...initOrderCommon,
    title: "Both arrays of a start-up library run without DT_INIT and DT_FINI",
    requires: ["init-arrays"],
    startUp: "must-succeed",
    program: { needs: ["top"] },
    objects: { top: ONLY_ARRAYS, ...EVENT_LOG },
    steps: (t) => openEventLog(t).expectEventsAtExit("+top -top"),
  }),
  ...initAndFiniCases(
    "init-function-alone",
    {
      start: "DT_INIT runs in an object that has no DT_INIT_ARRAY",
      end: "DT_FINI runs in an object that has no DT_FINI_ARRAY",
    },
    ONLY_FUNCTIONS,
    "init",
    "fini",
  ),
  elfScenario("init-function-at-start-up", {
    ...initOrderCommon,
    title: "A start-up library's DT_INIT runs before main, and its DT_FINI at exit",
    startUp: "must-succeed",
    program: { needs: ["top"] },
    objects: { top: ONLY_FUNCTIONS, ...EVENT_LOG },
    steps: (t) => openEventLog(t).expectEventsAtExit("init fini"),
  }),
  ...initAndFiniCases(
    "stack",
    {
      start: "A constructor is called on an aligned stack",
      end: "Both a constructor and a destructor are called on an aligned stack",
    },
    withHooks("STACK"),
    "aligned",
    "aligned",
    { cites: ["ext.init-stack"] },
  ),
  elfScenario("init-function-of-a-dependent", {
    ...initOrderCommon,
    title: "An object's DT_INIT runs after its dependency's DT_INIT_ARRAY",
    objects: {
      top: { ...withHooks("INIT_FUNCTION", "init-function"), needs: ["low", "journal"] },
      low: traced(),
      ...EVENT_LOG,
    },
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      eventLog.expectEvents("+low init");
    },
  }),
  elfScenario("preinit", {
    ...initOrderCommon,
    title: "The program's DT_PREINIT_ARRAY runs once, before any library's constructor",
    requires: ["preinit-array"],
    program: { helper: "objects/hooks.c", macros: { PREINIT: "1" }, needs: ["low", "journal"] },
    objects: TOP_AND_LOW,
    steps(t) {
      const eventLog = openEventLog(t);
      t.open("top");
      eventLog.expectEvents("preinit +low +top");
    },
  }),
);
