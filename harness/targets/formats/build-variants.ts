// The build variants of an ELF file: the usual flags for each, and how it shows in the output.

import type { BuildVariant } from "../../scenario/capability.ts";
import type { ObjectSpec } from "../../scenario/fixture.ts";
import { type CapabilityCheck, checking } from "../capability-check.ts";
import type { Built } from "./binary.ts";
import type { Elf } from "./elf.ts";
import { DF_1, DT, EM, PF, PT, STB } from "./elf-constants.ts";
import { paddingsOf, spareRelocationsOf, spareSegmentOf } from "./elf-rewrites.ts";

type Shows = (elf: Elf, built: Built) => boolean | undefined;

/** By machine: x86-64, i386, AArch64, RISC-V, ARM, s390 and PowerPC. */
const TLS_DESCRIPTORS: Record<number, number[]> = { 62: [36], 3: [41], 183: [1031], 243: [12], 40: [13] };
const TLS_OFFSETS: Record<number, number[]> = {
  62: [18],
  3: [14, 37],
  183: [1030],
  243: [10, 11],
  40: [19],
  22: [56],
  20: [73],
  21: [73],
};

const has = (elf: Elf, tag: number): boolean => elf.value(tag) !== undefined;
const relocates = (elf: Elf, types: Record<number, number[]>): boolean =>
  elf.relocations.some(({ type }) => types[elf.machine]?.includes(type));
const asksForAddress: Shows = (_, { imports }) =>
  ["__tls_get_addr", "___tls_get_addr", "__tls_get_offset"].some(imports);

/** The cases use these same objects, so a check costs no build of its own. */
const CORE: ObjectSpec = { source: "elf/core.c", needs: ["low"] };
const LOW: ObjectSpec = { defines: ["g", "data_low"] };
const THREAD_LOCALS: ObjectSpec = { source: "objects/thread-locals.c" };
const STATICS: ObjectSpec = { source: "elf/inline-statics.cc" };
const PLAIN_CPP = "-fno-exceptions -fno-rtti -fno-threadsafe-statics";

interface LibraryVariant {
  summary: string;
  usualFlags: string[];
  shows: Shows;
  isForCompiler?: boolean;
  /** The library that shows it. */
  object?: ObjectSpec;
}

const flagged = (option: string, flag: keyof typeof DF_1): LibraryVariant => ({
  summary: `the flag DF_1_${flag}`,
  usualFlags: [`-Wl,-z,${option}`],
  shows: (elf) => elf.hasFlag1(DF_1[flag]),
});

const filtering = (option: string, tag: "FILTER" | "AUXILIARY"): LibraryVariant => ({
  summary: `a DT_${tag} entry, which names libfiltee.so`,
  usualFlags: [`-Wl,--${option}=libfiltee.so`],
  object: LOW,
  shows: (elf) => has(elf, DT[tag]),
});

const OF_LIBRARIES: Record<
  Exclude<BuildVariant, "pie" | "no-pie" | "pie-text-relocations" | "c++-runtime" | "libm">,
  LibraryVariant
