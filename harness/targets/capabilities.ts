// How each capability is checked.

import type { Capability } from "../scenario/capability.ts";
import { EXTENSION_MACROS } from "../scenario/editions.ts";
import type { Link, ObjectSpec } from "../scenario/fixture.ts";
import { LONG_DIRECTORY } from "../scenario/symbols.ts";
import { type CapabilityCheck, checking } from "./capability-check.ts";
import { BUILD_VARIANTS } from "./formats/build-variants.ts";
import type { ElfSymbol } from "./formats/elf.ts";
import { DT, PT, STB, STV } from "./formats/elf-constants.ts";
import { ELF_FEATURES } from "./formats/elf-features.ts";
import type { LinkOption } from "./formats/link-options.ts";
import { linkingOf } from "./formats/link-options.ts";

export const IDENTIFY_SOURCE = "probe/identify.c";

const SAMPLE_SYMBOLS = ["sample_function", "data_sample"];
const LONG_NAMES = ["a", "b"].map((last) => `${"n".repeat(1100)}${last}`);

function running(summary: string, check: string, option?: LinkOption): CapabilityCheck {
  return { summary, option, fixture: checking({ [check]: "1" }), runs: true };
}

function limiting(what: string, resource: string): CapabilityCheck {
  const summary = `setrlimit limits a probe's ${what}`;
  return {
    summary,
    fixture: checking({ CHECK_LIMIT: resource }),
    runs: true,
    preambles: [EXTENSION_MACROS],
    isElfOnly: true,
  };
}

function restarting(summary: string, hasPrivilege: string): CapabilityCheck {
  const fixture = checking({ CHECK_RESTART: hasPrivilege });
  return {
    summary,
    fixture,
    runs: true,
    preambles: [EXTENSION_MACROS],
    isElfOnly: true,
    isForDirectRunsOnly: true,
    buildsOn: "fork",
  };
}

function withFiles(summary: string, check: string, links: Link[]): CapabilityCheck {
  const objects = { first: { file: "first", damage: "text" }, second: { file: "second", damage: "text" } } as const;
  return { summary, fixture: { ...checking({ [check]: "1" }), objects, links }, runs: true };
}

