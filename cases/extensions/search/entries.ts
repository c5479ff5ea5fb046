// Odd entries in a search path, and odd files in its directories.
import { DEFINES, elfScenario, numbered, type ObjectSpec, topic } from "../common.ts";
import { providerIn, searchCase, user } from "./common.ts";

const order = "ext.search-order";
const entries = "ext.search-entries";
const runPathEntryCase = (name: string, what: string, runPath: string, more: Record<string, ObjectSpec> = {}) =>
  searchCase(name, {
    title: `The run path search ${what}`,
    cites: entries,
    objects: { user: user(runPath), provider: providerIn("own"), ...more },
  });

/** The same without $ORIGIN, so that a loader which lacks it is still tested. */
const libraryPathCase = (name: string, what: string, libraryPath: string, more: Record<string, ObjectSpec> = {}) =>
  searchCase(`library-path-${name}`, {
    title: `The LD_LIBRARY_PATH search ${what}`,
    cites: entries,
    objects: { user: user(""), provider: providerIn("own"), ...more },
    libraryPath,
  });

export const searchEntries = topic(
  "ext/search",
  libraryPathCase("entry-is-a-file", "skips an entry that is not a directory", "libuser.so:own"),
  libraryPathCase("long-list", "reaches the last of 20 entries", [...numbered("nowhere", 19), "own"].join(":")),
  libraryPathCase("other-machine", "skips a file for another processor", "one:own", {
    rival: { ...providerIn("one"), damage: "other-machine" },
  }),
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
  ...([[], ["reversed-dynamic"]] as const).map((variants) =>
    searchCase(`absolute-runpath-${variants.length > 0 ? "before" : "after"}-rpath`, {
      title: `A DT_RUNPATH without $ORIGIN overrides a DT_RPATH ${variants.length > 0 ? "after" : "before"} it`,
      cites: order,
      requires: ["proc-cwd"],
      objects: {
        user: user("/proc/self/cwd/own", "both-run-paths", ...variants),
        provider: providerIn("own"),
        rival: providerIn("old"),
      },
    }),
  ),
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
