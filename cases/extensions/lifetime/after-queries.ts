// A call that takes no lasting reference does not keep an object loaded. A loader that never unloads is only observed.
import {
  DEFINES,
  type Definition,
  EVENT_LOG,
  GLOBAL,
  helperLibrary,
  LOCAL,
  openEventLog,
  type RequirementId,
  type StepList,
  type StepRef,
  scenario,
  text,
  topic,
  traced,
  USES,
} from "../common.ts";

interface Extras extends Partial<Pick<Definition<RequirementId, string>, "objects" | "requires">> {
  mode?: typeof LOCAL;
  /** The events of loading `top`, unloading it and loading it again. */
  events?: string;
}

const RELOADED = "+control -control +control";

/** The event log shows the unloading, because a look at the object's data would itself be a query. */
function queryCase(
  name: string,
  what: string,
  query: (t: StepList, top: StepRef) => void,
  { mode = LOCAL, events = "+top -top +top", objects, requires }: Extras = {},
) {
  return scenario<string>(name, {
    title: `dlclose still unloads an object after ${what}`,
    cites: ["ext.unloads-after-queries"],
    requires: requires ?? [],
    objects: { control: traced(), top: { ...traced(), ...DEFINES }, ...objects, ...EVENT_LOG },
    steps(t) {
      const eventLog = openEventLog(t);
      t.setUp(() => [t.close(t.open("control", mode)), t.open("control", mode)]);
      const control = eventLog.expectEvents().returnsAnything().isSetUp();
      t.setUp(() => {
        const top = t.open("top", mode);
        query(t, top);
        t.close(top);
        t.open("top", mode);
      });
      eventLog.expectEvents(`${RELOADED} ${events}`).provided(control, text(RELOADED)).decides();
    },
  });
}

export const unloadingAfterQueries = topic(
  "ext/unloads-after",
  queryCase("dlsym", "dlsym on its handle", (t, top) => [
    t.lookup(top, "f").comesFrom("top"),
    t.find(top, "absent").returnsNull(),
  ]),
  queryCase("dlsym-in-a-dependency", "dlsym finds a symbol in its dependency", (t, top) => t.find(top, "f"), {
    objects: { top: traced("low"), low: { ...traced(), ...DEFINES } },
    events: "+low +top -top -low +low +top",
  }),
  queryCase("global-dlsym", "dlsym on the global handle", (t) => t.lookup(t.openGlobal(), "f").comesFrom("top"), {
    mode: GLOBAL,
  }),
  queryCase(
    "dladdr",
    "dladdr",
    (t, top) => t.invoke(t.open("inspector"), "name_at", t.find(top, "data")).returnsString("data"),
    { requires: ["dladdr"], objects: { inspector: helperLibrary("NAMES") } },
  ),
  queryCase(
    "dl-iterate-phdr",
    "dl_iterate_phdr",
    (t) => t.invoke(t.open("inspector"), "iterate_over_all").returnsString("returns 0"),
    { requires: ["dl_iterate_phdr"], objects: { inspector: helperLibrary("ITERATE") } },
  ),
  queryCase("noload", "an RTLD_NOLOAD dlopen and its dlclose", (t) => t.close(t.open("top", [...LOCAL, "NOLOAD"]))),
  queryCase("other-flag", "a load with other DT_FLAGS_1 bits", () => {}, {
    objects: { control: { ...traced(), builtWith: ["no-flags-1"] }, top: { ...traced(), builtWith: ["bind-now"] } },
  }),
  queryCase("reopen", "a second dlopen and its dlclose", (t) => t.close(t.open("top"))),
  queryCase("promotion", "an RTLD_GLOBAL reopening and its dlclose", (t) => t.close(t.open("top", GLOBAL))),
  queryCase("failed-load", "a dependent object fails to load", (t) => t.open("bad").returnsNull(), {
    objects: { bad: { needs: ["top", "absent"] }, absent: { damage: "missing" } },
  }),
  queryCase("failed-relocation", "a user of its symbols fails to relocate", (t) => t.open("bad").returnsNull(), {
    mode: GLOBAL,
    objects: { bad: { uses: ["data", "absent"] } },
  }),
  queryCase("closed-user", "an object bound to it is closed", (t) => t.close(t.open("user")), {
    mode: GLOBAL,
    objects: { user: USES },
  }),
  queryCase("second-thread", "a call from a second thread", (t, top) =>
    t.inThread(1, () => t.lookup(top, "f").comesFrom("top")),
  ),
  queryCase(
    "thread-local-data",
    "a second thread's use of its TLS",
    (t, top) => t.inThread(1, () => t.binding(top, "top", "data_tls").comesFrom("top")),
    {
      objects: {
        // A loader may keep every object that has TLS, so the control has some too.
        control: { ...traced(), defines: ["data_tls_control"] },
        top: { ...traced(), defines: ["data_tls"], uses: ["data_tls"] },
      },
    },
  ),
);
