// What dl_iterate_phdr reports in struct dl_phdr_info, and which functions its callback can call.
import {
  cFixture,
  DEFINES,
  DEFINES_G,
  type Definition,
  elfScenario,
  LOCAL,
  type RequirementId,
  type StepList,
  TYPICAL_DEPENDENCY,
  topic,
  typicalLibrary,
} from "../common.ts";

interface Options extends Partial<Pick<Definition<RequirementId, string>, "objects" | "requires">> {
  name?: string;
  cites?: RequirementId;
  needs?: string[];
}

function iterateCase(
  variant: string,
  title: string,
  steps: (t: StepList) => void,
  { name = variant, cites = "ext.phdr-fields", needs, ...options }: Options = {},
) {
  const hasCounters = options.requires?.includes("phdr-counters");
  const hasTlsMembers = options.requires?.includes("phdr-thread-locals");
  return elfScenario<string>(name, {
    ...options,
    title,
    cites: [cites],
    requires: ["dl_iterate_phdr", ...(options.requires ?? [])],
    program: {
      source: "programs/program-headers.c",
      variant,
      needs,
      ...(hasCounters && { macros: { WITH_COUNTERS: "1" } }),
      ...(hasTlsMembers && { macros: { WITH_TLS_MEMBERS: "1" } }),
    },
    objects: { plugin: DEFINES, other: DEFINES_G, ...options.objects },
    steps(t) {
      t.reportedOpen("plugin");
      steps(t);
    },
  });
}

const checks = (subject: string, wanted: string) => (t: StepList) => t.checked(subject, wanted);
const checksAfterSecondOpen = (subject: string, wanted: string) => (t: StepList) => [
  t.reportedOpen("other"),
  t.checked(subject, wanted),
];
const checksHeaders = (file: string) =>
  checks(`dlpi_addr, dlpi_phdr and dlpi_phnum of ${file}`, "values that match its ELF header and its mapping");
const withCounters = { requires: ["phdr-counters"] } as const;
const withThreadLocals = {
  requires: ["phdr-thread-locals", "thread-locals"],
  objects: { other: cFixture("objects/thread-locals.c") },
} as const;

