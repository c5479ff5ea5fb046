// Which directories are searched for a dependency, and in what order: DT_RPATH, LD_LIBRARY_PATH and DT_RUNPATH.
import {
  type BuildVariant,
  DEFINES,
  type Definition,
  elfScenario,
  helperLibrary,
  numbered,
  type ObjectSpec,
  type RequirementId,
  type StepList,
  topic,
  USES,
} from "../common.ts";

const providerIn = (file: string) => ({ ...DEFINES, file: `${file}/libprovider.so` });
const user = (runPath: string, ...builtWith: BuildVariant[]) => ({
  ...USES,
  needs: ["provider" as const],
  runPath,
  builtWith,
});

interface Search
  extends Pick<
    Definition<RequirementId, string>,
    "title" | "objects" | "program" | "libraryPath" | "links" | "requires"
  > {
  cites: RequirementId;
  /** The case is about whether dlopen succeeds, so the binding is only a control. */
  isAboutFinding?: boolean;
  /** The object that `user` must be bound to; null if dlopen must fail. */
  winner?: string | null;
  before?: (t: StepList) => void;
}

/** `user` is opened by an absolute pathname, because a loader may refuse to search a relative directory. */
function searchCase(name: string, { cites, winner = "provider", before, isAboutFinding, ...definition }: Search) {
  return elfScenario<string>(name, {
    ...definition,
    cites: [cites],
    requires: ["library-path", ...(definition.requires ?? [])],
    steps(t) {
      t.setUp(() => before?.(t));
      const handle = t.openAbsolute(definition.objects?.user?.file ?? "libuser.so").decides();
      if (winner === null) handle.returnsNull();
      else if (isAboutFinding) t.binding(handle, "user", "f").comesFrom(winner);
      else t.binding(handle, "user", "f").comesFrom(winner).decides();
    },
  });
}

const order = "ext.search-order";
/** The gABI has DT_RPATH ignored in a shared object, so a case that needs the tag cannot cite the gABI. */
const libraryRpath = "ext.library-rpath";

export const searchOrder = topic(
  "ext/search",
  elfScenario("rpath-before-library-path", {
    title: "Whether DT_RPATH or LD_LIBRARY_PATH is searched first",
    note: "Linux and FreeBSD put DT_RPATH first, and so does the gABI for a program. The manuals of OpenBSD and illumos put LD_LIBRARY_PATH first.",
    cites: [libraryRpath],
    requires: ["library-path"],
    objects: { user: user("$ORIGIN/own", "rpath"), provider: providerIn("own"), rival: providerIn("search") },
    libraryPath: "search",
    steps: (t) =>
      t
        .binding(t.openAbsolute("libuser.so"), "user", "f")
        .records({}, { provider: "DT_RPATH", rival: "LD_LIBRARY_PATH" }),
  }),
  searchCase("library-path-before-runpath", {
    title: "LD_LIBRARY_PATH is searched before DT_RUNPATH",
    cites: order,
    objects: { user: user("$ORIGIN/own", "runpath"), provider: providerIn("search"), rival: providerIn("own") },
    libraryPath: "search",
  }),
  ...(["rpath", "runpath"] as const).flatMap((tag) => [
    searchCase(`${tag}-from-the-first-entry`, {
      title: `DT_${tag.toUpperCase()} is searched from left to right`,
      cites: tag === "rpath" ? libraryRpath : order,
      objects: { user: user("$ORIGIN/one:$ORIGIN/two", tag), provider: providerIn("one"), rival: providerIn("two") },
    }),
    searchCase(`absolute-${tag}`, {
      title: `The absolute directories in a DT_${tag.toUpperCase()} are searched from left to right`,
      cites: tag === "rpath" ? libraryRpath : "ext.run-paths",
      // A library is linked before its directory is known.
      requires: ["proc-cwd"],
      objects: {
        user: user("/proc/self/cwd/nowhere:/proc/self/cwd/one:/proc/self/cwd/two", tag),
        provider: providerIn("one"),
        rival: providerIn("two"),
      },
    }),
    searchCase(`${tag}-with-no-library-path`, {
      title: `DT_${tag.toUpperCase()} is searched when there is no LD_LIBRARY_PATH`,
      cites: tag === "rpath" ? libraryRpath : "ext.search-entries",
      objects: { user: user("$ORIGIN/own", tag), provider: providerIn("own") },
      libraryPath: "",
    }),
  ]),
  searchCase("library-path-after-rpath", {
    title: "LD_LIBRARY_PATH is searched when the dependency is not in DT_RPATH",
    cites: order,
    objects: { user: user("$ORIGIN/nowhere", "rpath"), provider: providerIn("search") },
    libraryPath: "search",
  }),
  searchCase("library-path-from-the-first-entry", {
    title: "LD_LIBRARY_PATH is searched from left to right, past a missing directory",
    cites: order,
    objects: { user: user(""), provider: providerIn("one"), rival: providerIn("two") },
    libraryPath: "nowhere:one:two",
  }),
);