> = {
  "sysv-hash": {
    summary: "only a System V hash table",
    usualFlags: ["-Wl,--hash-style=sysv", ""],
    shows: (elf) => has(elf, DT.HASH) && !has(elf, DT.GNU_HASH),
  },
  "gnu-hash": {
    summary: "only a GNU hash table",
    usualFlags: ["-Wl,--hash-style=gnu"],
    shows: (elf) => has(elf, DT.GNU_HASH) && !has(elf, DT.HASH),
  },
  "no-plt": {
    summary: "calls through the global offset table",
    usualFlags: ["-fno-plt"],
    isForCompiler: true,
    shows: (elf) => !elf.relocations.some(({ isCall, symbol }) => isCall && elf.symbols[symbol]?.name === "g"),
  },
  "bind-now": {
    summary: "the flag that asks for binding at once",
    usualFlags: ["-Wl,-z,now"],
    shows: (elf) => elf.hasFlag("BIND_NOW"),
  },
  symbolic: {
    summary: "the flag DF_SYMBOLIC",
    usualFlags: ["-Wl,-Bsymbolic"],
    shows: (elf) => elf.hasFlag("SYMBOLIC"),
  },
  "unsorted-relocations": {
    summary: "relocations that are neither sorted nor counted",
    usualFlags: ["-Wl,-z,nocombreloc"],
    shows: (elf) => !has(elf, DT.RELACOUNT) && !has(elf, DT.RELCOUNT),
  },
  "packed-relocations": {
    summary: "packed relative relocations",
    usualFlags: ["-Wl,-z,pack-relative-relocs", "-Wl,--pack-dyn-relocs=relr"],
    shows: (elf) => has(elf, DT.RELR),
  },
  "text-relocations": {
    summary: "relocations in its code",
    usualFlags: ["-fno-pic -Wl,-z,notext", "-fno-pic -mcmodel=large -Wl,-z,notext"],
    isForCompiler: true,
    shows: (elf) => elf.hasFlag("TEXTREL"),
  },
  "null-relocations": {
    summary: "relocations of the type that does nothing",
    usualFlags: [""],
    shows: (elf) => spareRelocationsOf(elf).length > 0,
  },
  "reversed-dynamic": { summary: "its dynamic entries in reverse order", usualFlags: [""], shows: () => true },
  relro: {
    summary: "data that is read-only after relocation",
    usualFlags: ["-Wl,-z,relro"],
    shows: (elf) => elf.segment(PT.GNU_RELRO) !== undefined,
  },
  "no-relro": {
    summary: "no RELRO segment",
    usualFlags: ["-Wl,-z,norelro"],
    shows: (elf) => !elf.segment(PT.GNU_RELRO),
  },
  stripped: {
    summary: "no symbol table but the dynamic one",
    usualFlags: ["-s"],
    shows: (_, { mentions }) => !mentions(".symtab"),
  },
  "no-start-files": {
    summary: "none of the toolchain's start files",
    usualFlags: ["-nostartfiles"],
    shows: (elf, { imports }) => !has(elf, DT.INIT) && !imports("__cxa_finalize"),
  },
  "shared-code-segment": {
    summary: "its headers and its code in one segment",
    usualFlags: ["-Wl,-z,noseparate-code", "-Wl,--no-rosegment"],
    shows: (elf) => ((elf.loads[0]?.flags ?? 0) & PF.X) !== 0,
  },
  "far-code-segment": {
    summary: "a second code segment, far from the first",
    usualFlags: ["-Wl,--section-start=.far=0x400000"],
    object: { ...CORE, macros: { FAR_SECTION: "1" } },
    shows: (elf) =>
      elf.loads.filter(({ flags }) => flags & PF.X).length > 1 && elf.loads.some(({ address }) => address === 0x400000),
  },
  "one-segment": {
    summary: "a single segment for its code and its data",
    usualFlags: ["-Wl,-N -Wl,-Bdynamic"],
    shows: (elf) => elf.loads.length === 1 && has(elf, DT.NEEDED),
  },
  "many-segments": {
    summary: "over thirty program headers",
    usualFlags: [
      Array.from({ length: 24 }, (_, index) => `-Wl,--section-start=.part${index + 10}=0x${index + 10}0000`).join(" "),
    ],
    object: { ...LOW, helper: "contexts/sections.c" },
    shows: (elf) => elf.segments.length > 30,
  },
  "empty-segment": {
    summary: "a page-aligned PT_LOAD segment of size 0",
    // Its entry takes the place of a note's.
    usualFlags: ["-Wl,--build-id"],
    shows: (elf) => spareSegmentOf(elf) >= 0,
  },
  "empty-tls-segment": {
    summary: "a PT_TLS segment of size 0",
    usualFlags: ["-Wl,--build-id"],
    shows: (elf) => spareSegmentOf(elf) >= 0,
  },
  "padded-code": {
    summary: "read-only segments whose p_memsz reaches the end of their last page",
    usualFlags: [""],
    shows: (elf) => paddingsOf(elf, false).length > 0,
  },
  "padded-data": {
    summary: "a .bss that ends exactly at the end of a page",
    usualFlags: [""],
    shows: (elf) => paddingsOf(elf, true).length > 0,
  },
  "relro-segment": {
    summary: "a PT_LOAD of its own for RELRO, as lld and mold make",
    usualFlags: ["", "-fuse-ld=lld", "-fuse-ld=mold"].map((linker) => `-Wl,-z,relro ${linker}`),
    shows: (elf) => elf.loads.filter(({ flags }) => flags & PF.W).length > 1 && elf.segment(PT.GNU_RELRO) !== undefined,
  },
  "no-section-headers": {
    summary: "no section headers, nor anything else after its segments",
    usualFlags: [""],
    shows: () => true,
  },
  "no-libc": {
    summary: "no DT_NEEDED entry for the C library",
    usualFlags: ["-nostdlib"],
    object: LOW,
    shows: (elf) => !has(elf, DT.NEEDED),
  },
  "huge-pages": {
    summary: "segments that lie 2 MiB apart",
    usualFlags: ["-Wl,-z,max-page-size=0x200000 -Wl,-z,noseparate-code"],
    shows: (elf) => elf.loads.some(({ address }) => address >= 0x200000),
  },
  "small-pages": {
    summary: "segments that are aligned to only 256 bytes",
    usualFlags: ["-Wl,-z,max-page-size=256 -Wl,-z,common-page-size=256 -Wl,-z,norelro"],
    object: { defines: ["f", "data"] },
    shows: (elf) => elf.loads.some(({ address, offset }) => (address - offset) % 4096 !== 0),
  },
  "link-address": {
    summary: "a link address other than 0",
    usualFlags: ["-Wl,-Ttext-segment=0x10000000", "-Wl,--image-base=0x10000000"],
    shows: (elf) => elf.loads[0]?.address === 0x10000000 && elf.isPositionIndependent,
  },
  "executable-stack": {
    summary: "a demand for an executable stack",
    usualFlags: ["-Wl,-z,execstack"],
    shows: (elf) => elf.segments.some(({ type, flags }) => type === PT.GNU_STACK && flags & PF.X),
  },
  nodelete: {
    summary: "the flag that forbids unloading",
    usualFlags: ["-Wl,-z,nodelete"],
    shows: (elf) => elf.hasFlag1(DF_1.NODELETE),
  },
  nodlopen: flagged("nodlopen", "NOOPEN"),
  initfirst: flagged("initfirst", "INITFIRST"),
  interpose: flagged("interpose", "INTERPOSE"),
  global: flagged("global", "GLOBAL"),
  "no-flags-1": { summary: "no DT_FLAGS_1, which the gABI does not have", usualFlags: [""], shows: () => true },
  filter: filtering("filter", "FILTER"),
  "auxiliary-filter": filtering("auxiliary", "AUXILIARY"),
  "read-only-dynamic": {
    summary: "a dynamic section that is not writable",
    usualFlags: ["-Wl,-z,rodynamic", "-fuse-ld=lld -Wl,-z,rodynamic"],
    shows: (elf) => ((elf.segment(PT.DYNAMIC)?.flags ?? PF.W) & PF.W) === 0,
  },
  libpthread: {
    summary: "calls to the thread library",
    usualFlags: ["-pthread", "-lpthread"],
    object: { source: "elf/system-users.c", macros: { THREADS: "1" } },
    shows: (_, { imports }) => imports("pthread_create"),
  },
  rpath: {
    summary: "its run path as DT_RPATH",
    usualFlags: ["-Wl,--disable-new-dtags", ""],
    shows: (elf) => has(elf, DT.RPATH) && !has(elf, DT.RUNPATH),
  },
  runpath: {
    summary: "its run path as DT_RUNPATH",
    usualFlags: ["-Wl,--enable-new-dtags"],
    shows: (elf) => has(elf, DT.RUNPATH),
  },
  "both-run-paths": {
    summary: "a DT_RPATH of $ORIGIN/old beside its DT_RUNPATH",
    // No linker writes both any more, so the DT_SONAME entry is turned into the other.
    usualFlags: ["-Wl,--enable-new-dtags -Wl,-soname,$ORIGIN/old"],
    shows: (elf) => has(elf, DT.RUNPATH) && has(elf, DT.SONAME),
  },
  "late-headers": { summary: "its program headers at the end of the file", usualFlags: [""], shows: () => true },
  "unmapped-headers": {
    summary: "a first segment that begins beyond the file's first page, and not at a page boundary",
    usualFlags: [""],
    shows: (elf) => elf.loads[0]?.offset === 0,
  },
  "stack-size": {
    summary: "a size in its PT_GNU_STACK",
    usualFlags: ["-Wl,-z,stack-size=0x200000"],
    shows: (elf) => elf.segment(PT.GNU_STACK)?.memorySize === 0x200000,
  },
  "init-function": {
    summary: "functions of its own as DT_INIT and DT_FINI, where the psABI has them",
    usualFlags: ["-Wl,-init=on_init -Wl,-fini=on_fini"],
    object: { source: "probe/library-checks.c", macros: { CHECK_INIT_FUNCTION: "1" } },
    // RISC-V's psABI lets a loader ignore both entries.
    shows: (elf) =>
      elf.machine !== EM.RISCV &&
      elf.symbols.some(({ name, value }) => name === "on_init" && Number(value) === elf.value(DT.INIT)),
  },
  "global-dynamic": {
    summary: "thread-local data of the general dynamic model",
    usualFlags: ["", "-mtls-dialect=gnu", "-mtls-dialect=trad"].map(
      (dialect) => `-ftls-model=global-dynamic ${dialect}`,
    ),
    isForCompiler: true,
    object: THREAD_LOCALS,
    shows: asksForAddress,
  },
  "local-dynamic": {
    summary: "thread-local data of the local dynamic model",
    usualFlags: ["", "-mtls-dialect=gnu", "-mtls-dialect=trad"].map(
      (dialect) => `-O2 -ftls-model=local-dynamic ${dialect}`,
    ),
    isForCompiler: true,
    object: THREAD_LOCALS,
    shows: asksForAddress,
  },
  "initial-exec": {
    summary: "thread-local data of the initial-exec model",
    usualFlags: ["-ftls-model=initial-exec"],
    isForCompiler: true,
    object: THREAD_LOCALS,
    shows: (elf) => relocates(elf, TLS_OFFSETS),
  },
  "tls-descriptors": {
    summary: "thread-local data behind descriptors",
    usualFlags: ["-O2 -mtls-dialect=gnu2", "-O2 -mtls-dialect=desc", "-O2"],
    isForCompiler: true,
    object: THREAD_LOCALS,
    shows: (elf) => relocates(elf, TLS_DESCRIPTORS),
  },
  "unaligned-tls": {
    summary: "a PT_TLS segment whose p_align is 0",
    usualFlags: [""],
    object: { source: "elf/thread-data.c", macros: { SIZE: "7", ALIGNMENT: "1" } },
    shows: (elf) => elf.segment(PT.TLS)?.alignment === 1,
  },
  "c++": {
    summary: "C++ that needs no run-time library",
    usualFlags: [`${PLAIN_CPP} -fno-gnu-unique`, PLAIN_CPP],
    isForCompiler: true,
    object: STATICS,
    shows: () => true,
  },
  "unique-symbols": {
    summary: "C++ with unique symbols",
    usualFlags: [PLAIN_CPP],
    isForCompiler: true,
    object: STATICS,
    shows: (elf) => elf.symbols.some(({ binding }) => binding === STB.GNU_UNIQUE),
  },
};

