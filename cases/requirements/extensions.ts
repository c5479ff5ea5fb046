import { inDocument, row } from "./sources.ts";

const manual = (page: string, section: number, part: string) =>
  inDocument(
    `Linux manual, ${page}(${section}), ${part}`,
    `https://man7.org/linux/man-pages/man${section}/${page}.${section}.html`,
  );
const gabi = (part: string, page: string) =>
  inDocument(`ELF gABI, ${part}`, `https://www.sco.com/developers/gabi/latest/${page}`);

const initAndFini = gabi("Initialization and Termination Functions", "ch5.dynamic.html#init_fini");
const threadLocals = gabi("Thread-Local Storage", "ch5.pheader.html#tls");
const symbolTable = gabi("Symbol Table", "ch4.symtab.html");

export const EXTENSION_ROWS = [
  row(
    "ext.link-order",
    "extension",
    gabi("Shared Object Dependencies", "ch5.dynamic.html#shobj_dependencies"),
    "Dependencies of equal depth are searched in the order in which they were linked.",
    "Dependencies of equal depth are not searched in link order",
  ),
  row(
    "ext.promotes-dependencies",
    "extension",
    inDocument(
      "Solaris Linker and Libraries Guide, Defining a Global Object",
      "https://docs.oracle.com/cd/E19082-01/819-0690/chapter3-21/index.html",
    ),
    "RTLD_GLOBAL also reaches the dependencies that were loaded before.",
    "RTLD_GLOBAL does not reach dependencies that were loaded before",
  ),
  row(
    "ext.failed-load-undone",
    "extension",
    manual("dlopen", 3, "RETURN VALUE"),
    "A dlopen that fails leaves no symbol or binding behind. No document says so outright; programs that try one plugin after another rely on it.",
    "A dlopen that fails leaves symbols or bindings behind",
  ),
  row(
    "ext.rtld-default",
    "extension",
    inDocument(
      "POSIX.1-2001, dlsym, APPLICATION USAGE (informative)",
      "https://pubs.opengroup.org/onlinepubs/009695399/functions/dlsym.html",
    ),
    "RTLD_DEFAULT finds the definition that a direct use of the name would.",
    "RTLD_DEFAULT does not find what a direct use of the name would",
  ),
  row(
    "ext.rtld-next",
    "extension",
    manual("dlsym", 3, "RTLD_NEXT"),
    "RTLD_NEXT finds the next definition after the calling object.",
    "RTLD_NEXT does not find the next definition",
  ),
  row(
    "ext.rtld-noload",
    "extension",
    manual("dlopen", 3, "RTLD_NOLOAD"),
    "RTLD_NOLOAD gives a handle only for an object that is loaded already, and can promote it.",
    "RTLD_NOLOAD loads an object, or does not act on a loaded one",
  ),
  row(
    "ext.rtld-nodelete",
    "extension",
    manual("dlopen", 3, "RTLD_NODELETE"),
    "An object opened with RTLD_NODELETE keeps its data across a close.",
    "An object is unloaded in spite of RTLD_NODELETE",
  ),
  row(
    "ext.rtld-deepbind",
    "extension",
    manual("dlopen", 3, "RTLD_DEEPBIND"),
    "With RTLD_DEEPBIND, an object's own group comes before the global scope in its relocations.",
    "RTLD_DEEPBIND does not put an object's own group first and the global scope second",
  ),
  row(
    "ext.constructors",
    "extension",
    initAndFini,
    "Constructors run once each, before dlopen returns, dependencies first, and never for a load that fails.",
    "Constructors do not run once each, dependencies first",
  ),
  row(
    "ext.destructors",
    "extension",
    initAndFini,
    "Destructors run once each, at unloading or at exit, an object's before those of its dependencies.",
    "Destructors do not run once each, before those of dependencies",
  ),
  row(
    "ext.reentrant-calls",
    "extension",
    manual("dlopen", 3, "Initialization and finalization functions"),
    "Constructors and destructors are ordinary code: they can call dl* and use any binding.",
    "A dl* call or a first call goes wrong inside a constructor or a destructor",
  ),
  row(
    "ext.atexit",
    "extension",
    manual("atexit", 3, "NOTES"),
    "A library's atexit handler runs once, while the library is still loaded.",
    "A library's atexit handler does not run once while the library is there",
  ),
  row(
    "ext.thread-locals",
    "extension",
    threadLocals,
    "Every thread gets its own initialised and aligned copy of a loaded object's thread-local data.",
    "A thread does not get its own initialised copy of thread-local data",
  ),
  row(
    "ext.weak-symbols",
    "extension",
    symbolTable,
    "A weak reference may stay unresolved, and a weak definition can be found and bound to.",
    "Weak symbols are not bound as they should be",
  ),
  row(
    "ext.hidden-symbols",
    "extension",
    symbolTable,
    "A hidden symbol is invisible outside its object.",
    "A hidden symbol can be seen from outside its object",
  ),
  row(
    "ext.protected-symbols",
    "extension",
    symbolTable,
    "A protected symbol is visible outside its object, but its own object always binds to it.",
    "A protected symbol cannot be found",
  ),
  row(
    "ext.symbol-versions",
    "extension",
    inDocument(
      "LSB Core 5.0, Symbol Versioning",
      "https://refspecs.linuxfoundation.org/LSB_5.0.0/LSB-Core-generic/LSB-Core-generic/symversion.html",
    ),
    "A reference binds to the version that it was linked against, and a plain lookup finds the default one.",
    "A reference or a lookup gets the wrong version of a symbol",
  ),
  row(
    "ext.dlvsym",
    "extension",
    manual("dlsym", 3, "dlvsym"),
    "dlvsym finds the named version of a symbol.",
    "dlvsym does not find the version that it is asked for",
  ),
  row(
    "ext.sonames",
    "extension",
    gabi("Shared Object Dependencies", "ch5.dynamic.html#shobj_dependencies"),
    "A dependency is named by its soname.",
    "A dependency is not loaded once under its soname",
  ),
  row(
    "ext.run-paths",
    "extension",
    gabi("Substitution Sequences", "ch5.dynamic.html#substitution"),
    "An object's run path is searched for its dependencies, and $ORIGIN in it means the object's folder.",
    "Dependencies are not found along a run path with $ORIGIN",
  ),
  row(
    "ext.dl-iterate-phdr",
    "extension",
    manual("dl_iterate_phdr", 3, "DESCRIPTION"),
    "dl_iterate_phdr shows each loaded object with its segments, and stops when the callback says so.",
    "dl_iterate_phdr does not show each object once, or does not stop when told",
  ),
  row(
    "ext.dlinfo",
    "extension",
    manual("dlinfo", 3, "RTLD_DI_LINKMAP"),
    "dlinfo gives a handle's link map.",
    "dlinfo does not give a handle's link map",
  ),
  row(
    "ext.no-descriptor-leak",
    "extension",
    manual("dlopen", 3, "dlclose"),
    "Opening, closing and failing leave no descriptor behind. No document says so outright; long-running programs rely on it.",
    "dlopen leaves a file descriptor open",
  ),
];
