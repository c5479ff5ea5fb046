import { area, extension, gabi, gcc, lsb, manual, psAbi } from "./documents.ts";

export const LOADING_EXTENSIONS = [
  ...area(
    "Programs",
    extension(
      "ext.program-kinds",
      gabi("Base Address", "07-pheader.html#base-address"),
      "Plugins can be opened from a program, and bind to it, whether it is position-independent or linked at a fixed address.",
      "Plugins do not work with a program that is built as PIE, or at a fixed address",
    ),
    extension(
      "ext.copy-relocations",
      psAbi("Relocation Types"),
      "Where the program holds a copy of a library's data, everybody uses that copy, and it starts as the relocated original.",
      "Data that the program has copied is not one variable for everybody",
    ),
    extension(
      "ext.function-addresses",
      psAbi("Function Addresses"),
      "A function has one address for the program, its libraries and its plugins, and calling that address reaches it.",
      "A function has different addresses in a fixed-address program and in a plugin",
    ),
  ),
  ...area(
    "Relocations",
    extension(
      "ext.relocation-addends",
      gabi("Relocation", "06-reloc.html"),
      "A stored address is the symbol's value plus its addend, whatever the addend's sign and size, and wherever it is stored.",
      "A stored address with an unusual addend or place is relocated wrongly",
    ),
    extension(
      "ext.relocation-tables",
      gabi("Relocation", "06-reloc.html"),
      "Every entry of every relocation table is applied, in whatever order the linker left them.",
      "Relocations that are not sorted and counted are not all applied",
    ),
    extension(
      "ext.packed-relocations",
      gabi("Relative Relocation Table", "06-reloc.html"),
      "An object with packed relative relocations works, or is refused.",
      "An object with packed relocations (RELR) is accepted, but not relocated",
      "Packed relocations (RELR)",
    ),
    extension(
      "ext.indirect-functions",
      gcc("ifunc", "Common-Function-Attributes.html"),
      "An indirect function leads to what its resolver returns, or its object is refused.",
      "An object with indirect functions is accepted, but they are not resolved",
      "Indirect functions",
    ),
    extension(
      "ext.text-relocations",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object with relocations in its code works, or is refused.",
      "An object with text relocations is accepted, and then goes wrong",
      "Text relocations",
    ),
    extension(
      "ext.no-plt",
      gcc("-fno-plt", "Code-Gen-Options.html"),
      "An object that calls through its global offset table works in either binding mode.",
      "An object that was built with -fno-plt does not work",
    ),
    extension(
      "ext.symbolic",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object with DF_SYMBOLIC searches itself first, and then the usual scope.",
      "An object that was linked with -Bsymbolic does not bind as it should",
    ),
    extension(
      "ext.bind-now",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "An object with DF_BIND_NOW is bound in full when it is loaded, even under RTLD_LAZY.",
      "An object that was linked with -z now is not bound at once",
    ),
    extension(
      "ext.bind-now-variable",
      manual("dlopen", 3, "RTLD_NOW"),
      "While LD_BIND_NOW is set, RTLD_LAZY binds everything before dlopen returns, as RTLD_NOW does.",
      "LD_BIND_NOW is ignored",
    ),
    extension(
      "ext.lazy-registers",
      psAbi("Parameter Passing"),
      "Binding a call at its first use changes none of the registers that the call passes anything in.",
      "The first call of a LAZY reference loses a register",
    ),
  ),
  ...area(
    "Segments",
    extension(
      "ext.segment-alignment",
      gabi("Program Header", "07-pheader.html"),
      "An object is placed so that its data has the alignment that its segments ask for. Beyond a page, it may be refused.",
      "Data is not aligned as its segment asks",
      "Alignment beyond a page",
    ),
    extension(
      "ext.segment-layouts",
      gabi("Program Header", "07-pheader.html"),
      "An object works however its segments are laid out, and needs only what its program headers describe.",
      "An object with an unusual layout of segments does not work",
    ),
    extension(
      "ext.link-address",
      gabi("Base Address", "07-pheader.html#base-address"),
      "An object that was linked at an address other than 0 works wherever it is put.",
      "An object that was linked at an address other than 0 does not work",
    ),
    extension(
      "ext.zeroed-segments",
      gabi("Program Header", "07-pheader.html"),
      "The part of a segment that is not in the file is zero and writable, at any size and offset.",
      "The zeroed part of a segment is not zero, or not all there",
    ),
    extension(
      "ext.segment-protections",
      gabi("Segment Permissions", "07-pheader.html#segment-permissions"),
      "Data can be written; code and constants cannot.",
      "Code or constants can be written, or data cannot",
    ),
    extension(
      "ext.relro",
      lsb("Program Header", "progheader"),
      "A loader that makes relocated constants read-only at start-up does so for all that dlopen loads, and for nothing else.",
      "RELRO is not applied to opened objects as it is at start-up",
    ),
    extension(
      "ext.executable-stack",
      lsb("Program Header", "progheader"),
      "An object that asks for an executable stack works, or is refused.",
      "An object that asks for an executable stack is accepted, and then goes wrong",
      "Executable stack",
    ),
  ),
];