const parent = (tag: BuildVariant) => ({ ...USES, needs: ["left"], runPath: "$ORIGIN/own", builtWith: [tag] });
const LEFT = { needs: ["provider"], runPath: "", file: "own/libleft.so" };

export const searchInheritance = topic(
  "ext/search",
  elfScenario<string>("rpath-is-inherited", {
    title: "Whether an object's DT_RPATH is searched for its indirect dependencies",
    note: "Linux's ld.so(8) searches it. The manuals of FreeBSD and OpenBSD list only the DT_RPATH of the object that has the dependency, and the program's.",
    cites: [libraryRpath],
    requires: ["library-path"],
    objects: { user: parent("rpath"), left: LEFT, provider: providerIn("own") },
    steps: (t) => t.openAbsolute("libuser.so").records({ handle: "it is searched", null: "dlopen returns NULL" }),
  }),
  searchCase("runpath-is-not-inherited", {
    title: "An object's DT_RUNPATH is not searched for its indirect dependencies",
    cites: "ext.search-inheritance",
    objects: { user: parent("runpath"), left: LEFT, provider: providerIn("own") },
    winner: null,
  }),
  searchCase("own-rpath-before-inherited", {
    title: "A dependency's own DT_RPATH is searched before any DT_RPATH that it inherits",
    cites: libraryRpath,
    objects: {
      user: parent("rpath"),
      left: { ...LEFT, runPath: "$ORIGIN/inner", builtWith: ["rpath"] },
      provider: providerIn("own/inner"),
      rival: providerIn("own"),
    },
  }),
  searchCase("sibling-rpath-is-not-inherited", {
    title: "An earlier object's DT_RPATH is not searched for an unrelated object",
    cites: libraryRpath,
    objects: {
      top: { needs: ["low"], runPath: "$ORIGIN/own", builtWith: ["rpath"] },
      low: { file: "own/liblow.so" },
      user: user(""),
      provider: providerIn("own"),
    },
    before: (t) => t.openAbsolute("libtop.so"),
    winner: null,
  }),
);

const entries = "ext.search-entries";
const runPathEntryCase = (name: string, what: string, runPath: string, more: Record<string, ObjectSpec> = {}) =>
  searchCase(name, {
    title: `The run path search ${what}`,
    cites: entries,
    objects: { user: user(runPath), provider: providerIn("own"), ...more },
  });

