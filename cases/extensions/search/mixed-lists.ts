// Run paths whose entries have different forms, and the search for a name with no slash that is given to dlopen.
import {
  type BuildVariant,
  DEFINES,
  DEFINES_G,
  elfScenario,
  helperLibrary,
  type StepList,
  topic,
  USES,
} from "../common.ts";

// biome-ignore lint/suspicious/noTemplateCurlyInString: the loader's own syntax
const BRACED = "${ORIGIN}";
const TAGS = ["rpath", "runpath"] as const;
const providerIn = (directory: string) => ({ ...DEFINES, file: `${directory}/libprovider.so` });

/** The dependency is in `directory`. `rival` is where a loader that misreads the list would look. */
function listCase(
  name: string,
  what: string,
  runPath: string,
  directory: string,
  rival: string,
  ...builtWith: BuildVariant[]
) {
  return elfScenario(name, {
    title: `A dependency is found through ${what}`,
    cites: [builtWith.includes("rpath") ? "ext.library-rpath" : "ext.run-paths"],
    objects: {
      user: { ...USES, file: "one/libuser.so", needs: ["provider"], runPath, builtWith },
      provider: providerIn(directory),
      rival: providerIn(rival),
    },
    steps: (t) => t.binding(t.openAbsolute("one/libuser.so").decides(), "user", "f").comesFrom("provider").decides(),
  });
}

export const mixedLists = topic(
  "ext/run-path",
  ...TAGS.map((tag) =>
    listCase(
      `braces-then-plain-in-${tag}`,
      `a ${BRACED} entry before $ORIGIN in DT_${tag.toUpperCase()}`,
      `${BRACED}/sub:$ORIGIN/x`,
      "one/sub",
      "sub",
      tag,
    ),
  ),
  listCase(
    "plain-then-braces",
    `a ${BRACED} run path entry after a $ORIGIN entry`,
    `$ORIGIN/x:${BRACED}/sub`,
    "one/sub",
    "sub",
  ),
  listCase(
    "plain-after-braces",
    `a $ORIGIN run path entry after a ${BRACED} entry`,
    `${BRACED}/x:$ORIGIN/sub`,
    "one/sub",
    "sub",
  ),
  listCase(
    "among-other-forms",
    "$ORIGIN between absolute and relative entries",
    "/nowhere:x:$ORIGIN/sub:/elsewhere:y",
    "one/sub",
    "sub",
  ),
  listCase(
    "relative-after-origin",
    "a relative run path entry after a $ORIGIN entry",
    "$ORIGIN/x:sub",
    "sub",
    "one/sub",
  ),
  listCase(
    "origin-alone-then-more",
    "a bare $ORIGIN as the first run path entry",
    `$ORIGIN:${BRACED}/sub`,
    "one",
    "one/sub",
  ),
  listCase(
    "origin-alone-at-the-end",
    `a bare ${BRACED} as the last run path entry`,
    `$ORIGIN/x:${BRACED}`,
    "one",
    "sub",
  ),
  elfScenario("an-entry-for-each-dependency", {
    title: "Three dependencies are found through run path entries of three forms",
    cites: ["ext.run-paths"],
    objects: {
      user: {
        uses: ["f", "g", "h"],
        needs: ["right", "provider", "left"],
        file: "one/libuser.so",
        runPath: `${BRACED}/a:b:$ORIGIN/../c`,
      },
      left: { ...DEFINES_G, file: "one/a/libleft.so" },
      provider: providerIn("b"),
      right: { defines: ["h"], file: "c/libright.so" },
    },
    steps: (t) =>
      t.deciding(() => {
        const user = t.openAbsolute("one/libuser.so");
        t.binding(user, "user", "f").comesFrom("provider");
        t.binding(user, "user", "g").comesFrom("left");
        t.binding(user, "user", "h").comesFrom("right");
      }),
  }),
);

/** Only its relative entry leads anywhere. A static program has no run path. */
const PROGRAM_LIST = `${BRACED}/x:/nowhere:$ORIGIN/y:./sub:$ORIGIN/z`;

const withControl = { cites: ["ext.dlopen-search"], requires: ["library-path"], libraryPath: "search" } as const;
const CONTROL = { control: { ...DEFINES_G, file: "search/libcontrol.so" } };

