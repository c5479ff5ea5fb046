// Which directories are searched for a dependency, and in what order: DT_RPATH, LD_LIBRARY_PATH and DT_RUNPATH.
import { type BuildVariant, elfScenario, helperLibrary, type StepList, topic, USES } from "../common.ts";
import { providerIn, searchCase, user } from "./common.ts";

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