export const searchEntries = topic(
  "ext/search",
  runPathEntryCase("entry-is-a-file", "skips an entry that is not a directory", "$ORIGIN/libuser.so:$ORIGIN/own"),
  runPathEntryCase("trailing-slash", "accepts an entry that ends in a slash", "$ORIGIN/own/"),
  runPathEntryCase("up-and-down", "accepts .. after $ORIGIN", "$ORIGIN/own/../own"),
  runPathEntryCase(
    "long-list",
    "reaches the last of 60 entries",
    [...numbered("$ORIGIN/nowhere", 59), "$ORIGIN/own"].join(":"),
  ),
  runPathEntryCase("overlong-entry", "skips an entry of 5,000 bytes", `/${"x/".repeat(2500)}:$ORIGIN/own`),
  searchCase("origin-alone", {
    title: "$ORIGIN by itself is the object's directory, whatever the working directory",
    cites: entries,
    objects: { user: { ...user("$ORIGIN"), file: "own/libuser.so" }, provider: providerIn("own") },
    libraryPath: "",
  }),
  searchCase("wrong-sort-of-file", {
    title: "The search for a dependency skips an ELF file of the wrong type",
    isAboutFinding: true,
    cites: entries,
    objects: {
      user: user("$ORIGIN/one:$ORIGIN/own"),
      provider: providerIn("own"),
      rival: { ...providerIn("one"), damage: "relocatable" },
    },
  }),
  ...(["machine", "class"] as const).map((what) =>
    searchCase(`file-of-another-${what}`, {
      title: `The search for a dependency skips a file ${what === "class" ? "of the other ELF class" : "for another processor"}`,
      cites: entries,
      objects: {
        user: user("$ORIGIN/one:$ORIGIN/own"),
        provider: providerIn("own"),
        rival: { ...providerIn("one"), damage: `other-${what}` },
      },
    }),
  ),
  searchCase("empty-entry-in-a-run-path", {
    title: "An empty entry at the end of a run path means the working directory",
    isAboutFinding: true,
    cites: entries,
    objects: { user: { ...user("/nowhere:"), file: "own/libuser.so" }, provider: DEFINES },
    libraryPath: "",
  }),
  searchCase("empty-entry-in-the-library-path", {
    title: "An empty entry in LD_LIBRARY_PATH means the working directory",
    isAboutFinding: true,
    cites: entries,
    objects: { user: { ...user(""), file: "own/libuser.so" }, provider: DEFINES },
    libraryPath: "nowhere::elsewhere",
  }),
  searchCase("empty-last-entry", {
    title: "A colon at the end of LD_LIBRARY_PATH adds the working directory",
    isAboutFinding: true,
    cites: entries,
    objects: { user: { ...user(""), file: "own/libuser.so" }, provider: DEFINES },
    libraryPath: "nowhere:",
  }),
  searchCase("same-name-opened-by-pathname", {
    title: "A library that was opened by pathname does not stand in for a namesake",
    cites: order,
    objects: { user: user(""), provider: providerIn("search"), rival: providerIn("other") },
    libraryPath: "search",
    before: (t) => [t.open("rival"), t.open("rival")],
  }),
  searchCase("semicolon", {
    title: "A semicolon separates two entries of LD_LIBRARY_PATH",
    isAboutFinding: true,
    cites: entries,
    objects: { user: user(""), provider: providerIn("search") },
    libraryPath: "nowhere;search",
  }),
  searchCase("no-working-directory", {
    title: "The working directory is not searched for a dependency by default",
    cites: entries,
    objects: { user: user(""), provider: DEFINES },
    libraryPath: "",
    winner: null,
  }),
  searchCase("dependency-named-by-pathname", {
    title: "A DT_NEEDED name that contains a slash is used as a pathname, with no search",
    cites: entries,
    objects: {
      user: user(""),
      provider: { ...providerIn("own"), linkedAs: { ...DEFINES, soname: "own/libprovider.so" } },
      rival: { ...DEFINES, file: "libprovider.so" },
    },
  }),
  searchCase("runpath-beside-rpath", {
    title: "An object that has both DT_RUNPATH and DT_RPATH is searched by the first alone",
    cites: order,
    objects: { user: user("$ORIGIN/own", "both-run-paths"), provider: providerIn("own"), rival: providerIn("old") },
  }),
  searchCase("runpath-before-rpath", {
    title: "DT_RPATH is also ignored when it comes after DT_RUNPATH in the dynamic section",
    cites: order,
    objects: {
      user: user("$ORIGIN/own", "both-run-paths", "reversed-dynamic"),
      provider: providerIn("own"),
      rival: providerIn("old"),
    },
  }),
  elfScenario("unknown-substitution", {
    title: "Whether the run path search continues past an entry with an unknown $ name",
    cites: [entries],
    objects: { user: user("$UNKNOWN/one:${1:$ORIGIN/own"), provider: providerIn("own") },
    steps: (t) => t.openAbsolute("libuser.so").records({ handle: "it continues", null: "dlopen fails" }),
  }),
  searchCase("origin-in-a-needed-name", {
    title: "$ORIGIN in a DT_NEEDED name is the directory of the object that has the entry",
    isAboutFinding: true,
    cites: "ext.run-paths",
    objects: {
      user: user("$ORIGIN/nowhere"),
      provider: { ...providerIn("own"), linkedAs: { ...DEFINES, soname: "$ORIGIN/own/libprovider.so" } },
    },
  }),
  elfScenario("origin-after-chdir", {
    title: "$ORIGIN is the object's directory after chdir and a dlopen by relative path",
    cites: ["ext.run-paths"],
    objects: {
      user: { ...user("$ORIGIN/own"), file: "one/libuser.so" },
      provider: providerIn("one/own"),
      rival: providerIn("own"),
    },
    steps(t) {
      t.chdir("one");
      t.binding(t.openPath("./libuser.so").decides(), "user", "f").comesFrom("provider").decides();
    },
  }),
  elfScenario("origin-through-a-link", {
    title: "Whether $ORIGIN is the directory of a symbolic link or the directory of its target",
    cites: ["ext.run-paths"],
    objects: {
      user: { ...user("$ORIGIN/own"), file: "one/libuser.so" },
      provider: providerIn("one/own"),
      rival: providerIn("own"),
    },
    links: [{ kind: "symbolic", path: "liblink.so", target: "one/libuser.so" }],
    steps: (t) =>
      t
        .binding(t.openAbsolute("liblink.so"), "user", "f")
        .records({}, { provider: "the target's directory", rival: "the link's directory" }),
  }),
);

const setLibraryPath = (directories: string) => (t: StepList) =>
  t.invoke(t.open("inspector"), "set_library_path", directories).returnsString("set");

export const searchEnvironment = topic(
  "ext/search",
  searchCase("library-path-replaced", {
    title: "The search uses LD_LIBRARY_PATH as it was at start-up, not as changed later",
    cites: "ext.search-environment",
    objects: {
      user: user(""),
      provider: providerIn("search"),
      rival: providerIn("own"),
      inspector: helperLibrary("ENVIRONMENT"),
    },
    libraryPath: "search",
    before: setLibraryPath("own"),
  }),
  searchCase("library-path-added", {
    title: "An LD_LIBRARY_PATH that the program sets after start-up is not searched",
    cites: "ext.search-environment",
    objects: { user: user(""), provider: providerIn("own"), inspector: helperLibrary("ENVIRONMENT") },
    libraryPath: "",
    before: setLibraryPath("own"),
    winner: null,
  }),
);
