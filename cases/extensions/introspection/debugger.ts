// What a debugger sees through DT_DEBUG. A loader that keeps no such list lacks the capability, and fails nothing.
import { DEFINES, DEFINES_G, elfScenario, topic, USES } from "../common.ts";

const cites = ["ext.debugger-interface"] as const;
const source = "programs/debugger.c";
const objects = { first: DEFINES_G, plugin: DEFINES, bad: USES };

export const debuggers = topic(
  "ext/debugger",
  elfScenario("list", {
    title: "The list in r_debug stays correct through dlopen, dlclose and a failed dlopen",
    cites,
    requires: ["r_debug", "dl_iterate_phdr"],
    program: { source },
    objects,
    steps(t) {
      const expectList = (when: string) => t.checked(`r_debug ${when}`, "a consistent list of the loaded objects");
      t.reportedOpen("first").isSetUp();
      expectList("after that dlopen");
      t.reportedOpen("plugin").isSetUp();
      expectList("after dlclose of libfirst.so");
      expectList("after a dlopen of libbad.so, which has undefined references");
    },
  }),
  elfScenario("start-up", {
    title: "The loader calls r_brk when it has loaded the program's libraries",
    cites,
    requires: ["r_debug", "dl_iterate_phdr", "breakpoints", "restart"],
    program: { source, macros: { TRACED: "1" } },
    objects: { first: DEFINES_G },
    steps(t) {
      t.reportedOpen("first").isSetUp();
      t.checked("a breakpoint at r_brk as the program starts again", "a call with RT_CONSISTENT and a list");
      t.checked("r_ldbase", "the loader's base address");
    },
  }),
  elfScenario("notifications", {
    title: "The loader calls r_brk as it adds and removes objects in r_debug's list",
    cites,
    requires: ["r_debug", "dl_iterate_phdr", "breakpoints", "fork"],
    program: { source, macros: { BREAKPOINT: "1" } },
    objects,
    steps(t) {
      const expectCalls = (call: string, state: string) => [
        t.checked(`a breakpoint at r_brk during ${call}`, `a call with ${state}`),
        t.checked(`the last call of r_brk during ${call}`, "RT_CONSISTENT, and the changed list"),
      ];
      t.reportedOpen("first").isSetUp();
      t.checked("r_brk", "an address");
      t.reportedOpen("plugin").isSetUp();
      expectCalls("that dlopen", "RT_ADD");
      const isRemoved = t.reported("dlclose removes libplugin.so from the list").returns("yes", "no").isSetUp();
      for (const step of expectCalls("that dlclose", "RT_DELETE")) step.provided(isRemoved, "yes");
    },
  }),
);
