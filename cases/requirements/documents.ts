// The documents that extensions cite.
import type { Requirement } from "../../harness/scenario/types.ts";
import { inDocument, requirement } from "./sources.ts";

export const manPage = (page: string, section: number, part: string) =>
  inDocument(
    `Linux manual, ${page}(${section}), ${part}`,
    `https://man7.org/linux/man-pages/man${section}/${page}.${section}.html`,
  );
export const gabi = (part: string, page: string) =>
  inDocument(`ELF gABI, ${part}`, `https://gabi.xinuos.com/elf/${page}`);
export const psAbi = (part: string) =>
  inDocument(`x86-64 psABI, ${part}; other psABIs have an equivalent`, "https://gitlab.com/x86-psABIs/x86-64-ABI");
export const lsb = (part: string, page: string) =>
  inDocument(
    `LSB Core 5.0, ${part}`,
    `https://refspecs.linuxfoundation.org/LSB_5.0.0/LSB-Core-generic/LSB-Core-generic/${page}.html`,
  );
export const gcc = (part: string, page: string) =>
  inDocument(`GCC manual, ${part}`, `https://gcc.gnu.org/onlinedocs/gcc/${page}`);
export const linker = (option: string) =>
  inDocument(`GNU ld manual, ${option}`, "https://sourceware.org/binutils/docs/ld/Options.html");
export const cxxAbi = (part: string, anchor: string) =>
  inDocument(`Itanium C++ ABI, ${part}`, `https://itanium-cxx-abi.github.io/cxx-abi/abi.html#${anchor}`);
export const tlsPaper = (part: string) =>
  inDocument(`ELF Handling For Thread-Local Storage, ${part}`, "https://www.akkadia.org/drepper/tls.pdf");

export const cxxExceptions = inDocument(
  "Itanium C++ ABI, Exception Handling",
  "https://itanium-cxx-abi.github.io/cxx-abi/abi-eh.html",
);
export const tlsDescriptorsPaper = inDocument(
  "Thread-Local Storage Descriptors for IA32 and AMD64/EM64T",
  "https://www.fsfla.org/~lxoliva/writeups/TLS/RFC-TLSDESC-x86.txt",
);
export const uniqueSymbols = inDocument(
  "GNU Binutils manual, nm, the symbol type u",
  "https://sourceware.org/binutils/docs/binutils/nm.html",
);
export const debuggerInterface = inDocument(
  "glibc, Standard debugger interface",
  "https://sourceware.org/git/?p=glibc.git;a=blob;f=elf/rtld-debugger-interface.txt",
);
export const specialHandles = inDocument(
  "POSIX.1-2001, dlsym, APPLICATION USAGE (informative)",
  "https://pubs.opengroup.org/onlinepubs/009695399/functions/dlsym.html",
);
export const initAndFini = gabi(
  "Initialization and Termination Functions",
  "08-dynamic.html#initialization-and-termination-functions",
);
export const gabiTls = gabi("Thread-Local Storage", "07-pheader.html#thread-local-storage");
export const symbolTable = gabi("Symbol Table", "05-symtab.html");

/** `feature` is for something that a loader may lack: the label of its row in the support table. */
export function extension<const Id extends string>(
  id: Id,
  sources: Requirement["sources"],
  summary: string,
  feature?: string,
) {
  return { ...requirement(id, "extension", sources, summary), feature };
}

export function area<const Requirements extends readonly Requirement[]>(
  name: string,
  ...requirements: Requirements
): Requirements[number][] {
  return requirements.map((each) => ({ ...each, area: name }));
}
