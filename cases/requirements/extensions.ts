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
    "ext.rtld-default",
    "extension",
    manual("dlsym", 3, "RTLD_DEFAULT"),
    "RTLD_DEFAULT finds the definition that a direct use of the name would.",
  ),
  row(
    "ext.rtld-next",
    "extension",
    manual("dlsym", 3, "RTLD_NEXT"),
    "RTLD_NEXT finds the next definition after the calling object.",
  ),
  row(
    "ext.rtld-noload",
    "extension",
    manual("dlopen", 3, "RTLD_NOLOAD"),
    "RTLD_NOLOAD gives a handle only for an object that is loaded already, and can promote it.",
  ),
  row(
    "ext.rtld-nodelete",
    "extension",
    manual("dlopen", 3, "RTLD_NODELETE"),
    "An object opened with RTLD_NODELETE keeps its data across a close.",
  ),
  row(
    "ext.rtld-deepbind",
    "extension",
    manual("dlopen", 3, "RTLD_DEEPBIND"),
    "With RTLD_DEEPBIND, an object's own group comes before the global scope in its relocations.",
  ),
  row(
    "ext.constructors",
    "extension",
    initAndFini,
    "Constructors run once each, before dlopen returns, dependencies first, and never for a load that fails.",
  ),
  row(
    "ext.destructors",
    "extension",
    initAndFini,
    "Destructors run once each, at unloading or at exit, an object's before those of its dependencies.",
  ),
  row(
    "ext.reentrant-calls",
    "extension",
    manual("dlopen", 3, "Initialization and finalization functions"),
    "Constructors and destructors are ordinary code: they can call dl* and use any binding.",
  ),
  row(
    "ext.atexit",
    "extension",
    manual("atexit", 3, "NOTES"),
    "A library's atexit handler runs once, while the library is still loaded.",
  ),
  row(
    "ext.thread-locals",
    "extension",
    threadLocals,
    "Every thread gets its own initialised and aligned copy of a loaded object's thread-local data.",
  ),
  row(
    "ext.weak-symbols",
    "extension",
    symbolTable,
    "A weak reference may stay unresolved, and a weak definition can be found and bound to.",
  ),
  row("ext.hidden-symbols", "extension", symbolTable, "A hidden symbol is invisible outside its object."),
  row(
    "ext.protected-symbols",
    "extension",
    symbolTable,
    "A protected symbol is visible outside its object, but its own object always binds to it.",
  ),
  row(
    "ext.symbol-versions",
    "extension",
    inDocument(
      "LSB Core 5.0, Symbol Versioning",
      "https://refspecs.linuxfoundation.org/LSB_5.0.0/LSB-Core-generic/LSB-Core-generic/symversion.html",
    ),
    "A reference binds to the version that it was linked against, and a plain lookup finds the default one.",
  ),
  row("ext.dlvsym", "extension", manual("dlsym", 3, "dlvsym"), "dlvsym finds the named version of a symbol."),
  row(
    "ext.sonames",
    "extension",
    gabi("Shared Object Dependencies", "ch5.dynamic.html#shobj_dependencies"),
    "A dependency is named by its soname.",
  ),
  row(
    "ext.run-paths",
    "extension",
    gabi("Substitution Sequences", "ch5.dynamic.html#substitution"),
    "An object's run path is searched for its dependencies, and $ORIGIN in it means the object's folder.",
  ),
  row(
    "ext.dl-iterate-phdr",
    "extension",
    manual("dl_iterate_phdr", 3, "DESCRIPTION"),
    "dl_iterate_phdr shows each loaded object with its segments, and stops when the callback says so.",
  ),
  row("ext.dlinfo", "extension", manual("dlinfo", 3, "RTLD_DI_LINKMAP"), "dlinfo gives a handle's link map."),
  row(
    "ext.no-descriptor-leak",
    "extension",
    manual("dlopen", 3, "dlclose"),
    "Opening, closing and failing leave no descriptor behind. No document says so outright; long-running programs rely on it.",
  ),
];