function opensFile(summary: string, file: string): CapabilityCheck {
  const objects = { file: { file, damage: "text" } } as const;
  return { summary, fixture: { ...checking({ CHECK_FILE: JSON.stringify(file) }), objects }, runs: true };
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

function libraryWith(macros: Record<string, string>): ObjectSpec {
  return { source: "probe/library-checks.c", macros };
}

function attribute(summary: string, name: string, isSo: (symbol: ElfSymbol) => boolean): CapabilityCheck {
  return {
    summary,
    fixture: { objects: { plugin: libraryWith({ ATTRIBUTE: name }) } },
    effect: ({ plugin }) =>
      plugin?.elf?.symbols.some((each) => each.name === "marked" && isSo(each)) ?? plugin?.exports("marked"),
  };
}

/** For a feature that cases use in libraries: a program must run with it, and a library must show it. */
function inLibraryToo(summary: string, check: string, effect: CapabilityCheck["effect"]): CapabilityCheck {
  const objects = { plugin: libraryWith({ [check]: "1" }), blank: {} };
  return { summary, fixture: { ...checking({ [check]: "1" }), objects }, runs: true, effect };
}

export const CAPABILITIES: Record<Capability, CapabilityCheck> = {
  dependencies: {
    summary: "a library can name others that it depends on",
    option: "dependency",
    fixture: { objects: { top: { needs: ["low"] }, low: { damage: "missing" } } },
    effect: ({ top }) => top?.needs("liblow"),
    // How a dependency's name is searched is the loader's choice, so a search that fails must not count against it.
    sharesCheckOf: "startup-libraries",
  },
  "startup-libraries": {
    summary: "a program can name libraries to load at start-up",
    option: "dependency",
    fixture: { objects: { low: {} }, program: { source: "probe/capabilities.c", needs: ["low"] } },
    effect: ({ program }) => program?.needs("liblow"),
    runs: true,
    advice:
      "It is a program that depends on a library in its working directory. If the loader cannot find that, " +
      "tell it where to look with library_path_variable, link.run_path or link.dependency.",
  },
  cycles: {
    summary: "two libraries can name each other",
    option: "dependency",
    fixture: { objects: { top: { needs: ["low"] }, low: { needs: ["top"] } } },
    effect: ({ top, low }) => top?.needs("liblow") && low?.needs("libtop"),
  },
  interposition: {
    summary: "a library's references are left for the loader to bind, though the linker saw a definition",
    buildsOn: "startup-libraries",
    option: "dependency",
    fixture: {
      objects: {
        first: { defines: SAMPLE_SYMBOLS },
        own: { defines: SAMPLE_SYMBOLS, uses: SAMPLE_SYMBOLS },
        user: { uses: SAMPLE_SYMBOLS, needs: ["second"] },
        second: { defines: SAMPLE_SYMBOLS },
      },
      program: {
        source: "probe/capabilities.c",
        macros: { CHECK_INTERPOSITION: "1" },
        needs: ["first", "own", "user"],
      },
    },
    runs: true,
  },
  "long-names": {
    summary: "names that differ only after 31 bytes stay apart",
    fixture: { objects: { plugin: { defines: LONG_NAMES } } },
    effect: ({ plugin }) => plugin && LONG_NAMES.every(plugin.exports),
  },
  "spaces-in-file-names": opensFile("a file's name can hold spaces", "two words/a b .c"),
  "utf8-in-file-names": opensFile("a file's name can hold UTF-8", "größe/プラグイン"),
  "punctuation-in-file-names": opensFile("a file's name can hold any punctuation", "a:b,c;d/%s#(1)@$"),
  "program-symbols": {
    summary: "a program can export its symbols",
    option: "export_symbols",
    fixture: { program: { source: "probe/capabilities.c", defines: SAMPLE_SYMBOLS } },
    effect: ({ program }) => program && SAMPLE_SYMBOLS.every(program.exports),
  },
  "undefined-symbols": {
    summary: "a library can be linked with references left open",
    fixture: { objects: { user: { uses: SAMPLE_SYMBOLS } } },
    effect: ({ user }) => user && SAMPLE_SYMBOLS.every(user.imports),
  },
  "undefined-thread-locals": {
    summary: "a library can be linked with a reference to thread-local data left open",
    fixture: { objects: { user: { uses: ["data_tls"] } } },
  },
  "object-files": { summary: "the compiler can stop at an object file", option: "compile" },
  "run-path": {
    summary: "an object can carry a search path",
    option: "run_path",
    fixture: { objects: { plugin: { runPath: "$ORIGIN/own-folder" } } },
    effect: ({ plugin }) => plugin?.mentions(`${linkingOf(plugin.format).origin}/own-folder`),
  },
  soname: {
    summary: "a library can carry a name of its own",
    option: "soname",
    fixture: { objects: { plugin: { soname: "libown-name.so" } } },
    effect: ({ plugin }) => plugin?.mentions("libown-name"),
  },
  "symbolic-links": withFiles("files can have symbolic links", "CHECK_LINK", [
    { kind: "symbolic", path: "link", target: "first" },
  ]),
  "hard-links": withFiles("files can have hard links", "CHECK_LINK", [{ kind: "hard", path: "link", target: "first" }]),
  rename: withFiles("a probe can rename files in its directory", "CHECK_RENAME", []),
  "long-pathnames": opensFile("a probe can open a file by a pathname of 600 bytes", `${LONG_DIRECTORY}/long-enough`),
  chdir: systemStep("a probe can change its working directory", "PROBE_CHDIR"),
  getcwd: systemStep("a probe can learn its working directory", "PROBE_GETCWD"),
  "proc-cwd": {
    summary: "/proc/self/cwd leads to a probe's working directory",
    fixture: {
      ...checking({ CHECK_FILE: '"/proc/self/cwd/file"' }),
      objects: { file: { file: "file", damage: "text" } },
    },
    runs: true,
    isElfOnly: true,
  },
  permissions: systemStep("a probe can make a file unreadable to itself", "PROBE_PERMISSIONS"),
  threads: {
    ...running("a probe can start threads", "CHECK_THREADS", "threads"),
    preambles: ["#define PROBE_THREADS 1\n"],
  },
  "library-path": {
    summary: "the loader is told of directories through LD_LIBRARY_PATH",
    isElfOnly: true,
    option: "library_path",
    sharesCheckOf: "start-up-search",
  },
  "start-up-search": {
    summary: "a program's libraries are found at start-up through the library path alone",
    isElfOnly: true,
    buildsOn: "startup-libraries",
    fixture: {
      objects: { low: { file: "search/liblow.so" } },
      program: { source: "probe/capabilities.c", needs: ["low"], runPath: "" },
      libraryPath: "search",
    },
    runs: true,
    mayBeRefused: true,
  },
  preload: {
    summary: "the loader loads the libraries that LD_PRELOAD names",
    isElfOnly: true,
    buildsOn: "startup-libraries",
    fixture: {
      ...checking({ CHECK_PRELOAD: "17" }),
      objects: { preloaded: libraryWith({ CHECK_PRELOAD: "17" }) },
      environment: { LD_PRELOAD: "./libpreloaded.so" },
    },
    runs: true,
    mayBeRefused: true,
  },
  restart: restarting("a probe can start its own file again", "0"),
  "set-group-id": restarting("a probe can start a set-group-ID copy of its file", "1"),
  "generated-code": {
    ...running("a probe can run code that it has written to memory", "CHECK_GENERATED_CODE"),
    preambles: [EXTENSION_MACROS],
    isElfOnly: true,
  },
  breakpoints: {
    ...running("a probe can set a breakpoint in its own process", "CHECK_BREAKPOINT"),
    preambles: [EXTENSION_MACROS],
    isElfOnly: true,
    buildsOn: "fork",
  },
  "memory-protection": {
    ...running("a probe can learn whether a page may be written", "CHECK_PROTECTION"),
    isElfOnly: true,
  },
  "memory-maps": {
    summary: "a probe can read its mappings in /proc/self/maps",
    fixture: checking({ CHECK_FILE: '"/proc/self/maps"' }),
    runs: true,
    isElfOnly: true,
  },
  "crash-location": {
    summary: "a probe can catch its own crash, and tell where it was",
    fixture: checking({ CHECK_CRASH_REPORT: "1" }),
    // With the compiler's unwinder, or else with frame pointers.
    preambles: [2, 1].map((level) => `#define PROBE_CRASH_REPORT ${level}\n`),
    sharesCheckOf: "memory-maps",
    isElfOnly: true,
  },
  "own-malloc": {
    summary: "a program can replace malloc, and the C library then uses the replacement",
    fixture: { program: { ...checking({ CHECK_CALL: "libc_uses_own_malloc" }).program, helper: "contexts/malloc.c" } },
    runs: true,
    isElfOnly: true,
  },
  "descriptor-limit": limiting("descriptors", "RLIMIT_NOFILE"),
  "address-space-limit": limiting("address space", "RLIMIT_AS"),
  "data-limit": limiting("data, mapped pages included", "RLIMIT_DATA"),
  "system-call-filter": {
    ...running(
      "a probe can fail or hold its own system calls, with Linux's seccomp_unotify(2)",
      "BY_SYSTEM_CALLS",
      "threads",
    ),
    isElfOnly: true,
  },
  "fork-handlers": { ...offersFunction("pthread_atfork", "<pthread.h>", "int"), option: "threads" },
  "libc-modules": offersFunction("iconv_open", "<iconv.h>", "iconv_t"),
  "phdr-counters": {
    summary: "dl_phdr_info has the counters dlpi_adds and dlpi_subs",
    fixture: checking({ CHECK_COUNTERS: "1" }),
    preambles: [EXTENSION_MACROS],
  },
  "phdr-thread-locals": {
    summary: "dl_phdr_info has dlpi_tls_modid and dlpi_tls_data",
    fixture: checking({ CHECK_TLS_MEMBERS: "1" }),
    preambles: [EXTENSION_MACROS],
  },
  cancellation: running("a thread can be cancelled", "CHECK_CANCELLATION", "threads"),
  fork: running("a probe can fork", "CHECK_FORK"),
  constructors: inLibraryToo("the compiler has constructor functions", "CHECK_CONSTRUCTORS", ({ plugin, blank }) => {
    if (!plugin?.elf) return true;
    const listed = plugin.elf.value(DT.INIT_ARRAYSZ);
    // Older toolchains have DT_INIT call them.
    return listed === undefined
      ? plugin.elf.value(DT.INIT) !== undefined
      : listed > (blank?.elf?.value(DT.INIT_ARRAYSZ) ?? 0);
  }),
  "exit-handlers": {
    summary: "a library tells the libc to run its atexit handlers when it is unloaded",
    fixture: { objects: { plugin: libraryWith({ CHECK_EXIT_HANDLERS: "1" }) } },
    effect: ({ plugin }) => !plugin?.elf || !plugin.imports("__cxa_atexit") || plugin.imports("__cxa_finalize"),
  },
  "thread-locals": inLibraryToo(
    "the compiler has __thread",
    "CHECK_THREAD_LOCALS",
    ({ plugin }) =>
      !plugin?.elf || plugin.elf.segments.some(({ type }) => type === PT.TLS) || plugin.mentions("__emutls"),
  ),
  "thread-local-symbols": {
    summary: "a library exports thread-local data under its own name",
    fixture: { objects: { plugin: { defines: ["data_tls"] } } },
    effect: ({ plugin }) => plugin?.exports("data_tls"),
  },
  descriptors: running("a probe can count its open descriptors", "CHECK_DESCRIPTORS"),
  "weak-symbols": attribute("the compiler has weak symbols", "weak", ({ binding }) => binding === STB.WEAK),
  "hidden-symbols": {
    summary: "the compiler has hidden visibility",
    fixture: { objects: { plugin: libraryWith({ ATTRIBUTE: 'visibility("hidden")' }) } },
    effect: ({ plugin }) => !plugin?.format || !plugin.exports("marked"),
  },
  "protected-symbols": {
    ...attribute(
      "the compiler has protected visibility",
      'visibility("protected")',
      ({ visibility }) => visibility === STV.PROTECTED,
    ),
    isElfOnly: true,
  },
  "symbol-versions": {
    summary: "a library can hold two versions of a symbol",
    option: "version_script",
    fixture: {
      objects: {
        plugin: {
          source: "objects/versions.c",
          versionScript: "OLD { global: versioned; }; NEW { global: versioned; } OLD;",
        },
      },
    },
    effect: ({ plugin }) => plugin?.elf?.symbols.filter(({ name }) => name === "versioned").length === 2,
  },
  dladdr: offersFunction("dladdr", "<dlfcn.h>", "PROBE_DL_INFO", [
    "#define PROBE_DL_INFO Dl_info_t\n",
    "#define PROBE_DL_INFO Dl_info\n",
    `${EXTENSION_MACROS}#define PROBE_DL_INFO Dl_info\n`,
  ]),
  dlvsym: offersFunction("dlvsym", "<dlfcn.h>", "int"),
  dlinfo: offersFunction("dlinfo", "<link.h>", "RTLD_DI_LINKMAP"),
  "dlinfo-origin": offersName("RTLD_DI_ORIGIN"),
  dl_iterate_phdr: offersFunction("dl_iterate_phdr", "<link.h>", "struct dl_phdr_info"),
  r_debug: {
    ...offersFunction("dl_iterate_phdr", "<link.h>", "struct r_debug"),
    summary: "the loader lists its objects for debuggers, in a struct r_debug that DT_DEBUG leads to",
  },
  RTLD_DEFAULT: offersName("RTLD_DEFAULT"),
  RTLD_NEXT: offersName("RTLD_NEXT"),
  RTLD_NOLOAD: offersName("RTLD_NOLOAD"),
  RTLD_NODELETE: offersName("RTLD_NODELETE"),
  RTLD_DEEPBIND: offersName("RTLD_DEEPBIND"),
  ...ELF_FEATURES,
  ...BUILD_VARIANTS,
};
