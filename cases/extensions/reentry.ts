import {
  DEFINES,
  GLOBAL,
  hooked,
  JOURNAL,
  LAZY_LOCAL,
  MARKED,
  type ObjectSpec,
  openJournal,
  type RequirementId,
  scenario,
  topic,
  traced,
  USES,
} from "./vocabulary.ts";

const TWO = { top: traced(), low: traced() };

interface Reentry {
  title: string;
  violation?: string;
  objects: Record<string, ObjectSpec>;
  plans: string[];
  allowed: string[];
}

/** The plans are carried out inside the constructors, when `top` is opened. */
function inConstructor(name: string, { objects, plans, allowed, ...words }: Reentry) {
  return scenario<string>(name, {
    ...words,
    cites: ["ext.reentrant-calls"],
    restsOn: ["ext.constructors"],
    objects: { ...objects, ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      journal.plan(...plans);
      t.open("top");
      journal.reads(...allowed);
    },
  });
}

export const fromConstructors = topic(
  "ext/constructors",
  inConstructor("opens-another", {
    title: "A constructor can open another object, whose constructor runs in that call",
    objects: TWO,
    plans: ["+top open low"],
    allowed: ["+top +low opened"],
  }),
  inConstructor("opens-itself", {
    title: "A constructor can open its own object, and does not run twice",
    objects: { top: traced() },
    plans: ["+top open top"],
    allowed: ["+top opened"],
  }),
  inConstructor("opens-three-deep", {
    title: "A constructor can open an object whose constructor opens a third",
    objects: { ...TWO, left: traced() },
    plans: ["+top open left", "+left open low"],
    allowed: ["+top +left +low opened opened"],
  }),
  inConstructor("opens-a-waiting-sibling", {
    title: "A sibling whose constructor is still to come has run it when a constructor's dlopen of it returns",
    violation:
      "dlopen in a constructor gives a handle to an object that is not yet constructed, or constructs it twice",
    objects: { top: traced("left", "right"), left: traced(), right: traced() },
    plans: ["+left open right", "+right open left"],
    allowed: ["+left +right opened opened +top", "+right +left opened opened +top"],
  }),
  inConstructor("opens-a-dependent-of-a-waiting-one", {
    title: "A constructor's dlopen first constructs the dependency that its own load was keeping for later",
    objects: { top: traced("left"), left: traced("low"), low: traced(), right: traced("left") },
    plans: ["+low open right"],
    allowed: ["+low +left +right opened +top"],
  }),
  inConstructor("leaves-others-waiting", {
    title: "A constructor's dlopen of a stranger does not run the constructors that wait for it to finish",
    objects: { top: traced("low"), low: traced(), left: traced() },
    plans: ["+low open left"],
    allowed: ["+low +left opened +top"],
  }),
  inConstructor("fails-to-open", {
    title: "A dlopen that fails in a constructor leaves a message, and the load around it goes on",
    objects: { top: traced("low"), low: traced(), bad: { uses: ["data"], needs: ["low"] } },
    plans: ["+low open bad", "+low error -"],
    allowed: ["+low refused message +top"],
  }),
  inConstructor("opens-and-closes", {
    title: "A constructor can open and close an object, and the load around it goes on",
    objects: { top: traced("low"), low: traced(), plugin: DEFINES },
    plans: ["+low open plugin", "+low close plugin"],
    allowed: ["+low opened closed +top"],
  }),
  inConstructor("opens-and-closes-itself", {
    title: "A constructor can open and close its own object, which stays",
    objects: { top: traced("low"), low: traced() },
    plans: ["+low open low", "+low close low"],
    allowed: ["+low opened closed +top"],
  }),
  scenario("global-while-constructing", {
    title: "Whether a GLOBAL object is in the global scope while its constructor runs",
    cites: ["ext.reentrant-calls"],
    objects: { top: { ...traced(), ...DEFINES }, user: USES, ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      journal.plan("+top find f", "+top open user");
      t.open("top", GLOBAL);
      journal.reads().records({ "text:+top found opened": "it is", "text:+top missed refused": "not yet" });
    },
  }),
  inConstructor("opens-global", {
    title: "A constructor of a LOCAL object can open another GLOBAL, and stays LOCAL itself",
    objects: { top: { ...traced(), ...MARKED }, plugin: DEFINES },
    plans: ["+top open-global plugin", "+top find f", "+top find g"],
    allowed: ["+top opened found missed"],
  }),
);