/** POSIX lets a loader search in its own way. One that ignores LD_LIBRARY_PATH does not follow dlopen(3) at all. */
const searchesLibraryPath = (t: StepList) => t.openPath("libcontrol.so").returnsAnything().isSetUp();

export const runPathsOfCallers = topic(
  "ext/search",
  elfScenario<string>("callers-run-path", {
    ...withControl,
    title: "Whether a plugin's dlopen of a name with no slash searches the plugin's own run path",
    note: "Linux's dlopen(3) takes the run path of the calling object, and NetBSD's ld.elf_so(1) that of the program.",
    objects: { opener: { ...helperLibrary(), runPath: "$ORIGIN/own" }, provider: providerIn("own") },
    steps: (t) =>
      t
        .invoke(t.openAbsolute("libopener.so"), "open_by_name", "libprovider.so")
        .records({ "text:provider:data": "it is searched", "text:not found": "dlopen returns NULL" }),
  }),
  ...TAGS.map((tag) =>
    elfScenario<string>(`no-message-after-missing-${tag}`, {
      ...withControl,
      title: `A dlopen that succeeds after a miss in DT_${tag.toUpperCase()} leaves no dlerror message`,
      cites: ["ext.quiet-search"],
      requires: ["library-path", "startup-libraries"],
      program: { runPath: PROGRAM_LIST, builtWith: [tag] },
      objects: CONTROL,
      steps: (t) => {
        const found = searchesLibraryPath(t);
        t.noMessage().provided(found, "handle").decides();
      },
    }),
  ),
  ...TAGS.map((tag) =>
    elfScenario<string>(`programs-${tag}`, {
      ...withControl,
      title: `dlopen of a name with no slash searches each entry of the program's DT_${tag.toUpperCase()}`,
      requires: ["library-path", "startup-libraries"],
      program: { runPath: PROGRAM_LIST, builtWith: [tag] },
      objects: { provider: providerIn("sub"), ...CONTROL },
      steps(t) {
        const control = searchesLibraryPath(t);
        const provider = t.openPath("libprovider.so").provided(control, "handle").decides();
        t.lookup(provider, "f").comesFrom("provider").provided(control, "handle").decides();
      },
    }),
  ),
  ...TAGS.map((tag) =>
    elfScenario<string>(`programs-absolute-${tag}`, {
      ...withControl,
      title: `dlopen searches an absolute directory in the program's DT_${tag.toUpperCase()}`,
      requires: ["library-path", "startup-libraries", "proc-cwd"],
      program: { runPath: "/proc/self/cwd/own", builtWith: [tag] },
      objects: { provider: providerIn("own"), ...CONTROL },
      steps(t) {
        const control = searchesLibraryPath(t);
        t.openPath("libprovider.so").provided(control, "handle").decides();
      },
    }),
  ),
  elfScenario<string>("programs-origin", {
    ...withControl,
    title: "$ORIGIN in the program's run path is the program's directory, after chdir too",
    requires: ["library-path", "startup-libraries"],
    program: { runPath: `$ORIGIN/x:/nowhere:${BRACED}/sub` },
    objects: { provider: providerIn("sub"), rival: providerIn("elsewhere/sub"), ...CONTROL },
    steps(t) {
      const control = searchesLibraryPath(t);
      t.chdir("elsewhere");
      const provider = t.openPath("libprovider.so").provided(control, "handle").decides();
      t.lookup(provider, "f").comesFrom("provider").provided(control, "handle").decides();
    },
  }),
  elfScenario("programs-rpath-is-inherited", {
    title: "Whether the program's DT_RPATH is searched for a plugin's dependency",
    note: "The manuals of Linux, FreeBSD and OpenBSD search it. That of illumos has only the run path of the object itself.",
    cites: ["ext.search-inheritance"],
    requires: ["startup-libraries"],
    program: { runPath: PROGRAM_LIST, builtWith: ["rpath"] },
    objects: { user: { ...USES, needs: ["provider"], runPath: "" }, provider: providerIn("sub") },
    steps: (t) => t.openAbsolute("libuser.so").records({ handle: "it is searched", null: "dlopen returns NULL" }),
  }),
);