export const fields = topic(
  "ext/iterate",
  iterateCase(
    "program-first",
    "dl_iterate_phdr reports the program first, and returns 0 after the last object",
    checks("the first object from dl_iterate_phdr", "the program with its own headers, and then a return value of 0"),
  ),
  iterateCase(
    "every-object",
    "dl_iterate_phdr reports the right program headers for the system's objects too",
    checksHeaders("each object, with the C library, the loader and any vDSO"),
  ),
  // The Linux manual has the empty string here, and the LSB a pathname.
  iterateCase("program-name", "dl_iterate_phdr gives the program a dlpi_name that is not NULL", (t) =>
    t.reported("the dlpi_name of the first object from dl_iterate_phdr").returns("empty", "a name"),
  ),
  iterateCase(
    "headers",
    "dl_iterate_phdr reports an opened object's program headers and base address",
    checksHeaders("libplugin.so"),
  ),
  iterateCase(
    "headers",
    "dlpi_addr is the load bias of an object linked at a nonzero base address",
    checksHeaders("libplugin.so"),
    {
      name: "link-address",
      objects: { plugin: typicalLibrary("link-address"), low: TYPICAL_DEPENDENCY },
    },
  ),
  iterateCase(
    "start-up",
    "dl_iterate_phdr still reports a start-up library after a dlopen",
    checksHeaders("libstartup.so"),
    {
      needs: ["startup"],
      objects: { startup: DEFINES_G },
    },
  ),
  iterateCase(
    "order",
    "dl_iterate_phdr reports objects in load order",
    checksAfterSecondOpen("the order of the objects from dl_iterate_phdr", "libplugin.so before libother.so"),
  ),
  iterateCase(
    "after-close",
    "dl_iterate_phdr reports a closed object only if it is still mapped",
    checks("libplugin.so in dl_iterate_phdr, after dlclose", "no entry, or one whose headers and data are intact"),
  ),
  iterateCase(
    "after-failure",
    "dl_iterate_phdr does not report an object that failed to load",
    (t) => [
      t
        .reportedOpen("other", LOCAL, "dlopen of libother.so, which reads an undefined variable")
        .returnsNull()
        .isSetUp(),
      t.checked("libother.so in dl_iterate_phdr, after the failed dlopen", "no entry"),
    ],
    {
      objects: { other: { uses: ["data_absent"] } },
    },
  ),
  iterateCase(
    "size",
    "dl_iterate_phdr passes a size that covers the whole of struct dl_phdr_info",
    checks("the size that dl_iterate_phdr passes to the callback", "at least sizeof(struct dl_phdr_info)"),
    withCounters,
  ),
  iterateCase(
    "adds",
    "dlpi_adds increases when an object is loaded, and is the same for every object",
    checksAfterSecondOpen("dlpi_adds, around dlopen of libother.so", "an increase, and one value for all objects"),
    withCounters,
  ),
  iterateCase(
    "subs",
    "dlpi_subs changes when an object is unloaded",
    checksAfterSecondOpen("dlpi_subs, around dlclose of libother.so", "a change, unless libother.so is still reported"),
    withCounters,
  ),
  iterateCase(
    "module-ids",
    "dlpi_tls_modid is unique for an object with TLS, and 0 for an object without",
    checksAfterSecondOpen(
      "dlpi_tls_modid from dl_iterate_phdr",
      "a unique nonzero id for libother.so, which has TLS, and 0 for libplugin.so",
    ),
    withThreadLocals,
  ),
  iterateCase(
    "thread-block",
    "dlpi_tls_data points to the calling thread's TLS block, once that is in use",
    checksAfterSecondOpen(
      "the TLS block at dlpi_tls_data of libother.so",
      "one that contains the calling thread's thread_value",
    ),
    withThreadLocals,
  ),
);

const fromCallback = { cites: "ext.iterate-reentry" } as const;

export const callbacks = topic(
  "ext/iterate",
  elfScenario("closed-meanwhile", {
    title: "Whether an object stays mapped in a dl_iterate_phdr callback while another thread closes it",
    note: "dl_iterate_phdr(3) marks the function MT-Safe, which by attributes(7) does not make it atomic.",
    cites: ["ext.iterate-reentry"],
    requires: ["dl_iterate_phdr", "threads"],
    objects: { inspector: cFixture("objects/close-during-iteration.c"), plugin: DEFINES },
    steps: (t) =>
      t
        .invoke(t.open("inspector").isSetUp(), "close_during_iteration")
        .records({ "text:readable": "the object stays mapped" }),
  }),
  iterateCase(
    "dlsym-inside",
    "A dl_iterate_phdr callback can call dlsym",
    checks("dlsym of f in libplugin.so, from a dl_iterate_phdr callback", "an address"),
    fromCallback,
  ),
  iterateCase(
    "reopen-inside",
    "A dl_iterate_phdr callback can call dlopen on an object that is already loaded",
    checks("a second dlopen of libplugin.so, from a dl_iterate_phdr callback", "a handle"),
    fromCallback,
  ),
  iterateCase(
    "iterate-inside",
    "A dl_iterate_phdr callback can call dl_iterate_phdr",
    checks("the objects from a nested dl_iterate_phdr", "a list that includes libplugin.so"),
    fromCallback,
  ),
  iterateCase(
    "dlopen-inside",
    "Whether a dl_iterate_phdr callback can load a new object",
    (t) =>
      t
        .reported("in a dl_iterate_phdr callback, dlopen of libother.so, which is not yet loaded, returns a handle")
        .records({ yes: "dlopen returns a handle", no: "dlopen returns NULL" }),
    fromCallback,
  ),
);
