// The string that dlerror has returned stays as it is until the next error, or the next call to dlerror.
import { DEFINES, type StepList, type StepRef, scenario, topic } from "../common.ts";

const OBJECTS = { plugin: DEFINES, other: DEFINES, missing: { damage: "missing" } } as const;

type Call = (t: StepList, plugin: StepRef) => void;

function rereadAfter(t: StepList, call: Call): StepRef {
  t.setUp(() => {
    const plugin = t.open("plugin");
    t.open("missing").returnsNull();
    t.message();
    t.rereadMessage();
    call(t, plugin);
  });
  return t.rereadMessage();
}

function across(name: string, what: string, call: Call) {
  return scenario<string>(name, {
    title: `The string that dlerror has returned is intact after ${what}`,
    violation: `The string that dlerror has returned changes in a call that succeeds`,
    cites: ["ext.message-stays"],
    objects: OBJECTS,
    steps: (t) => rereadAfter(t, call),
  });
}

export const messageLifetime = topic(
  "ext/message-stays",
  across("dlopen", "a dlopen that succeeds", (t) => t.open("other")),
  across("dlsym", "a dlsym that succeeds", (t, plugin) => t.find(plugin, "f")),
  across("dlclose", "a dlclose that succeeds", (t, plugin) => t.close(plugin)),
  scenario<string>("failure", {
    title: "Whether the string that dlerror has returned is intact after a dlsym that fails",
    note: "The manuals allow one static buffer, into which a loader may write each message as the error happens.",
    cites: ["ext.message-stays"],
    objects: OBJECTS,
    steps: (t) =>
      rereadAfter(t, (_, plugin) => t.find(plugin, "absent").returnsNull()).records({
        intact: "the string is intact",
        changed: "the string has changed",
      }),
  }),
);
