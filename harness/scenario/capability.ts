// The names of capabilities and build variants.

/** A way to build an object or the program. Each is a capability too. */
export type BuildVariant =
  | TableVariant
  | BindingVariant
  | FlagVariant
  | SegmentVariant
  | StartUpVariant
  | TlsVariant
  | CppVariant
  | LibraryVariant;
type TableVariant =
  `${"sysv" | "gnu"}-hash` | `${"unsorted" | "packed" | "text" | "null"}-relocations` | "stripped" | "reversed-dynamic";
type BindingVariant =
  "no-plt" | "bind-now" | "symbolic" | "relro" | "no-relro" | "nodelete" | "rpath" | "runpath" | "both-run-paths";
type FlagVariant = "nodlopen" | "initfirst" | "interpose" | "global" | "filter" | "auxiliary-filter" | "no-flags-1";
type SegmentVariant =
  | `${"shared" | "far"}-code-segment`
  | LayoutVariant
  | `${"huge" | "small"}-pages`
  | "link-address"
  | "executable-stack";
type LayoutVariant =
  | `${"one" | "empty" | "empty-tls"}-segment`
  | `padded-${"code" | "data"}`
  | "relro-segment"
  | "many-segments"
  | "no-section-headers"
  | "no-libc"
  | "read-only-dynamic"
  | "late-headers"
  | "unmapped-headers"
  | "stack-size";
type StartUpVariant = "pie" | "no-pie" | "pie-text-relocations" | "no-start-files" | "init-function";
type TlsVariant = "global-dynamic" | "local-dynamic" | "initial-exec" | "tls-descriptors" | "unaligned-tls";
type CppVariant = "c++" | "c++-runtime" | "unique-symbols";
type LibraryVariant = "libm" | "libpthread";

/** A fact about a toolchain or a system, found with no dl* call. targets/capabilities.ts describes each. */
export type Capability = BuildVariant | OfToolchain | OfFiles | OfProcesses | OfHeaders;
type OfToolchain = OfLinks | OfSearch | OfSymbols | OfRelocations | OfCode | OfStartUp;
type OfLinks = "elf" | "object-files" | "dependencies" | "cycles" | "startup-libraries" | "interposition";
type OfSearch = "run-path" | "soname" | "library-path" | "start-up-search" | "preload";
type OfSymbols = `${SymbolSort}-symbols` | "symbol-versions" | "long-names" | "undefined-thread-locals";
type SymbolSort =
  "program" | "undefined" | "weak" | "hidden" | "protected" | "thread-local" | "odd" | "utf8" | "preemptible";
type OfRelocations = "copy-relocations" | "indirect-functions" | "indirect-pointers" | "unaligned-pointers";
type OfCode = "large-alignment" | "huge-alignment" | "vectors" | "wide-vectors" | "thread-locals" | "generated-code";
type OfStartUp = "constructors" | "init-arrays" | "preinit-array" | "exit-handlers" | "fork-handlers";
type OfFiles =
  OfFileNames | "symbolic-links" | "hard-links" | "chdir" | "getcwd" | "proc-cwd" | "rename" | "permissions";
type OfFileNames = `${"spaces" | "utf8" | "punctuation"}-in-file-names` | "long-pathnames";
type OfProcesses =
  | "threads"
  | "cancellation"
  | "fork"
  | "restart"
  | "set-group-id"
  | "descriptors"
  | `memory-${"protection" | "maps"}`
  | "crash-location"
  | "breakpoints"
  | "own-malloc"
  | `${"descriptor" | "address-space" | "data"}-limit`
  | "system-call-filter";
type OfHeaders = OfFunctions | `RTLD_${"DEFAULT" | "NEXT" | "NOLOAD" | "NODELETE" | "DEEPBIND"}`;
type OfFunctions =
  | "dladdr"
  | "dlvsym"
  | "dlinfo"
  | "dlinfo-origin"
  | "dl_iterate_phdr"
  | "r_debug"
  | `phdr-${"counters" | "thread-locals"}`
  | "libc-modules";
