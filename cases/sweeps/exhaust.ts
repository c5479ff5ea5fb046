// Each request that a call makes is failed in turn: once, and from then on.
import type { Capability } from "../../harness/scenario/capability.ts";
import { type ObjectSpec, type RequirementId, scenario, topic } from "../common.ts";
import { BY_MALLOC, BY_SYSTEM_CALLS, beginSweep, part, parts, type Way, withDescriptors } from "./common.ts";

interface Load {
  /** The subject of its title. */
  what: string;
  /** The variant of programs/exhaust.c. */
  call: string;
  objects?: Record<string, ObjectSpec>;
  /** With any of these, it is beyond POSIX. */
  requires?: Capability[];
  mayBeRefused?: boolean;
}

const WITH_TLS = parts({ WITH_TLS: 1 }, { WITH_TLS: 1 });
const CYCLE = { ...parts(), part_low: { ...part("low", [], { POINTS_AT: "part_top" }).part_low, needs: ["part_top"] } };
const VERSIONS = { ...parts(), part_right: { ...part("right").part_right, versionScript: "ONE { global: *; };" } };
const WIDE = { ...parts(), ...part("right", ["fifth", "sixth"]), ...part("fifth"), ...part("sixth") };

const OPENS: Record<string, Load> = {
  dependencies: { what: "dlopen with dependencies", call: "open" },
  lazy: { what: "dlopen with RTLD_LAZY", call: "lazy" },
  global: { what: "dlopen with RTLD_GLOBAL", call: "global" },
  cycle: { what: "dlopen of a cycle", call: "open", objects: CYCLE },
  tls: { what: "dlopen of TLS", call: "open", objects: WITH_TLS, requires: ["thread-locals"] },
  "tls-descriptors": {
    what: "dlopen of TLSDESC",
    call: "open",
    objects: withDescriptors(WITH_TLS, "part_top"),
    requires: ["thread-locals"],
    mayBeRefused: true,
  },
  // A loader's lists then have other sizes, and so others of them need new memory.
  "six-objects": { what: "dlopen of six objects", call: "open", objects: WIDE },
  versions: { what: "dlopen of symbol versions", call: "open", objects: VERSIONS, requires: ["symbol-versions"] },
  constructors: {
    what: "dlopen of constructors",
    call: "open",
    objects: parts({ WITH_CONSTRUCTOR: 1 }),
    requires: ["constructors", "program-symbols", "undefined-symbols"],
  },
  bss: { what: "dlopen of a large .bss", call: "open", objects: parts({ WITH_ZEROES: 1 }), requires: ["elf"] },
  promotion: { what: "Promotion to RTLD_GLOBAL", call: "promote" },
  "second-open": { what: "dlopen of a loaded dependency", call: "dependency" },
};

/** A limit shows that it has been reached only by a NULL from dlopen, so these are not run under one. */
const OTHER_CALLS: Record<string, Load> = {
  dlsym: { what: "dlsym", call: "find" },
  "dlsym-miss": { what: "dlsym of an undefined name", call: "miss" },
  dlclose: { what: "dlclose", call: "close" },
};

const NEW_THREAD: Load = {
  what: "pthread_create with loaded TLS",
  call: "thread",
  objects: WITH_TLS,
  requires: ["thread-locals"],
};

const underLimit = (resource: string, capability: Capability): Way => ({
  program: { macros: { BY_LIMIT: resource } },
  requires: [capability],
});

const LIMITS: [name: string, shortage: string, way: Way][] = [
  ["descriptors", "a lack of descriptors", underLimit("RLIMIT_NOFILE", "descriptor-limit")],
  ["address-space", "a lack of address space", underLimit("RLIMIT_AS", "address-space-limit")],
  ["data", "any RLIMIT_DATA", underLimit("RLIMIT_DATA", "data-limit")],
];
const FAILED_MALLOC: (typeof LIMITS)[number] = ["malloc", "each failed malloc", BY_MALLOC];
const INTERCEPTIONS: typeof LIMITS = [FAILED_MALLOC, ["system-calls", "each failed system call", BY_SYSTEM_CALLS]];

