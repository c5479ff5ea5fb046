import { EXTENSION_MACROS } from "../scenario/editions.ts";
import { LONG_FOLDER } from "../scenario/symbols.ts";
import type { Capability, Fixture, Link } from "../scenario/types.ts";
import type { LinkOption } from "./target.ts";

/** How a capability is found. No check calls dl*, so a loader's fault can never pass for a missing capability. */
export interface CapabilityCheck {
  summary: string;
  /** The toolchain must have this link option, or be able to compile without linking. */
  option?: LinkOption | "compile";
  /** This must build. */
  fixture?: Partial<Fixture>;
  /** What was built must then hold this name; a linker may accept an option and drop it. */
  embeds?: { in: string; name: string };
  /** The fixture's program must also run and answer yes. */
  runs?: boolean;
  /** Where the target can build this other capability's check, it must also pass it. */
  sharesCheckOf?: Capability;
  /** What to tell the user if the check decides nothing. */
  advice?: string;
  /** Tried in order. The first with which the fixture builds is put before the C of each case that needs it. */
  preambles?: readonly string[];
}

export const IDENTIFY_SOURCE = "probe/identify.c";

function checking(macros: Record<string, string>): Partial<Fixture> {
  return { program: { source: "probe/capabilities.c", macros } };
}

function running(summary: string, check: string, option?: LinkOption): CapabilityCheck {
  return { summary, option, fixture: checking({ [check]: "1" }), runs: true };
}

function withFiles(summary: string, check: string, links: Link[]): CapabilityCheck {
  const objects = { first: { file: "first", damage: "text" }, second: { file: "second", damage: "text" } } as const;
  return { summary, fixture: { ...checking({ [check]: "1" }), objects, links }, runs: true };
}

function systemStep(summary: string, macro: string): CapabilityCheck {
  return { summary, fixture: { program: { source: IDENTIFY_SOURCE } }, preambles: [`#define ${macro} 1\n`] };
}

function offersName(name: string): CapabilityCheck {
  return {
    summary: `<dlfcn.h> defines ${name}`,
    fixture: checking({ CHECK_NAME: name }),
    preambles: [EXTENSION_MACROS],
  };
}

function offersFunction(name: string, header: string, type: string, preambles = [EXTENSION_MACROS]): CapabilityCheck {
  const fixture = checking({ CHECK_FUNCTION: name, CHECK_HEADER: header, CHECK_TYPE: type });
  return { summary: `${name} is declared and links`, fixture, preambles };
}

function attribute(summary: string, name: string): CapabilityCheck {
  return { summary, fixture: { objects: { plugin: { source: "probe/attribute.c", macros: { ATTRIBUTE: name } } } } };
}

export const CAPABILITIES: Record<Capability, CapabilityCheck> = {
  dependencies: {
    summary: "a library can name others that it depends on",
    option: "dependency",
    fixture: { objects: { top: { needs: ["low"] }, low: { damage: "missing" } } },
    embeds: { in: "top", name: "liblow" },
    // How a dependency's name is searched is the loader's choice, so a search that fails must not count against it.
    sharesCheckOf: "startup-libraries",
  },
  "startup-libraries": {
    summary: "a program can name libraries to load at start-up",
    option: "dependency",
    fixture: { objects: { low: {} }, program: { source: "probe/capabilities.c", needs: ["low"] } },
    embeds: { in: "program", name: "liblow" },
    runs: true,
    advice:
      "It is a program that depends on a library in its working directory. If the loader cannot find that, " +
      "tell it where to look with library_path_variable, link.run_path or link.dependency.",
  },
  "program-symbols": { summary: "a program can export its symbols", option: "export_symbols" },
  "undefined-symbols": {
    summary: "a library can be linked with references left open",
    fixture: { objects: { user: { uses: ["f", "data"] } } },
  },
  "object-files": { summary: "the compiler can stop at an object file", option: "compile" },
  "run-path": { summary: "an object can carry a search path", option: "run_path" },
  soname: {
    summary: "a library can carry a name of its own",
    option: "soname",
    fixture: { objects: { plugin: { soname: "libown-name.so" } } },
    embeds: { in: "plugin", name: "libown-name" },
  },
  "symbolic-links": withFiles("files can have symbolic links", "CHECK_LINK", [
    { kind: "symbolic", path: "link", target: "first" },
  ]),
  "hard-links": withFiles("files can have hard links", "CHECK_LINK", [{ kind: "hard", path: "link", target: "first" }]),
  rename: withFiles("a probe can rename files in its folder", "CHECK_RENAME", []),
  "long-pathnames": {
    summary: "a probe can open a file by a pathname of 600 bytes",
    fixture: {
      ...checking({ CHECK_FILE: `"./${LONG_FOLDER}/long-enough"` }),
      objects: { far: { file: `${LONG_FOLDER}/long-enough`, damage: "text" } },
    },
    runs: true,
  },
  chdir: systemStep("a probe can change its working directory", "PROBE_CHDIR"),
  getcwd: systemStep("a probe can learn its working directory", "PROBE_GETCWD"),
  permissions: systemStep("a probe can make a file unreadable to itself", "PROBE_PERMISSIONS"),
  threads: running("a probe can start threads", "CHECK_THREADS", "threads"),
  cancellation: running("a thread can be cancelled", "CHECK_CANCELLATION", "threads"),
  fork: running("a probe can fork", "CHECK_FORK"),
  constructors: running("the compiler has constructor functions", "CHECK_CONSTRUCTORS"),
  "thread-locals": running("the compiler has __thread", "CHECK_THREAD_LOCALS"),
  descriptors: running("a probe can count its open descriptors", "CHECK_DESCRIPTORS"),
  "weak-symbols": attribute("the compiler has weak symbols", "weak"),
  "hidden-symbols": attribute("the compiler has hidden visibility", 'visibility("hidden")'),
  "protected-symbols": attribute("the compiler has protected visibility", 'visibility("protected")'),
  "symbol-versions": {
    summary: "the linker has version scripts",
    option: "version_script",
    fixture: { objects: { plugin: { defines: ["f"], versionScript: "CHECKED_1 { global: f; };" } } },
    embeds: { in: "plugin", name: "CHECKED_1" },
  },
  dladdr: offersFunction("dladdr", "<dlfcn.h>", "PROBE_DL_INFO", [
    "#define PROBE_DL_INFO Dl_info_t\n",
    "#define PROBE_DL_INFO Dl_info\n",
    `${EXTENSION_MACROS}#define PROBE_DL_INFO Dl_info\n`,
  ]),
  dlvsym: offersFunction("dlvsym", "<dlfcn.h>", "int"),
  dlinfo: offersFunction("dlinfo", "<link.h>", "RTLD_DI_LINKMAP"),
  dl_iterate_phdr: offersFunction("dl_iterate_phdr", "<link.h>", "struct dl_phdr_info"),
  RTLD_DEFAULT: offersName("RTLD_DEFAULT"),
  RTLD_NEXT: offersName("RTLD_NEXT"),
  RTLD_NOLOAD: offersName("RTLD_NOLOAD"),
  RTLD_NODELETE: offersName("RTLD_NODELETE"),
  RTLD_DEEPBIND: offersName("RTLD_DEEPBIND"),
};
