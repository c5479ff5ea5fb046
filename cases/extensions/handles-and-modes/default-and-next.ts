// dlsym with RTLD_DEFAULT and RTLD_NEXT. callers.ts varies the object that makes the call.
import {
  DEFINES,
  DEFINES_G,
  finds,
  findsNeither,
  GLOBAL,
  NEXT_BEYOND_DEPENDENCIES,
  scenario,
  topic,
} from "../common.ts";

const callsDefault = { source: "objects/asker.c", macros: { HANDLE: "RTLD_DEFAULT" } };
const callsNext = { source: "objects/asker.c", macros: { HANDLE: "RTLD_NEXT" }, defines: ["f"] };
const byDefault = { cites: ["ext.rtld-default"], requires: ["RTLD_DEFAULT"] } as const;
const byNext = { cites: ["ext.rtld-next"], requires: ["RTLD_NEXT"] } as const;

export const defaultHandle = topic(
  "ext/rtld-default",
  scenario("program-first", {
    title: "RTLD_DEFAULT finds the program's definition before an RTLD_GLOBAL object's",
    ...byDefault,
    program: DEFINES,
    objects: { plugin: DEFINES },
    steps(t) {
      t.open("plugin", GLOBAL);
      finds(t, t.forge("default"), "program");
    },
  }),
  scenario("global-not-local", {
    title: "RTLD_DEFAULT searches RTLD_GLOBAL objects in load order, and no RTLD_LOCAL one",
    ...byDefault,
    objects: { plugin: DEFINES, left: DEFINES, right: DEFINES },
    steps(t) {
      const handle = t.forge("default");
      t.open("plugin");
      findsNeither(t, handle);
      t.open("left", GLOBAL);
      t.open("right", GLOBAL);
      finds(t, handle, "left");
    },
  }),
  scenario("from-a-local-plugin", {
    title: "Whether RTLD_DEFAULT, in an RTLD_LOCAL plugin, finds a function of the plugin's dependency",
    note: "FreeBSD, OpenBSD and illumos search it. POSIX and the Linux manual name only the global scope, and dyld leaves RTLD_LOCAL objects out.",
    ...byDefault,
    objects: { asker: { ...callsDefault, needs: ["provider"] }, provider: DEFINES },
    steps: (t) =>
      t.invoke(t.open("asker"), "ask_for_f").records({ "text:provider:f": "found", "text:nothing": "not found" }),
  }),
  scenario("global-before-own-dependency", {
    title: "In a plugin, RTLD_DEFAULT searches RTLD_GLOBAL objects before its dependency",
    ...byDefault,
    objects: { asker: { ...callsDefault, needs: ["provider"] }, provider: DEFINES, plugin: DEFINES },
    steps(t) {
      t.open("plugin", GLOBAL);
      t.invoke(t.open("asker"), "ask_for_f").returnsString("plugin:f");
    },
  }),
  scenario("miss", {
    title: "dlsym with RTLD_DEFAULT returns NULL and sets dlerror for an undefined symbol",
    ...byDefault,
    objects: { asker: callsDefault },
    steps: (t) => t.invoke(t.open("asker"), "message_after_miss").returnsString("a message"),
  }),
);

export const nextHandle = topic(
  "ext/rtld-next",
  scenario("among-start-up-objects", {
    title: "RTLD_NEXT skips earlier definitions and the caller's own",
    ...NEXT_BEYOND_DEPENDENCIES,
    program: { needs: ["left", "asker", "right"] },
    objects: { left: DEFINES, asker: callsNext, right: DEFINES },
    steps: (t) => t.invoke(t.openGlobal(), "ask_for_f").returnsString("right:f"),
  }),
  scenario("first-dependency", {
    title: "From an RTLD_LOCAL plugin, RTLD_NEXT finds its dependency's definition",
    ...byNext,
    objects: { asker: { ...callsNext, needs: ["provider"] }, provider: DEFINES },
    steps: (t) => t.invoke(t.open("asker"), "ask_for_f").returnsString("provider:f"),
  }),
  scenario("second-dependency", {
    title: "From an RTLD_LOCAL plugin, RTLD_NEXT continues to its second dependency",
    ...byNext,
    objects: { asker: { ...callsNext, needs: ["low", "provider"] }, low: DEFINES_G, provider: DEFINES },
    steps: (t) => t.invoke(t.open("asker"), "ask_for_f").returnsString("provider:f"),
  }),
  scenario("no-local-stranger", {
    title: "Whether RTLD_NEXT finds an unrelated RTLD_LOCAL object that was opened later",
    note: "POSIX, OpenBSD and illumos leave it out. FreeBSD's dlsym(3) searches every object that was loaded after the caller.",
    ...byNext,
    objects: { asker: callsNext, plugin: DEFINES },
    steps(t) {
      const asker = t.open("asker");
      t.open("plugin");
      t.invoke(asker, "ask_for_f").records({ "text:plugin:f": "found", "text:nothing": "not found" });
    },
  }),
  scenario("later-global", {
    title: "RTLD_NEXT in an RTLD_GLOBAL plugin finds a later RTLD_GLOBAL object",
    note: "The informative APPLICATION USAGE of dlsym in POSIX.1-2001 counts objects opened with RTLD_GLOBAL among the next ones. The manuals of FreeBSD, OpenBSD and illumos agree.",
    ...NEXT_BEYOND_DEPENDENCIES,
    objects: { asker: callsNext, plugin: DEFINES },
    steps(t) {
      const asker = t.open("asker", GLOBAL);
      t.open("plugin", GLOBAL);
      t.invoke(asker, "ask_for_f").returnsString("plugin:f");
    },
  }),
  scenario("promoted-as-a-dependency", {
    title: "RTLD_NEXT skips the caller's definition once a dependent has made it global",
    ...byNext,
    objects: { asker: callsNext, top: { needs: ["asker"] } },
    steps(t) {
      const asker = t.open("asker");
      t.open("top", GLOBAL);
      t.invoke(asker, "ask_for_f").returnsString("nothing");
    },
  }),
  scenario("start-up-library-needed-again", {
    title: "RTLD_NEXT skips a start-up caller's definition once a plugin needs the caller",
    ...byNext,
    program: { needs: ["asker"] },
    objects: { asker: callsNext, top: { needs: ["asker"] } },
    steps: (t) => t.invoke(t.open("top"), "ask_for_f").returnsString("nothing"),
  }),
  scenario("miss", {
    title: "dlsym with RTLD_NEXT returns NULL and sets dlerror for an undefined symbol",
    ...byNext,
    objects: { asker: callsNext },
    steps: (t) => t.invoke(t.open("asker"), "message_after_miss").returnsString("a message"),
  }),
);
