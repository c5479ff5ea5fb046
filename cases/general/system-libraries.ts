// The C library and other system libraries: as start-up objects, as dependencies, and opened by name or by pathname.
import { GLOBAL } from "../../harness/scenario/steps/open.ts";
import { cFixture, elfScenario, LAZY_LOCAL, type StepList, scenario, topic } from "../extensions/common.ts";

const program = (variant: string, macros?: Record<string, string>) =>
  ({
    program: { source: "programs/system-libraries.c", variant, ...(macros && { macros }) },
    objects: { plugin: cFixture("objects/libc-addresses.c") },
  }) as const;

/** The control: it has the outcome "shared" only where the C library is a shared object that exports `symbol`. */
const isShared = (t: StepList<"plugin">, symbol: string) =>
  t.reported(`whether the program and libplugin.so share one ${symbol}`).returnsAnything().isSetUp();

function callsLibc(t: StepList<"plugin">, handle: string): void {
  const sharesGetpid = isShared(t, "getpid");
  t.checked(`dlsym(${handle}, "getpid")()`, "the process id").provided(sharesGetpid, "shared");
  const sharesStrlen = isShared(t, "strlen");
  t.reported(`dlsym(${handle}, "strlen")("seven..")`, "7").provided(sharesStrlen, "shared");
}

export const libcLookups = topic(
  "dlsym/c-library",
  scenario("global-handle", {
    title: "dlsym on the global handle finds the functions of a shared C library",
    cites: ["dlopen.global-members"],
    ...program("global-handle"),
    steps(t) {
      t.reportedOpen("plugin");
      t.reported("the global handle from dlopen(NULL)", "handle").isSetUp();
      callsLibc(t, "global");
    },
  }),
  scenario("as-a-dependency", {
    title: "dlsym finds the C library's functions through a dependent object's handle",
    cites: ["dlsym.searches-dependencies"],
    ...program("own-handle"),
    steps(t) {
      t.reportedOpen("plugin");
      callsLibc(t, "plugin");
    },
  }),
);

const FORMATS = cFixture("objects/uses-libc.c");
const FAILING = {
  unloadable: { ...FORMATS, needs: ["absent"] },
  unrelocatable: { ...FORMATS, uses: ["data_absent"] },
  deep: { ...FORMATS, needs: ["unloadable"] },
  absent: { damage: "missing" },
} as const;

/** Each of these objects needs the C library. There are several rounds, in case a count of its users runs down. */
function failToLoad(t: StepList): void {
  for (let round = 0; round < 3; round++)
    for (const object of ["unloadable", "deep", "unrelocatable"]) t.open(object).returnsAnything().isSetUp();
}

export const libcAfterFailures = topic(
  "dlopen/after-failure",
  scenario<string>("first-call-to-the-c-library", {
    title: "An object's first RTLD_LAZY call to the C library works after a failed dlopen",
    cites: ["dlopen.lazy-window"],
    objects: { plugin: FORMATS, ...FAILING },
    steps(t) {
      const plugin = t.open("plugin", LAZY_LOCAL);
      failToLoad(t);
      t.invoke(plugin, "format_number").returnsString("42");
    },
  }),
  elfScenario<string>("program-calls-the-c-library", {
    title: "The program's first call to a C library function works after a failed dlopen",
    cites: ["ext.program-references"],
    program: { helper: "objects/rare-libc-call.c" },
    objects: FAILING,
    steps(t) {
      const global = t.openGlobal();
      failToLoad(t);
      t.invoke(global, "find_last_word").returnsString("word");
    },
  }),
  scenario<string>("new-object-binds-to-the-c-library", {
    title: "An object binds to the C library after dlopen has failed for other objects",
    cites: ["dlopen.binding-sources"],
    objects: { plugin: FORMATS, ...FAILING },
    steps(t) {
      failToLoad(t);
      t.invoke(t.open("plugin").decides(), "format_number").returnsString("42").decides();
    },
  }),
);