/** In the order of the program's properties. Those with no requirement count against the case's own. */
const PROPERTIES: [wanted: string, title: string, cites?: RequirementId][] = [
  ["an error, or success in full", "A dl* call in a shortage returns an error unless it succeeds in full"],
  ["a message from dlerror", "dlerror has a message after a call has failed in a shortage"],
  ["earlier libraries that work", "A library that was open still works after a shortage"],
  [
    "success afterwards, in any thread",
    "A call that failed in a shortage succeeds once that has ended",
    "ext.failed-load-undone",
  ],
  [
    "nothing of it to be found",
    "A dlopen that fails in a shortage leaves no symbol to be found",
    "ext.failed-load-undone",
  ],
  [
    "no constructor without its destructor",
    "A dlopen that fails in a shortage leaves no object constructed",
    "ext.failed-load-undone",
  ],
  ["no descriptor left", "A dlopen that fails in a shortage leaves no descriptor open", "ext.no-descriptor-leak"],
  ["no mapping left", "A dlopen that fails in a shortage leaves nothing mapped", "ext.no-memory-leak"],
  ["no allocated block left", "A dlopen that fails in a shortage frees what it has allocated", "ext.no-memory-leak"],
];

function sweepOf([name, shortage, way]: (typeof LIMITS)[number], [id, load]: [string, Load]) {
  const { what, call, objects = parts(), requires = [], mayBeRefused } = load;
  const macros = { ...way.program.macros, ...(mayBeRefused && { MAY_BE_REFUSED: "1" }) };
  // An application may lower a limit. POSIX gives it no way to replace malloc, or to fail a system call.
  const isPosix = way.program.macros?.BY_LIMIT !== undefined && requires.length === 0;
  return scenario<string>(`${name}/${id}`, {
    title: `${what} survives ${shortage}`,
    cites: [isPosix ? "dlopen.fails-loading" : "ext.failed-load-undone"],
    requires: ["fork", ...way.requires, ...requires],
    program: { source: "programs/exhaust.c", variant: call, ...way.program, macros },
    objects,
    steps(t) {
      const requests = beginSweep(
        t,
        `${what}, with nothing failed`,
        "requests of the call that can be failed in this way",
      );
      for (const [wanted, title, cites] of PROPERTIES)
        t.checked(what, wanted).provided(requests, "some").tests(title, cites);
    },
  });
}

export const sweeps = topic(
  "exhaust",
  ...LIMITS.flatMap((way) => Object.entries(OPENS).map((load) => sweepOf(way, load))),
  ...INTERCEPTIONS.flatMap((way) => Object.entries({ ...OPENS, ...OTHER_CALLS }).map((load) => sweepOf(way, load))),
  // A new thread would inherit a filter on system calls.
  sweepOf(FAILED_MALLOC, ["new-thread", NEW_THREAD]),
  ...INTERCEPTIONS.map(([name, shortage, way]) =>
    scenario<string>(`${name}/first-use-of-tls`, {
      title: `What a thread's first use of TLS does at ${shortage}`,
      cites: ["ext.thread-locals"],
      note: "An access cannot return an error. The TLS paper lets a loader allocate a block at its first use.",
      requires: ["fork", "thread-locals", ...way.requires],
      program: { source: "programs/exhaust.c", variant: "first-use", ...way.program },
      objects: WITH_TLS,
      steps(t) {
        beginSweep(t, "the first use, with nothing failed", "requests of the first use that can be failed in this way");
        t.reported("the first use of TLS in a shortage").records({
          works: "it works",
          ends: "the process ends",
          wrong: "the variable has a wrong value",
        });
      },
    }),
  ),
);
