// A loader that blocks or catches signals while it works must put them back.
import { elfScenario, topic } from "../common.ts";

export const signals = topic(
  "ext/signals",
  elfScenario("mask-and-actions", {
    title: "dlopen, dlsym and dlclose leave the signal mask and the signal actions alone",
    cites: ["ext.signal-state"],
    requires: ["fork", "threads"],
    program: { source: "programs/signal-state.c" },
    objects: { plugin: { defines: ["data_tls"] } },
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      for (const call of ["that dlopen", "dlopen of a missing file", "dlsym of a TLS variable", "dlclose"])
        t.checked(`the signal mask and actions after ${call}`, "the same as before");
    },
  }),
);