const cites = ["ext.system-libraries"] as const;
const SAME_COPY = "the number that the program's own rand() returns for that seed";

function otherPathnameCase(name: string, how: string) {
  return elfScenario(name, {
    title: `dlopen of libc ${how} loads no second copy`,
    cites,
    requires: ["dladdr"],
    ...program(name),
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      const control = t
        .reported("whether the C library is shared, and dladdr names its file")
        .returnsAnything()
        .isSetUp();
      t.checked(`rand() from the C library, opened ${how}, after srand()`, SAME_COPY).provided(control, "a pathname");
    },
  });
}

/** Libraries that work hand in hand with the C library, or have become part of it. */
const OTHER_LIBRARIES = {
  threads: ["the thread library", "libpthread.so.0", "libthr.so.3", "libpthread.so"],
  "real-time": ["the real-time library", "librt.so.1", "librt.so"],
  libdl: ["libdl", "libdl.so.2", "libdl.so.1", "libdl.so"],
} as const;

export const systemLibraries = topic(
  "ext/system-libraries",
  ...(["DEFAULT", "NEXT"] as const).map((name) =>
    elfScenario(`rtld-${name.toLowerCase()}`, {
      title: `From the program, RTLD_${name} finds the functions of a shared C library`,
      cites: [name === "NEXT" ? "ext.rtld-next" : "ext.rtld-default"],
      requires: [`RTLD_${name}`],
      ...program("special-handle", { SPECIAL_HANDLE: `RTLD_${name}` }),
      steps(t) {
        t.reportedOpen("plugin").isSetUp();
        callsLibc(t, `RTLD_${name}`);
      },
    }),
  ),
  elfScenario("by-name", {
    title: "dlopen of the C library by its DT_NEEDED name loads no second copy",
    cites,
    ...program("by-name"),
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      const control = isShared(t, "getpid");
      t.checked("rand() from the C library, opened by name, after srand()", SAME_COPY).provided(control, "shared");
    },
  }),
  elfScenario("closed", {
    title: "The C library stays in the global scope after it is opened by name and closed",
    cites,
    ...program("closed"),
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      const control = isShared(t, "getpid");
      t.checked('dlsym(global, "getpid")(), after dlclose of the C library', "the process id").provided(
        control,
        "shared",
      );
    },
  }),
  otherPathnameCase("other-spelling", "by another spelling of its pathname"),
  otherPathnameCase("through-a-link", "through a link with another name"),
  elfScenario("file-name", {
    title: "dli_fname for a function of the C library is the pathname of a file",
    cites: ["ext.dladdr-fields"],
    requires: ["dladdr"],
    ...program("file-name"),
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      const control = t.reported("whether dladdr finds rand in a shared C library").returns("yes", "no").isSetUp();
      t.checked("dli_fname", "the pathname of a file").provided(control, "yes");
    },
  }),
  elfScenario("mathematics", {
    title: "dlsym finds the functions of the mathematics library, opened by name",
    cites,
    ...program("mathematics"),
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      const libm = t.reported("dlopen of libm.so, with or without a version").returnsAnything().isSetUp();
      t.reported('dlsym(libm, "scalbn")(1.5, 4)', "24").provided(libm, "handle");
    },
  }),
  ...Object.entries(OTHER_LIBRARIES).map(([name, [what, ...files]]) =>
    elfScenario(`${name}-global`, {
      title: `The loader still works after dlopen of ${what} with RTLD_GLOBAL`,
      cites,
      objects: { plugin: FORMATS },
      steps(t) {
        for (const file of files) t.openPath(file, GLOBAL).returnsAnything().decides();
        t.invoke(t.open("plugin").decides(), "format_number").returnsString("42").decides();
      },
    }),
  ),
  elfScenario("cpp-runtime", {
    title: "dlsym finds the C++ runtime's functions through a C++ plugin's handle",
    cites,
    objects: { plugin: cFixture("elf/exceptions.cc", {}, "c++-runtime") },
    steps: (t) => t.find(t.open("plugin"), "__cxa_throw").decides(),
  }),
);
