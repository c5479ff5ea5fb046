import {
  cFixture,
  DEFINES,
  DEFINES_G,
  type Definition,
  elfScenario,
  GLOBAL,
  LOCAL,
  type ObjectSpec,
  topic,
} from "../common.ts";

const GROWTH = {
  level: "the process does not grow",
  "more memory": "the process keeps growing",
  "more mappings": "the process keeps gaining mappings",
};

function memoryLeakCase(
  name: string,
  what: string,
  outcome: "handle" | "null",
  objects: Record<string, ObjectSpec>,
  requires: Definition<never, never>["requires"] = [],
  variant?: "global",
) {
  return elfScenario<string>(name, {
    title: `No memory leaks from ${what}`,
    cites: ["ext.no-memory-leak"],
    requires: ["memory-maps", ...requires],
    program: { source: "programs/growth.c", variant },
    objects,
    steps(t) {
      const first = t
        .reportedOpen("top", variant === "global" ? GLOBAL : LOCAL, "the first dlopen of libtop.so")
        .returns(outcome, ...(requires.includes("large-alignment") ? ["null"] : []))
        .isSetUp();
      t.reported(`memory use in /proc/self/maps, over 500 rounds of ${what}`, "level").provided(first, outcome);
    },
  });
}

export const leaks = topic(
  "ext/growth",
  memoryLeakCase("open-and-close", "dlopen and dlclose", "handle", { top: { needs: ["provider"] }, provider: DEFINES }),
  memoryLeakCase(
    "global",
    "dlopen with RTLD_GLOBAL and dlclose",
    "handle",
    { top: { needs: ["provider"] }, provider: DEFINES },
    [],
    "global",
  ),
  memoryLeakCase("zeroed-data", "opening and closing an object with several pages of .bss", "handle", {
    top: cFixture("objects/zeroed.c", { ZEROED: 20000 }),
  }),
  memoryLeakCase(
    "aligned-data",
    "opening and closing an object with aligned data",
    "handle",
    { top: cFixture("elf/aligned.c", { ALIGNMENT: 0x10000 }) },
    ["large-alignment"],
  ),
  memoryLeakCase(
    "thread-local-data",
    "opening, using and closing an object with TLS",
    "handle",
    { top: cFixture("elf/thread-data.c", { SIZE: 20000 }) },
    ["thread-locals"],
  ),
  memoryLeakCase("text-file", "failing to open a text file", "null", { top: { damage: "text" } }),
  memoryLeakCase("missing-dependency", "failing to load a missing dependency", "null", {
    top: { needs: ["low", "provider"] },
    low: DEFINES_G,
    provider: { damage: "missing" },
  }),
  memoryLeakCase("unresolved-data", "failing to relocate an object", "null", {
    top: { uses: ["data"], needs: ["low"] },
    low: DEFINES_G,
  }),
);

interface Repeated extends Pick<Definition<never, string>, "requires"> {
  /** Fewer for a call that takes a handle or reads a file, which is slower. */
  rounds?: number;
  other?: ObjectSpec;
}

/** `name` selects the call in the C program. Any name that it does not know is a dlopen of `other` that fails. */
function repeatedCallCase(
  name: string,
  what: string,
  { rounds = 20000, requires = [], other = DEFINES_G }: Repeated = {},
) {
  const count = rounds.toLocaleString("en");
  return elfScenario<string>(name, {
    title: `Whether ${count} rounds of ${what} leak memory`,
    cites: ["ext.no-memory-leak"],
    requires: ["memory-maps", ...requires],
    program: {
      source: "programs/growth.c",
      variant: `${rounds}-${name}`,
      ...(requires.includes("dl_iterate_phdr") && { macros: { ITERATES: "1" } }),
    },
    objects: { top: { defines: ["data_top"], needs: ["provider"] }, provider: DEFINES, other },
    steps(t) {
      t.reportedOpen("top").isSetUp();
      t.reported("the global handle from dlopen(NULL)", "handle").isSetUp();
      t.reported(`memory use in /proc/self/maps, over ${count} rounds of ${what}`).records(GROWTH);
    },
  });
}

const rounds = 4000;

/** No document limits the memory that these calls may keep. */
export const leaksOfOtherCalls = topic(
  "ext/growth",
  repeatedCallCase("dlsym", "a dlsym that succeeds"),
  repeatedCallCase("dlsym-miss", "a failed dlsym whose message is never read"),
  repeatedCallCase("dlerror", "a failed dlsym and dlerror"),
  repeatedCallCase("dladdr", "a dladdr that succeeds", { requires: ["dladdr"] }),
  repeatedCallCase("dladdr-miss", "a dladdr that finds no object", { requires: ["dladdr"] }),
  repeatedCallCase("dl-iterate-phdr", "dl_iterate_phdr", { requires: ["dl_iterate_phdr"] }),
  repeatedCallCase("global-handle", "dlopen and dlclose of the global handle", { rounds }),
  repeatedCallCase("reopen", "dlopen and dlclose of an open object", { rounds }),
  repeatedCallCase("reopen-global", "dlopen with RTLD_GLOBAL and dlclose of an open object", { rounds }),
  repeatedCallCase("noload", "dlopen with RTLD_NOLOAD and dlclose", { rounds, requires: ["RTLD_NOLOAD"] }),
  repeatedCallCase("noload-miss", "a failed dlopen with RTLD_NOLOAD", { rounds, requires: ["RTLD_NOLOAD"] }),
  repeatedCallCase("missing-file", "failing to open a missing file", { rounds, other: { damage: "missing" } }),
  repeatedCallCase("empty-file", "failing to open an empty file", { rounds, other: { damage: "empty" } }),
  repeatedCallCase("directory", "failing to open a directory", { rounds, other: { damage: "directory" } }),
  elfScenario("unresolved-function", {
    title: "Whether 500 rounds of failing to bind a dependency's call leak memory",
    cites: ["ext.no-memory-leak"],
    requires: ["memory-maps"],
    program: { source: "programs/growth.c" },
    objects: { top: { needs: ["low"] }, low: { uses: ["absent"] } },
    steps(t) {
      t.reportedOpen("top", LOCAL, "the first dlopen of libtop.so").returnsNull().isSetUp();
      t.reported("memory use in /proc/self/maps, over 500 rounds of failing to bind a dependency's call").records(
        GROWTH,
      );
    },
  }),
);
