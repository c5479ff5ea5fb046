// Extensions: symbol tables, the library search, special handles and modes, and introspection.
import {
  area,
  debuggerInterface,
  extension,
  gabi,
  linker,
  lsb,
  manPage,
  specialHandles,
  symbolTable,
} from "./documents.ts";
import { inDocument } from "./sources.ts";

export const SYMBOL_EXTENSIONS = [
  ...area(
    "Symbol tables",
    extension(
      "ext.sysv-hash",
      gabi("Hash Table", "08-dynamic.html#hash-table"),
      "dlsym and relocation find the symbols of an object that has only a System V hash table (DT_HASH).",
    ),
    extension(
      "ext.gnu-hash",
      linker("--hash-style"),
      "An object that has only a GNU hash table (DT_GNU_HASH) works, or else dlopen refuses it.",
      "GNU hash tables",
    ),
    extension("ext.undefined-symbols", symbolTable, "An undefined (SHN_UNDEF) symbol table entry is not a definition."),
    extension(
      "ext.symbol-types",
      symbolTable,
      "dlsym and relocation find a global symbol whatever its type, size and section, and an absolute (SHN_ABS) symbol keeps its value.",
    ),
    extension(
      "ext.symbol-names",
      gabi("Hash Table", "08-dynamic.html#hash-table"),
      "Both hash functions treat a symbol name as a string of unsigned bytes.",
    ),
    extension(
      "ext.weak-symbols",
      symbolTable,
      "A weak reference may stay unresolved, and dlsym and relocation find a weak definition if no strong one is in scope.",
    ),
    extension("ext.hidden-symbols", symbolTable, "A hidden (STV_HIDDEN) symbol is not visible outside its object."),
    extension(
      "ext.protected-symbols",
      symbolTable,
      "A protected (STV_PROTECTED) symbol is visible outside its object, but cannot be preempted inside that object.",
    ),
    extension(
      "ext.symbol-versions",
      lsb("Symbol Versioning", "symversion"),
      "A reference binds to the symbol version that it was linked against, and dlsym finds the default version.",
      "Symbol versions",
    ),
    extension("ext.dlvsym", manPage("dlsym", 3, "dlvsym"), "dlvsym finds the named version of a symbol.", "dlvsym"),
    extension(
      "ext.dladdr-exports",
      manPage("dladdr", 3, "DESCRIPTION"),
      "dladdr names every exported function and variable of any object, and never a symbol that has no address in the object.",
    ),
    extension(
      "ext.dladdr-fields",
      manPage("dladdr", 3, "DESCRIPTION"),
      "Each member of Dl_info is correct for every byte of an object's segments, wherever the object was linked. For an address in no object, dladdr returns 0.",
    ),
  ),
  ...area(
    "Library search",
    extension(
      "ext.link-order",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "Dependencies of equal depth are searched in link order, the order of the DT_NEEDED entries.",
    ),
    extension(
      "ext.sonames",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "A DT_NEEDED entry names a dependency by its DT_SONAME.",
    ),
    extension(
      "ext.run-paths",
      gabi("Substitution Sequences", "08-dynamic.html#substitution-sequences"),
      "An object's run path (DT_RUNPATH) is searched for its dependencies, and $ORIGIN there or in a DT_NEEDED name means the object's directory.",
    ),
    extension(
      "ext.library-rpath",
      manPage("ld.so", 8, "DESCRIPTION, with the search rules of dlopen(3)"),
      "A shared object's DT_RPATH, with $ORIGIN expanded, is searched for its dependencies. It may serve indirect ones too, after their own, but no unrelated object. The gABI has this tag ignored in a shared object.",
    ),
    extension(
      "ext.search-order",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "LD_LIBRARY_PATH is searched before DT_RUNPATH, and before or after DT_RPATH; each list is searched from left to right.",
    ),
    extension(
      "ext.search-inheritance",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "DT_RUNPATH applies only to an object's direct dependencies. The program's DT_RPATH may apply to a plugin's too.",
    ),
    extension(
      "ext.search-entries",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "The library search skips unusable entries and files, treats an empty entry as the working directory, and works without LD_LIBRARY_PATH.",
    ),
    extension(
      "ext.file-permissions",
      gabi("Shared Object Dependencies", "08-dynamic.html#shared-object-dependencies"),
      "A shared object's file needs read permission, and no other.",
    ),
    extension(
      "ext.search-environment",
      manPage("dlopen", 3, "DESCRIPTION"),
      "The search uses the value that LD_LIBRARY_PATH had when the program started.",
    ),
    extension(
      "ext.dlopen-search",
      manPage("dlopen", 3, "DESCRIPTION"),
      "If the program's dlopen searches LD_LIBRARY_PATH for a name with no slash, it also searches the program's run path.",
    ),
    extension(
      "ext.quiet-search",
      manPage("dlerror", 3, "DESCRIPTION"),
      "A dlopen that finds its file leaves no dlerror message, whichever directories it searched in vain.",
    ),
    extension(
      "ext.system-libraries",
      manPage("dlopen", 3, "DESCRIPTION, with that of dlsym(3)"),
      "The C library and the other system libraries can be opened and searched like any object, and the running C library is never loaded twice.",
    ),
  ),
  ...area(
    "Special handles and modes",
    extension(
      "ext.promotes-dependencies",
      inDocument(
        "Solaris Linker and Libraries Guide, Defining a Global Object",
        "https://docs.oracle.com/cd/E19082-01/819-0690/chapter3-21/index.html",
      ),
      "RTLD_GLOBAL also promotes dependencies that are already loaded.",
    ),
    extension(
      "ext.customs",
      manPage("dlopen", 3, "DESCRIPTION"),
      "Programs often count on equal handles, on the names in dlerror's message and the like. POSIX leaves these open, so they are only observed.",
    ),
    extension(
      "ext.rtld-default",
      specialHandles,
      "dlsym with RTLD_DEFAULT searches the global scope in load order. It may search the caller's own group too, but no other RTLD_LOCAL object.",
      "RTLD_DEFAULT",
    ),
    extension(
      "ext.rtld-next",
      specialHandles,
      "dlsym with RTLD_NEXT finds the next definition after the calling object, among the RTLD_GLOBAL objects and those that were loaded with the caller. It may search others too.",
      "RTLD_NEXT",
    ),
    extension(
      "ext.rtld-noload",
      manPage("dlopen", 3, "RTLD_NOLOAD"),
      "dlopen with RTLD_NOLOAD returns a handle only for an object that is already loaded, and can promote that object to RTLD_GLOBAL.",
      "RTLD_NOLOAD",
    ),
    extension(
      "ext.rtld-nodelete",
      manPage("dlopen", 3, "RTLD_NODELETE"),
      "An object opened with RTLD_NODELETE keeps its data after dlclose.",
      "RTLD_NODELETE",
    ),
    extension(
      "ext.rtld-deepbind",
      manPage("dlopen", 3, "RTLD_DEEPBIND"),
      "With RTLD_DEEPBIND, an object's references are looked up in the object and its dependencies before the global scope.",
      "RTLD_DEEPBIND",
    ),
  ),
  ...area(
    "Introspection",
    extension(
      "ext.dl-iterate-phdr",
      manPage("dl_iterate_phdr", 3, "DESCRIPTION"),
      "dl_iterate_phdr reports each loaded object with its segments, and stops when the callback returns nonzero.",
      "dl_iterate_phdr",
    ),
    extension(
      "ext.phdr-fields",
      manPage("dl_iterate_phdr", 3, "DESCRIPTION"),
      "Each member of struct dl_phdr_info is correct for its object, before and after calls to dlopen.",
    ),
    extension(
      "ext.dlinfo",
      manPage("dlinfo", 3, "DESCRIPTION and RETURN VALUE"),
      "dlinfo gives a handle's link map, which is chained to the others, and its directory. On an error it returns -1, with a message.",
      "dlinfo",
    ),
    extension(
      "ext.debugger-interface",
      debuggerInterface,
      "Where DT_DEBUG leads to a struct r_debug, its list has each loaded object, and the loader calls r_brk as it begins and ends each change.",
    ),
  ),
];
