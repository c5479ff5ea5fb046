// The string that dlerror has returned stays as it is until the next call to dlerror.
import { DEFINES, type StepList, type StepRef, scenario, topic } from "../common.ts";

function across(name: string, what: string, call: (t: StepList, plugin: StepRef) => void) {
  return scenario<string>(name, {
    title: `The string that dlerror has returned is intact after ${what}`,
    violation: `The string that dlerror has returned changes before the next call to dlerror`,
    cites: ["ext.message-stays"],
    objects: { plugin: DEFINES, other: DEFINES, missing: { damage: "missing" } },
    steps(t) {
      t.setUp(() => {
        const plugin = t.open("plugin");
        t.open("missing").returnsNull();
        t.message();
        t.rereadMessage();
        call(t, plugin);
      });
      t.rereadMessage();
    },
  });
}

export const messageLifetime = topic(
  "ext/message-stays",
  across("dlopen", "a dlopen that succeeds", (t) => t.open("other")),
  across("dlsym", "a dlsym that succeeds", (t, plugin) => t.find(plugin, "f")),
  across("dlclose", "a dlclose that succeeds", (t, plugin) => t.close(plugin)),
  across("failure", "a dlsym that fails", (t, plugin) => t.find(plugin, "absent").returnsNull()),
);
