import {
  core,
  DEFINES,
  type Definition,
  elfScenario,
  LOW,
  MARKED,
  type RequirementId,
  type StepList,
  topic,
  written,
} from "./vocabulary.ts";

interface Facts extends Partial<Pick<Definition<RequirementId, string>, "objects" | "requires" | "violation">> {
  name?: string;
  cites?: RequirementId;
  needs?: string[];
}

function shown(
  variant: string,
  title: string,
  steps: (t: StepList) => void,
  { name = variant, cites = "ext.phdr-fields", needs, ...facts }: Facts = {},
) {
  const hasCounters = facts.requires?.includes("phdr-counters");
  return elfScenario<string>(name, {
    ...facts,
    title,
    cites: [cites],
    restsOn: ["ext.dl-iterate-phdr"],
    requires: ["dl_iterate_phdr", ...(facts.requires ?? [])],
    program: {
      source: "programs/program-headers.c",
      variant,
      needs,
      ...(hasCounters && { macros: { COUNTERS: "1" } }),
    },
    objects: { plugin: DEFINES, other: MARKED, ...facts.objects },
    steps(t) {
      t.reported("dlopen", "handle");
      steps(t);
    },
  });
}

const holds = (what: string) => (t: StepList) => t.reported(what);
const afterAnother = (what: string) => (t: StepList) => [
  t.reported("dlopen of another object", "handle"),
  t.reported(what),
];
const MATCHES = "dlpi_addr, dlpi_phdr and dlpi_phnum agree with the object's own ELF header and data";
const counting = { requires: ["phdr-counters"] } as const;
const withThreadLocals = {
  requires: ["phdr-counters", "thread-locals"],
  objects: { other: written("objects/thread-locals.c") },
} as const;

export const fields = topic(
  "ext/iterate",
  shown(
    "program-first",
    "dl_iterate_phdr shows the program first, and returns 0 after the last object",
    holds("that holds"),
  ),
  shown("program-name", "What dl_iterate_phdr calls the program", (t) =>
    t
      .reported("the first dlpi_name")
      .records({ empty: "the empty string", "a name": "a name", null: "a null pointer" }),
  ),
  shown("headers", "dl_iterate_phdr gives an opened object's own program headers and base", holds(MATCHES)),
  shown("headers", "dlpi_addr is the displacement of an object that was linked at another address", holds(MATCHES), {
    name: "link-address",
    objects: { plugin: core("link-address"), low: LOW },
  }),
  shown("start-up", "dl_iterate_phdr still shows a start-up object after a dlopen", holds(MATCHES), {
    needs: ["startup"],
    objects: { startup: MARKED },
  }),
  shown(
    "order",
    "dl_iterate_phdr shows objects in the order in which they were loaded",
    afterAnother("the first comes before the second"),
  ),
  shown(
    "after-close",
    "dl_iterate_phdr shows a closed object only if it is still there",
    holds("it is not shown, or its headers and data can be read"),
  ),
  shown(
    "after-failure",
    "dl_iterate_phdr does not show an object that failed to load",
    (t) => [t.reported("dlopen of an object with unresolvable data", "null").isSetUp(), t.reported("it is not shown")],
    { objects: { other: { uses: ["data_absent"] } } },
  ),
  shown(
    "size",
    "The size that dl_iterate_phdr passes covers all the members that its header has",
    holds("that holds"),
    counting,
  ),
  shown("adds", "dlpi_adds grows with a load, and is the same for every object", afterAnother("that holds"), counting),
  shown(
    "subs",
    "dlpi_subs changes when an object has gone",
    afterAnother("after its close it is still shown, or dlpi_subs has changed"),
    counting,
  ),
  shown(
    "module-ids",
    "dlpi_tls_modid is unique to an object with thread-local data, and 0 for one without",
    afterAnother("that holds"),
    withThreadLocals,
  ),
  shown(
    "thread-block",
    "dlpi_tls_data is the calling thread's block, once it has used it",
    afterAnother("a thread-local variable lies in it"),
    {
      ...withThreadLocals,
      violation: "dlpi_tls_data is not the calling thread's block",
    },
  ),
);

const inside = { cites: "ext.iterate-reentry" } as const;

export const callbacks = topic(
  "ext/iterate",
  shown("dlsym-inside", "The callback of dl_iterate_phdr can call dlsym", holds("it finds the symbol"), inside),
  shown(
    "reopen-inside",
    "The callback of dl_iterate_phdr can open an object that is loaded already",
    holds("it gets a handle"),
    inside,
  ),
  shown(
    "iterate-inside",
    "The callback of dl_iterate_phdr can call dl_iterate_phdr",
    holds("it is shown the opened object"),
    inside,
  ),
  shown(
    "dlopen-inside",
    "Whether the callback of dl_iterate_phdr can load a new object",
    (t) => t.reported("it gets a handle").records({ yes: "it can", no: "it gets null" }),
    inside,
  ),
);
