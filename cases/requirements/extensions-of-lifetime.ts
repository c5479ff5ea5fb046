// Extensions: constructors, TLS, threads, lifetime after dlclose, C++ and resources.
import {
  area,
  cxxAbi,
  cxxExceptions,
  extension,
  gabi,
  gabiTls,
  initAndFini,
  linker,
  manPage,
  psAbi,
  tlsDescriptorsPaper,
  tlsPaper,
  uniqueSymbols,
} from "./documents.ts";
import { inDocument } from "./sources.ts";

export const LIFETIME_EXTENSIONS = [
  ...area(
    "Constructors and destructors",
    extension(
      "ext.constructors",
      initAndFini,
      "Constructors run once each, before dlopen returns, dependencies first, and never for a dlopen that fails.",
    ),
    extension(
      "ext.destructors",
      initAndFini,
      "Destructors run once each, on unloading or at exit, an object's before those of its dependencies.",
    ),
    extension(
      "ext.init-order",
      initAndFini,
      "DT_PREINIT_ARRAY runs first, then each object's DT_INIT and DT_INIT_ARRAY in order. On termination DT_FINI_ARRAY runs in reverse, then DT_FINI.",
    ),
    extension(
      "ext.init-stack",
      psAbi("The Stack Frame"),
      "Constructors and destructors are called like any function, with the stack aligned as the ABI requires.",
    ),
    extension(
      "ext.reentrant-calls",
      manPage("dlopen", 3, "Initialization and finalization functions"),
      "Constructors and destructors are ordinary code: they can call the dl* functions and use any symbol reference. No document says so outright; libraries that load their own plugins rely on it.",
    ),
    extension(
      "ext.destructors-use-references",
      manPage("dlopen", 3, "dlclose and RTLD_LAZY"),
      "An object and those whose symbols it needs stay loaded until its destructors have run, so a destructor can use any reference, even one that RTLD_LAZY has not bound yet.",
    ),
    extension(
      "ext.close-during-exit",
      initAndFini,
      "dlclose is safe in an atexit handler or in a destructor that runs at exit, and no destructor runs twice.",
    ),
    extension(
      "ext.atexit",
      manPage("atexit", 3, "DESCRIPTION and NOTES"),
      "A library's atexit handlers run once each, the newest first, while the library is still loaded.",
    ),
  ),
  ...area(
    "Thread-local storage",
    extension(
      "ext.thread-locals",
      gabiTls,
      "Every thread gets its own initialised and aligned copy of a loaded object's TLS.",
    ),
    extension(
      "ext.tls-models",
      tlsPaper("Access Models"),
      "The general-dynamic and local-dynamic TLS models access the right variable of the right object, in every thread.",
    ),
    extension(
      "ext.tls-descriptors",
      tlsDescriptorsPaper,
      "Accesses through TLS descriptors work and preserve every register, or else dlopen refuses the object.",
      "TLS descriptors",
    ),
    extension(
      "ext.tls-initial-exec",
      gabi("Dynamic Section", "08-dynamic.html#dynamic-section"),
      "A plugin that uses initial-exec TLS works in every thread, or else dlopen refuses it.",
      "Initial-exec TLS in a plugin",
    ),
    extension(
      "ext.tls-images",
      gabiTls,
      "Each thread's TLS block starts as a copy of the relocated initialisation image, whatever its size and alignment.",
    ),
    extension(
      "ext.tls-modules",
      tlsPaper("Run-Time Handling of TLS"),
      "Objects with TLS can be loaded and unloaded while threads exist, and no object sees another's TLS block.",
    ),
  ),
  ...area(
    "Threads and fork",
    extension(
      "ext.constructor-threads",
      manPage("dlopen", 3, "Initialization and finalization functions, and ATTRIBUTES"),
      "A constructor may wait for a thread or call fork, and no other thread gets a handle before the constructor has finished.",
    ),
    extension(
      "ext.iterate-reentry",
      manPage("dl_iterate_phdr", 3, "ATTRIBUTES"),
      "A dl_iterate_phdr callback can call dl* functions on loaded objects. No document says so outright; unwinders and profilers rely on it.",
    ),
    extension(
      "ext.thread-handles",
      manPage("dlerror", 3, "ATTRIBUTES, with those of dlopen(3)"),
      "Handles belong to the process, and outlive the thread that opened them. A per-thread dlerror state stays per-thread with many threads.",
    ),
    extension(
      "ext.thread-safe",
      manPage("attributes", 7, "MT-Safe, as dlopen(3), dlsym(3), dladdr(3) and dl_iterate_phdr(3) are marked"),
      "dlopen, dlsym, dlclose, dladdr and dl_iterate_phdr are thread-safe, so a call that has returned blocks no other thread.",
    ),
  ),
  ...area(
    "Lifetime after dlclose",
    extension(
      "ext.nodelete-flag",
      linker("-z nodelete"),
      "Once loaded, an object linked with -z nodelete stays loaded, and so do its dependencies.",
    ),
    extension(
      "ext.bindings-keep-objects",
      manPage("dlopen", 3, "dlclose"),
      "A closed object stays loaded while a relocation in another object uses one of its symbols, be it weak, indirect or thread-local.",
    ),
    extension(
      "ext.unloads-after-queries",
      manPage("dlopen", 3, "dlclose"),
      "Only open handles, dependents and bindings count as references. A loader that unloads an object at its last dlclose still does so after calls that leave none of those.",
    ),
    extension(
      "ext.fork-handlers",
      inDocument("OpenBSD manual, pthread_atfork(3), DESCRIPTION", "https://man.openbsd.org/pthread_atfork.3"),
      "fork never calls a pthread_atfork handler of an unloaded object.",
    ),
    extension(
      "ext.thread-destructors",
      inDocument("C++ standard, [basic.stc.thread]", "https://eel.is/c++draft/basic.stc.thread"),
      "The thread_local object of an open library is destroyed once when its thread exits.",
    ),
  ),
  ...area(
    "C++",
    extension(
      "ext.cxx-static-objects",
      cxxAbi("DSO Object Destruction API", "dso-dtor"),
      "A plugin's static objects are constructed when it is loaded, and destroyed once, in reverse order.",
    ),
    extension(
      "ext.cxx-exceptions",
      cxxExceptions,
      "An exception propagates through and between opened objects, and is caught by its type.",
      "C++ exceptions",
    ),
    extension(
      "ext.cxx-vague-linkage",
      cxxAbi("Vague Linkage", "vague"),
      "Objects that can bind to each other share one copy of each inline variable and of each type's RTTI.",
    ),
    extension(
      "ext.unique-symbols",
      uniqueSymbols,
      "The whole process uses one definition of an STB_GNU_UNIQUE symbol, and dlsym finds it; or else dlopen refuses the object.",
      "Unique symbols (STB_GNU_UNIQUE)",
    ),
  ),
  ...area(
    "Resources and failed loads",
    extension(
      "ext.failed-load-undone",
      manPage("dlopen", 3, "RETURN VALUE"),
      "A failed dlopen leaves no symbol or binding behind. No document says so outright; programs that try one plugin after another rely on it.",
    ),
    extension(
      "ext.no-descriptor-leak",
      manPage("dlopen", 3, "dlclose"),
      "dlopen, whether it succeeds or fails, and dlclose leak no file descriptors. No document says so outright; long-running programs rely on it.",
    ),
    extension(
      "ext.no-memory-leak",
      manPage("dlopen", 3, "dlclose"),
      "Loading and unloading an object, using its TLS in threads that end, or failing to load one or to find a symbol, does not make the process grow. No document says so outright; long-running programs rely on it. Leaks in other calls are only observed.",
    ),
    extension(
      "ext.many-objects",
      manPage("dlopen", 3, "RETURN VALUE"),
      "With hundreds of objects loaded, the loader keeps working, or else dlopen fails with a message.",
    ),
    extension(
      "ext.message-stays",
      manPage("dlerror", 3, "NOTES"),
      "The next call to dlerror may overwrite the string that dlerror has returned. No document says whether other dl* calls may, so that is only observed.",
    ),
    extension(
      "ext.signal-state",
      manPage("dlopen", 3, "DESCRIPTION"),
      "dlopen, dlsym and dlclose return with the signal mask and the signal actions as they were. No document says so outright; programs that handle signals rely on it.",
    ),
    extension(
      "ext.quiet-libc",
      manPage("dlerror", 3, "DESCRIPTION"),
      "Modules that libc loads internally neither set nor clear the dlerror message.",
    ),
  ),
];