function ofLibrary([name, { summary, shows, object = CORE, ...variant }]: [string, LibraryVariant]): [
  string,
  CapabilityCheck,
] {
  const objects = { plugin: { ...object, builtWith: [name as BuildVariant] }, ...(object.needs && { low: LOW }) };
  const effect: CapabilityCheck["effect"] = ({ plugin }) => plugin?.elf && shows(plugin.elf, plugin);
  return [
    name,
    { ...variant, summary: `a library can have ${summary}`, fixture: { objects }, effect, isElfOnly: true },
  ];
}

function ofProgram(
  name: BuildVariant,
  summary: string,
  flags: string,
  isPositionIndependent: boolean,
): CapabilityCheck {
  return {
    summary,
    usualFlags: [flags],
    isForCompiler: true,
    isElfOnly: true,
    fixture: { program: { ...checking({}).program, builtWith: [name] } },
    effect: ({ program }) =>
      program?.elf?.isPositionIndependent === isPositionIndependent && has(program.elf, DT.NEEDED),
    runs: true,
    // Android has started only one of the two kinds, in most of its releases.
    mayBeRefused: true,
  };
}

export const BUILD_VARIANTS: Record<BuildVariant, CapabilityCheck> = {
  ...(Object.fromEntries(Object.entries(OF_LIBRARIES).map(ofLibrary)) as Record<
    keyof typeof OF_LIBRARIES,
    CapabilityCheck
  >),
  pie: ofProgram("pie", "a program can be position-independent", "-fPIE -pie", true),
  "no-pie": ofProgram(
    "no-pie",
    "a program can be linked at a fixed address, without -fPIC",
    "-fno-pic -fno-pie -no-pie",
    false,
  ),
  "pie-text-relocations": {
    summary: "a position-independent program can have relocations in its code",
    usualFlags: ["-fno-pic -pie -Wl,-z,notext", "-fno-pic -mcmodel=large -pie -Wl,-z,notext"],
    isForCompiler: true,
    isElfOnly: true,
    fixture: { program: { ...checking({}).program, builtWith: ["pie-text-relocations"] } },
    effect: ({ program }) => program?.elf?.hasFlag("TEXTREL"),
  },
  libm: {
    summary: "a program can call the mathematics library",
    usualFlags: ["-lm"],
    isElfOnly: true,
    fixture: {
      program: {
        ...checking({ CHECK_CALL: "calculate", MATHEMATICS: "1" }).program,
        helper: "elf/system-users.c",
        builtWith: ["libm"],
      },
    },
    runs: true,
    // The compiler may have found the library of another libc.
    mayBeRefused: true,
  },
  "c++-runtime": {
    summary: "a program can throw and catch a C++ exception",
    usualFlags: ["-lstdc++", "-lc++"],
    isElfOnly: true,
    fixture: {
      program: {
        ...checking({ CHECK_CALL: "catches_its_own" }).program,
        helper: "elf/exceptions.cc",
        builtWith: ["c++-runtime"],
      },
    },
    runs: true,
    advice: "The C++ library that the compiler links may be one for another libc.",
  },
};
