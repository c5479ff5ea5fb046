// Extensions: programs, relocations and segments.
import { area, extension, gabi, gcc, initAndFini, linker, lsb, manPage, psAbi, tlsPaper } from "./documents.ts";
import { inDocument } from "./sources.ts";

export const LOADING_EXTENSIONS = [
  ...area(
    "Programs",
    extension(
      "ext.program-kinds",
      gabi("Base Address", "07-pheader.html#base-address"),
      "A program can open plugins, and they can bind to it, whether it is PIE or non-PIE (linked at a fixed address).",
    ),
    extension(
      "ext.program-references",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "The program's references are looked up in its start-up libraries, even those that are bound lazily after a dlopen has failed.",
    ),
    extension(
      "ext.start-up-scope",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "The references of a start-up library are looked up in the program, and then in the program's libraries breadth first.",
    ),
    extension(
      "ext.start-up-order",
      initAndFini,
      "At start-up, an object's constructors run after those of its dependencies, so the program's run last. At exit, its destructors run before theirs.",
    ),
    extension(
      "ext.preload",
      manPage("ld.so", 8, "LD_PRELOAD"),
      "The libraries in LD_PRELOAD are loaded at start-up from left to right, and come before the program's own libraries.",
      "LD_PRELOAD",
    ),
    extension(
      "ext.secure-execution",
      manPage("ld.so", 8, "LD_LIBRARY_PATH and LD_PRELOAD, in secure-execution mode"),
      "For a set-group-ID program, the loader ignores LD_LIBRARY_PATH, and preloads nothing from outside the system's directories. Run paths and other variables keep their effect.",
    ),
    extension(
      "ext.secure-origin",
      gabi("Substitution Sequences", "08-dynamic.html#substitution-sequences"),
      "$ORIGIN in the run path of a set-group-ID program leads nowhere, since anyone can link the program into a directory of their own.",
    ),
    extension(
      "ext.start-up-errno",
      inDocument("ISO C11, 7.5 Errors", "https://www.open-std.org/jtc1/sc22/wg14/www/docs/n1570.pdf"),
      "errno is 0 when main is called, whatever system calls of the loader have failed.",
    ),
    extension(
      "ext.program-tls-module",
      tlsPaper("Startup and Later"),
      "The program's own TLS is module 1, and its block exists from the start.",
    ),
    extension(
      "ext.any-caller",
      manPage("dlopen", 3, "DESCRIPTION, with that of dlsym(3)"),
      "dlopen, and dlsym on a handle, work for any caller. The calling object, if there is one, only adds its run path to the search.",
    ),
    extension(
      "ext.own-malloc",
      inDocument(
        "GNU C Library manual, Replacing malloc",
        "https://sourceware.org/glibc/manual/latest/html_node/Replacing-malloc.html",
      ),
      "Where the C library lets a program replace malloc, the loader works with the replacement, and hands it only blocks that came from it.",
    ),
    extension(
      "ext.copy-relocations",
      psAbi("Relocation Types"),
      "If the program has a copy relocation for a library's variable, every object uses that copy, which starts with the relocated value of the original.",
    ),
    extension(
      "ext.function-addresses",
      psAbi("Function Addresses"),
      "A function has the same address in the program, its libraries and its plugins, and a call to that address reaches the function.",
    ),
  ),
  ...area(
    "Relocations",
    extension(
      "ext.relocation-addends",
      gabi("Relocation", "06-reloc.html"),
      "A relocated pointer is the symbol's value plus the addend, whatever the addend's sign and size, and wherever the pointer is stored.",
    ),
    extension(
      "ext.relocation-tables",
      gabi("Relocation", "06-reloc.html"),
      "Every entry of every relocation table is applied, in whatever order the linker wrote the entries.",
    ),
    extension(
      "ext.packed-relocations",
      gabi("Relative Relocation Table", "06-reloc.html"),
      "An object with packed relative relocations (DT_RELR) works, or else dlopen refuses it.",
      "Packed relocations (RELR)",
    ),
    extension(
      "ext.indirect-functions",
      gcc("ifunc", "Common-Function-Attributes.html"),
      "An indirect function (STT_GNU_IFUNC) resolves to the address that its resolver returns, or else dlopen refuses the object.",
      "Indirect functions (IFUNC)",
    ),
    extension(
      "ext.text-relocations",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object with text relocations (DT_TEXTREL) works, or else the loader refuses it.",
      "Text relocations",
    ),
    extension(
      "ext.no-plt",
      gcc("-fno-plt", "Code-Gen-Options.html"),
      "An object that calls through the GOT, without a PLT, works under both RTLD_NOW and RTLD_LAZY.",
    ),
    extension(
      "ext.symbolic",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "The references of an object with DF_SYMBOLIC are looked up in that object first, and then in the usual scope.",
    ),
    extension(
      "ext.bind-now",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object with DF_BIND_NOW is fully bound when it is loaded, even under RTLD_LAZY.",
    ),
    extension(
      "ext.bind-now-variable",
      manPage("dlopen", 3, "RTLD_NOW"),
      "If LD_BIND_NOW is set, RTLD_LAZY binds every reference before dlopen returns, as RTLD_NOW does, and start-up binds every reference before main.",
    ),
    extension(
      "ext.filters",
      linker("--filter and --auxiliary"),
      "Where a loader honours DT_FILTER and DT_AUXILIARY, a filter's symbol leads to the definition in its filtee. An auxiliary filter supplies what its filtee lacks.",
    ),
    extension(
      "ext.dynamic-flags",
      linker("-z nodlopen, initfirst, interpose and global"),
      "These flags change how an object is loaded. Many loaders ignore some, so their effect is only observed.",
    ),
    extension(
      "ext.lazy-registers",
      psAbi("Parameter Passing"),
      "Lazy binding preserves every register that the call uses to pass anything.",
    ),
  ),
  ...area(
    "Segments",
    extension(
      "ext.segment-alignment",
      gabi("Program Header", "07-pheader.html"),
      "An object is mapped so that each PT_LOAD segment has the alignment in its p_align. dlopen may refuse an alignment larger than a page.",
      "Segment alignment larger than a page",
    ),
    extension(
      "ext.segment-layouts",
      gabi("Program Header", "07-pheader.html"),
      "An object works however its segments are laid out, and needs only what its program headers describe. dlopen may refuse a rare layout, or a file without section headers.",
    ),
    extension(
      "ext.unusable-files",
      gabi("ELF Header, and Dynamic Section", "02-eheader.html"),
      "A shared object has the type ET_DYN, is for one processor and one class, and has loadable segments and a dynamic section. dlopen returns NULL for a file that does not fit, as for any other of the wrong format.",
    ),
    extension(
      "ext.optional-entries",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object works without the dynamic entries that are optional, such as DT_INIT, DT_FINI or a DT_NEEDED entry for the C library, and with its entries in any order.",
    ),
    extension(
      "ext.link-address",
      gabi("Base Address", "07-pheader.html#base-address"),
      "An object linked at a base address other than 0 works wherever it is mapped.",
    ),
    extension(
      "ext.zeroed-segments",
      gabi("Program Header", "07-pheader.html"),
      "The part of a PT_LOAD segment beyond p_filesz (.bss) is zero and writable, at any size and offset.",
    ),
    extension(
      "ext.segment-protections",
      gabi("Segment Permissions", "07-pheader.html#segment-permissions"),
      "Data is writable; code and constants are not.",
    ),
    extension(
      "ext.relro",
      lsb("Program Header", "progheader"),
      "A loader that makes PT_GNU_RELRO read-only at start-up does so in every object that dlopen loads, and protects nothing beyond that range.",
    ),
    extension(
      "ext.executable-stack",
      lsb("Program Header", "progheader"),
      "An object whose PT_GNU_STACK asks for an executable stack works, or else dlopen refuses it.",
      "Executable stack",
    ),
  ),
];
