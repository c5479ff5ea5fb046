import { GLOBAL, MARKED, type ObjectSpec, type RequirementId, scenario, topic } from "../vocabulary.ts";

const journal = { source: "objects/journal.c" };

function traced<const Need extends string = never>(
  name: string,
  needs: Need[] = [],
  macros: Record<string, string> = {},
) {
  return {
    source: "objects/traced.c",
    macros: { NAME: `"${name}"`, ...macros },
    needs: [...needs, "journal" as const],
  };
}

const constructing = { cites: ["ext.constructors"], requires: ["constructors"] } as const;
const reentering = { cites: ["ext.reentrant-calls"], requires: ["constructors"] } as const;
const PAIR = { top: traced("top", ["low"]), low: traced("low"), journal };
const DIAMOND = {
  top: traced("top", ["left", "right"]),
  left: traced("left", ["low"]),
  right: traced("right", ["low"]),
  low: traced("low"),
  journal,
};
/** Only the partial order is fixed: siblings may come either way round. */
const SIBLING_ORDERS = [
  ["left", "right"],
  ["right", "left"],
];

export const constructors = topic(
  "ext/constructors",
  scenario("once", {
    title: "A constructor has run when dlopen returns, and does not run again at a second open",
    ...constructing,
    objects: { low: traced("low"), journal },
    alsoLazy: true,
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("low");
      t.use(events).yields("+low");
      t.close(t.open("low", GLOBAL));
      t.use(events).yields("+low");
    },
  }),
  scenario("dependencies-first", {
    title: "In a diamond, each constructor runs once, after those of its dependencies",
    ...constructing,
    objects: DIAMOND,
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("top");
      t.use(events).yields(...SIBLING_ORDERS.map(([a, b]) => `+low +${a} +${b} +top`));
    },
  }),
  scenario("not-reverse-breadth-first", {
    title: "A dependency that is listed before its own dependent is still constructed first",
    ...constructing,
    objects: { top: traced("top", ["low", "left"]), left: traced("left", ["low"]), low: traced("low"), journal },
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("top");
      t.use(events).yields("+low +left +top");
    },
  }),
  scenario("loaded-earlier", {
    title: "A dependency that was opened earlier is not constructed again",
    ...constructing,
    objects: PAIR,
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("low");
      t.open("top");
      t.use(events).yields("+low +top");
    },
  }),
  scenario("opens-another", {
    title: "A constructor can open another object, whose constructor runs in that call",
    ...reentering,
    objects: { top: traced("top", [], { OPENS: '"low"' }), low: traced("low"), journal },
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("top");
      t.use(events).yields("+top +low opened");
    },
  }),
  scenario("opens-itself", {
    title: "A constructor can open its own object, and does not run twice",
    ...reentering,
    objects: { top: traced("top", [], { OPENS: '"top"' }), journal },
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.open("top");
      t.use(events).yields("+top opened");
    },
  }),
);

/** The journal is read as the process ends, so a loader that never unloads is judged like one that does. */
function wholeLife(
  name: string,
  title: string,
  requirement: RequirementId,
  variant: string,
  objects: Record<string, ObjectSpec>,
  journals: string[],
  violation?: string,
) {
  return scenario<string>(name, {
    title,
    ...(violation && { violation }),
    cites: [requirement],
    restsOn: ["ext.destructors"],
    requires: [
      "constructors",
      ...(variant === "close-lazy" ? (["undefined-symbols"] as const) : []),
      ...(requirement === "ext.atexit" ? (["exit-handlers"] as const) : []),
    ],
    program: { source: "programs/whole-life.c", variant },
    objects: { ...objects, journal },
    steps(t) {
      t.reported("dlopen of the journal", "handle");
      t.reported(
        `dlopen of top${variant.startsWith("close") ? ", which is then closed" : ""}`,
        variant === "fails" ? "null" : "handle",
      );
      t.reported("at exit, the journal's own destructor runs and reports the journal").yields(...journals);
    },
  });
}

const DIAMOND_LIVES = SIBLING_ORDERS.flatMap(([a, b]) =>
  SIBLING_ORDERS.map(([c, d]) => `+low +${a} +${b} +top -top -${c} -${d} -low`),
);
const HANDLER_LIVES = ["+top handler -top", "+top -top handler"];
const withHandler = { top: traced("top", [], { REGISTERS_HANDLER: "1" }) };

export const failedLoads = topic(
  "ext/constructors",
  wholeLife(
    "missing-dependency",
    "When a dependency is missing, no constructor or destructor runs",
    "ext.constructors",
    "fails",
    {
      top: traced("top", ["low", "absent"]),
      low: traced("low"),
      absent: { damage: "missing" },
    },
    ["empty"],
  ),
  wholeLife(
    "failed-relocation",
    "When relocation fails, no constructor or destructor runs",
    "ext.constructors",
    "fails",
    {
      top: { ...traced("top", ["low"]), uses: ["data"] },
      low: traced("low"),
    },
    ["empty"],
  ),
);

export const destructors = topic(
  "ext/destructors",
  wholeLife(
    "after-close",
    "After a close, each destructor runs once, before those of its dependencies",
    "ext.destructors",
    "close",
    DIAMOND,
    DIAMOND_LIVES,
  ),
  wholeLife(
    "at-exit",
    "Without a close, each destructor runs once at exit, before those of its dependencies",
    "ext.destructors",
    "exit",
    DIAMOND,
    DIAMOND_LIVES,
  ),
  scenario("not-while-in-use", {
    title: "No destructor runs while a handle or a dependent keeps its object",
    cites: ["ext.destructors"],
    requires: ["constructors"],
    objects: PAIR,
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      const [low, top] = [t.open("low"), t.open("top"), t.open("top")];
      t.close(low);
      t.close(top);
      t.use(events).yields("+low +top");
    },
  }),
  scenario("when", {
    title: "Whether the last close runs the destructor",
    cites: ["ext.destructors"],
    requires: ["constructors"],
    objects: { low: traced("low"), journal },
    steps(t) {
      const events = t.invoke(t.open("journal"), "journal").yields("empty");
      t.close(t.open("low"));
      t.use(events).records({ "text:+low -low": "in dlclose", "text:+low": "not in dlclose" });
    },
  }),
  wholeLife(
    "closes-another",
    "A destructor can close what its constructor opened",
    "ext.reentrant-calls",
    "close",
    {
      top: traced("top", [], { OPENS: '"low"', CLOSES: "1" }),
      low: traced("low"),
    },
    ["+top +low opened -top -low", "+top +low opened -low -top"],
  ),
  wholeLife(
    "first-call-to-parent",
    "Under LAZY, a dependency's destructor can make the first call to its parent",
    "ext.reentrant-calls",
    "close-lazy",
    {
      top: { ...MARKED, needs: ["low"] },
      low: traced("low", [], { CALLS_G: "1" }),
    },
    ["+low -low top:g"],
    "During dlclose, a destructor's first call to an object that is closed with it cannot be bound",
  ),
  wholeLife(
    "atexit-after-close",
    "The atexit handler of a closed object runs once, and does not crash the exit",
    "ext.atexit",
    "close",
    withHandler,
    HANDLER_LIVES,
  ),
  wholeLife(
    "atexit-at-exit",
    "The atexit handler of an open object runs once at exit",
    "ext.atexit",
    "exit",
    withHandler,
    HANDLER_LIVES,
  ),
);