/** `top` is opened, and closed unless the exit is to do that. */
function inDestructor(
  name: string,
  requirement: RequirementId,
  { objects, plans, allowed, ...words }: Reentry,
  isClosed = true,
) {
  return scenario<string>(name, {
    ...words,
    cites: [requirement],
    restsOn: ["ext.destructors", "ext.reentrant-calls"],
    requires: plans.some((plan) => plan.startsWith("exit")) ? ["exit-handlers"] : [],
    objects: { ...objects, ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      journal.plan(...plans);
      const top = t.open("top");
      if (isClosed) t.close(top);
      journal.endsAs(...allowed);
    },
  });
}

const CLOSED_BY_TOP = ["-top closed -low", "-top -low closed", "-low -top closed"].map(
  (end) => `+top +low opened ${end}`,
);

export const fromDestructors = topic(
  "ext/destructors",
  inDestructor("closes-another", "ext.reentrant-calls", {
    title: "A destructor can close what its constructor opened",
    objects: TWO,
    plans: ["+top open low", "-top close low"],
    allowed: CLOSED_BY_TOP,
  }),
  inDestructor("closes-its-dependency", "ext.reentrant-calls", {
    title: "A destructor can close a handle to its own dependency, which is destroyed once, after it",
    objects: { top: traced("low"), low: traced() },
    plans: ["now open low", "-top close low"],
    allowed: ["+low opened +top -top closed -low"],
  }),
  scenario("opens-another", {
    title: "A destructor that runs in dlclose can open, search and close another object",
    cites: ["ext.reentrant-calls"],
    objects: { top: traced(), plugin: DEFINES, ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      journal.plan("-top open-global plugin", "-top find f", "-top close plugin");
      t.close(t.open("top"));
      journal.reads("+top -top opened found closed", "+top");
    },
  }),
  scenario("first-call-to-parent", {
    title: "Under LAZY, a dependency's destructor can make the first call to its parent",
    violation: "During dlclose, a destructor's first call to an object that is closed with it cannot be bound",
    cites: ["ext.reentrant-calls"],
    restsOn: ["ext.destructors"],
    requires: ["constructors", "undefined-symbols"],
    objects: { top: { ...MARKED, needs: ["low"] }, low: hooked("LAST_CALL"), ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      t.close(t.open("top", LAZY_LOCAL));
      journal.endsAs("top:g");
    },
  }),
  scenario("first-call-to-a-dependency", {
    title: "Under LAZY, a destructor can make the first call to a dependency that is closed with it",
    cites: ["ext.reentrant-calls"],
    restsOn: ["ext.destructors"],
    requires: ["constructors"],
    objects: { top: { ...hooked("LAST_CALL"), needs: ["low", "journal"] }, low: MARKED, ...JOURNAL },
    steps(t) {
      const journal = openJournal(t);
      t.close(t.open("top", LAZY_LOCAL));
      journal.endsAs("low:g");
    },
  }),
  inDestructor(
    "close-in-a-destructor-at-exit",
    "ext.close-during-exit",
    {
      title: "At exit, a destructor can close what its constructor opened, which is destroyed once",
      objects: TWO,
      plans: ["+top open low", "-top close low"],
      allowed: CLOSED_BY_TOP,
    },
    false,
  ),
  inDestructor(
    "close-in-an-exit-handler",
    "ext.close-during-exit",
    {
      title: "An atexit handler can close an object, which is destroyed once",
      objects: { top: {}, low: traced() },
      plans: ["now open low", "exit close low"],
      allowed: ["exit -low closed", "exit closed -low", "-low exit closed"].map((end) => `+low opened ${end}`),
    },
    false,
  ),
);
