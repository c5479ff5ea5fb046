import type { RequirementId } from "../../cases/requirements/index.ts";

import { EXTENSION_FAULTS } from "./extension-faults.ts";

type Faults = Partial<Record<RequirementId, string>>;

/** The switches of c-fixtures/loaders/, by the requirement that each breaks. */
const LOADER_FAULTS: Faults = {
  "dlopen.loads-object":
    "zeroed-data-not-cleared large-zeroed-data-unmapped large-segment-cut short-zeroed-data-not-cleared last-zeroed-page-unmapped",
  "dlopen.loads-dependencies": `dependencies-to-depth-5 first-32-dependencies dependencies-only-once no-dependencies-under-lazy
    refuses-cycles stops-at-loaded-dependency stops-at-start-up-dependency`,
  "dlopen.returns-handle":
    "one-object-at-a-time handle-table-wraps closed-handles-never-reused handles-mean-latest-object",
  "dlopen.slash-is-pathname": `known-by-relative-name known-by-last-component searches-library-path-first falls-back-on-search
    falls-back-on-library-path remembers-first-folder absolute-made-relative adds-suffix pathname-ends-at-space
    pathname-ends-at-colon pathname-cut-at-255 pathname-is-ascii dot-dot-by-spelling identity-by-size identity-by-soname`,
  "dlopen.null-gives-global":
    "null-refused null-refused-under-lazy global-handle-cannot-close global-handle-closes-for-all",
  "dlopen.global-members": `global-handle-omits-program global-handle-omits-start-up global-handle-omits-start-up-dependency
    global-handle-sees-local global-handle-sees-local-dependency null-gives-program-handle close-hides-start-up-object
    global-handle-omits-libc`,
  "dlopen.global-is-live": "global-handle-frozen global-handle-remembers-miss",
  "dlopen.single-copy": `identity-by-spelling identity-by-real-path identity-stops-at-symbolic-link start-up-object-loaded-again
    dependency-loaded-again loaded-again-after-dependency copy-for-each-dependent copy-for-each-scope reopen-resets-data
    reopen-relocates-again program-loaded-again`,
  "dlopen.relocate-before-use": `offset-dropped own-pointers-not-relocated data-not-relocated-under-lazy
    pointers-not-relocated-in-dependency first-64-calls-relocated first-2048-relocations addend-is-16-bits
    first-call-loses-sixth-integer`,
  "dlopen.lazy-window": `first-call-loses-floats lazy-sees-only-globals lazy-scope-frozen failure-forgets-libc
    group-ends-with-its-root`,
  "dlopen.now-relocates":
    "now-is-lazy now-is-lazy-in-dependencies now-is-lazy-below-depth-3 now-is-lazy-after-lazy now-is-lazy-with-global",
  "dlopen.binding-sources": `no-binding-to-program no-binding-to-program-data no-binding-to-program-from-dependency
    no-binding-to-unnamed-start-up-object no-binding-to-itself no-binding-to-earlier-dependency siblings-unseen
    scope-is-program-self-and-direct-dependencies`,
  "dlopen.global-binds": `no-binding-to-global no-binding-to-global-data no-binding-to-global-from-dependency binds-to-latest-global-only
    global-skips-dependencies global-to-depth-3 global-ignored-under-lazy`,
  "dlopen.global-lookup":
    "global-handle-omits-opened global-handle-omits-dependencies global-handle-omits-data close-cuts-global-list",
  "dlopen.local-hides": `local-ignored local-ignored-under-lazy local-data-leaks local-leaks-to-late-binding dependencies-always-global
    shared-dependency-made-global second-open-promotes lookup-promotes promotion-spreads-to-group global-carries-over global-outlives-unloading`,
  "dlopen.mode-each-call": `no-promotion no-promotion-under-lazy no-promotion-by-other-name no-promotion-of-dependency
    no-promotion-at-third-call`,
  "dlopen.now-is-final": "reopen-rebinds lazy-reopen-rebinds",
  "dlopen.global-sticks": `later-local-demotes local-demotes-start-up-object local-parent-demotes close-demotes
    close-demotes-dependencies failure-demotes-dependency`,
  "dlopen.duplicates-allowed": "refuses-any-duplicate refuses-global-duplicate refuses-duplicate-of-program",
  "dlopen.load-order": `newest-global-wins program-searched-last own-definition-first group-before-globals group-before-globals-for-data
    group-before-globals-under-lazy group-before-globals-in-dependency reopened-object-moves-back promoted-object-comes-first close-swaps-last-global-in`,
  "dlopen.dependency-order": "group-searched-depth-first lookup-self-last",
  "dlopen.global-load-order": "global-handle-newest-first globals-added-depth-first dependencies-added-before-parent",
  "dlopen.group-added-first": "relocates-while-loading no-binding-to-parent",
  "dlopen.orders-may-differ": "earlier-dependency-loses-its-rank lookup-global-members-first",
  "dlopen.exports": `exports-no-data exports-no-zeroed-data exports-first-256 names-cut-at-255 names-ignore-case
    names-match-by-hash leading-underscore-dropped`,
  "dlopen.fails-not-found":
    "missing-file-gives-global-handle second-try-gives-handle failure-remembered long-pathname-overflows",
  "dlopen.fails-unreadable": "unreadable-gives-handle",
  "dlopen.fails-format": "accepts-empty-file accepts-directory accepts-header-alone crashes-on-text",
  "dlopen.fails-loading": `missing-dependency-ignored far-missing-dependency-ignored missing-dependency-ignored-under-lazy file-size-unchecked
    checks-only-segment-starts failed-load-stays failed-load-stays-global failed-load-unloads-dependency`,
  "dlopen.fails-relocating": `unresolved-data-is-null unresolved-in-dependency-ignored failed-relocation-stays failed-relocation-stays-global
    failed-relocation-unloads-dependency failure-keeps-dependencies`,
  "dlopen.failure-message": `silent-on-missing-file silent-on-unreadable silent-on-too-short silent-on-wrong-format silent-on-cut-short
    silent-on-missing-dependency silent-on-unresolved-function silent-on-unresolved-data silent-on-repeat empty-message`,
  "dlsym.returns-address": `repeated-lookup-fails lookup-gives-copy-of-data lookup-gives-stub lookup-fails-with-error-pending lookup-cached-by-name
    stub-loses-sixth-integer stub-loses-eighth-float stub-loses-vector-count stub-loses-stack-arguments`,
  "dlsym.searches-dependencies": `lookup-skips-dependencies lookup-skips-dependencies-under-lazy lookup-skips-data-of-dependencies lookup-to-depth-1
    lookup-to-depth-6 lookup-skips-earlier-dependency lookup-skips-start-up-dependency dependency-handle-is-shallow
    start-up-handle-is-shallow second-handle-is-shallow lookup-skips-libc`,
  "dlsym.global-load-order": "global-handle-program-last global-handle-start-up-last",
  "dlsym.dependency-order": `lookup-depth-first lookup-depth-first-lower-down lookup-depth-first-over-earlier-load lookup-in-load-order
    lookup-globals-first global-object-searches-global-scope dependency-handle-searches-parent`,
  "dlsym.fails-invalid-handle": "invalid-handle-means-global lookup-crashes-on-invalid",
  "dlsym.fails-not-found": `names-match-by-prefix empty-name-gives-base lookup-falls-back-on-program lookup-falls-back-on-global
    lookup-falls-back-on-group lookup-falls-back-on-bindings lookup-runs-on-into-later-objects`,
  "dlsym.failure-message": "silent-on-unknown-symbol silent-on-unknown-global-symbol silent-on-invalid-lookup",
  "dlsym.result-converts": "lookup-gives-offset",
  "dlsym.lazy-load-order": "group-before-globals-under-lazy",
  "dlclose.releases": "close-ignores-count count-is-one-byte reopen-not-counted-for-other-name dependents-keep-nothing",
  "dlclose.closes-dependencies": `unloads-shared-dependency unloads-opened-dependency unloads-far-dependency
    unloads-dependencies-at-first-close dependency-handle-not-counted close-hides-start-up-dependency
    closed-dependency-stays-listed`,
  "dlclose.keeps-bound-objects": `bindings-keep-nothing data-bindings-keep-nothing late-bindings-keep-nothing bindings-of-dependencies-keep-nothing
    bindings-within-group-keep-nothing kept-object-loses-dependencies kept-object-loses-bindings
    late-bindings-of-dependencies-keep-nothing pointers-to-data-keep-nothing`,
  "dlclose.bindings-stay":
    "close-moves-bindings close-rebinds-others new-global-rebinds new-parent-rebinds lazy-binds-at-every-call",
  "dlclose.returns-zero":
    "close-gives-count close-fails-if-object-stays close-fails-for-start-up-object close-fails-with-error-pending",
  "dlclose.fails-not-open": "close-accepts-anything close-accepts-null close-crashes-on-invalid",
  "dlclose.failure-message": "silent-on-invalid-close",
  "dlerror.describes-last": `keeps-first-error dlsym-error-does-not-replace messages-pile-up message-not-terminated error-dropped-by-dlopen
    error-dropped-by-global-handle error-dropped-by-dlsym error-dropped-by-dlclose`,
  "dlerror.no-newline": `newline-after-missing-file newline-after-wrong-format newline-after-missing-dependency newline-after-unresolved-function
    newline-after-unknown-symbol newline-after-invalid-close`,
  "dlerror.null-when-none": `message-at-start empty-string-for-none read-error-comes-back error-invented-by-dlopen error-invented-by-dlopen-with-dependencies
    error-invented-by-global-handle error-invented-by-first-call error-invented-by-dlsym error-invented-by-dlsym-further-on error-invented-by-dlclose`,
  "dlerror.clears": "never-clears dlclose-error-never-clears errors-queue",
  "dlerror.per-thread": "every-thread-sees-errors threads-share-message-buffer",
  "dladdr.finds-opened":
    "dladdr-fills-in-nothing dladdr-omits-local dladdr-omits-last-page dladdr-forgets-after-one-close",
  "dladdr.finds-startup": "dladdr-omits-start-up",
  "dladdr.nearest-symbol": "dladdr-needs-exact-address dladdr-rounds-up",
  "dladdr.file-name": "dladdr-gives-last-component",
  "dladdr.base": "dladdr-base-is-code",
  "dladdr.symbol-name": "dladdr-names-no-data",
  "dladdr.symbol-address": "dladdr-echoes-address",
  "dladdr.no-symbol": "dladdr-leaves-symbol-unwritten dladdr-address-without-name",
  "dladdr.fails-outside": "dladdr-always-succeeds dladdr-crashes-on-highest-address",
  "general.thread-safe": `dlopen-races dlsym-races lock-kept-after-missing-file
    lock-kept-after-wrong-format lock-kept-after-missing-dependency
    lock-kept-after-unresolved-data lock-kept-after-unknown-symbol
    lock-kept-after-invalid-close lock-kept-after-invalid-lookup lock-kept-after-reopen lock-kept-after-global-handle
    cancelled-dlopen-keeps-the-lock cancelled-dlclose-keeps-the-lock failure-leaves-cancellation-disabled`,
  "general.no-cancellation": "dlsym-is-cancellation-point dladdr-is-cancellation-point",
  "general.errno-not-zeroed":
    "dlopen-zeroes-errno dlsym-zeroes-errno dlclose-zeroes-errno dlerror-zeroes-errno dladdr-zeroes-errno",
  "general.fork-keeps-handles": "handles-die-at-fork",
};

/** The macros of c-fixtures/loaders/include/dlfcn.h. */
const HEADER_FAULTS: Faults = {
  "header.mode-macros": "no_local flag_is_enumerator global_equals_local",
  "header.prototypes":
    "no_prototype empty_parentheses variadic name_not_const message_is_const needs_stddef no_include_guard clashes_with_stdio",
  "header.real-functions": "only_a_macro function_does_not_link",
  "header.mode-constants": "flag_is_variable flag_not_parenthesised",
  "header.name-space": "includes_stdlib shows_dlvsym names_parameters shows_dladdr_early",
  "header.macro-arguments": "macro_evaluates_twice",
  "header.dladdr": "member_not_const",
};

/** Compiler flags that make real glibc behave like a faulty libc. */
const FLAG_FAULTS: [RequirementId, string, string][] = [
  ["header.own-declaration", "functions-have-other-names", "-Wl,--wrap=dlsym"],
];

export interface Fault {
  name: string;
  breaks: RequirementId;
  injectedBy: "loader" | "header" | "flags" | "libdl";
  flags?: string;
}

function listed(faults: Faults, injectedBy: Fault["injectedBy"]): Fault[] {
  return Object.entries(faults).flatMap(([id, names]) =>
    names.split(/\s+/).map((name) => ({ name, breaks: id as RequirementId, injectedBy })),
  );
}

export const FAULTS: Fault[] = [
  ...listed(LOADER_FAULTS, "loader"),
  ...listed(EXTENSION_FAULTS, "loader"),
  ...listed(HEADER_FAULTS, "header"),
  ...FLAG_FAULTS.map(([breaks, name, flags]): Fault => ({ name, breaks, injectedBy: "flags", flags })),
  { name: "needs-libdl", breaks: "general.links-without-libdl", injectedBy: "libdl" },
];

/** Unusual but conforming. With no switch, the loader unloads, gives equal handles and ranks by promotion. */
export const LEGAL_LOADERS =
  `lazy-binds-at-once never-unloads unloads-at-next-open reuses-addresses new-handle-each-time small-integer-handles sixteen-handles
  one-wording numbered-messages fresh-message-buffer close-fails-with-minus-one close-fails-with-256 bare-names-never-found
  bare-names-in-working-directory changes-errno rank-by-first-load strict-load-order now-checks-lazy-object one-error-state
  dladdr-omits-program dladdr-succeeds-with-minus-one
  equal-depths-in-reverse global-only-what-it-loads failure-leaves-symbols`.split(/\s+/);

export const LEGAL_HEADERS = ["also_macros", "lazy_equals_now", "local_is_a_bit", "customary_dl_info"];

/** What the model of `explore` knows: scope, order, lifetime, errors, identity, constructors, and the special modes and handles. */
const EXPLORED_RULES = new RegExp(
  "^(dlopen\\.(global-|local-|binding-sources|mode-each-call|now-is-final|load-order|dependency-order|group-added-first|orders-may-differ" +
    "|single-copy|slash-is-pathname|failure-message)" +
    "|dlsym\\.(searches-|global-|dependency-order|fails-not-found|failure-message)|dlclose\\.(releases|closes-|keeps-|bindings-)" +
    "|dlerror\\.(describes-last|no-newline|null-when-none|clears)" +
    "|ext\\.(link-order|promotes-|failed-load-|constructors|destructors|reentrant-calls|rtld-(default|next|noload|nodelete)|nodelete-flag" +
    "|bind-now$|symbolic|tls-modules))",
);

/** Listed under those rules, but shown only by something that the generator never makes. */
const NEVER_GENERATED = {
  "odd names of symbols": "names-match-by-prefix empty-name-gives-base",
  "more objects or references than a scenario has": "lookup-to-depth-6 count-is-one-byte 32-modules",
  "chdir, or a library path of the case's own": `known-by-relative-name remembers-first-folder searches-library-path-first
    falls-back-on-search falls-back-on-library-path`,
  "odd names of files":
    "adds-suffix pathname-ends-at-space pathname-ends-at-colon pathname-cut-at-255 pathname-is-ascii dot-dot-by-spelling",
  "sonames, or the program's own file": "identity-by-soname program-loaded-again",
  "files that are unreadable or truncated": "silent-on-unreadable silent-on-cut-short",
  "handles that dlopen never returned":
    "silent-on-invalid-lookup newline-after-invalid-close dlclose-error-never-clears",
  "routines that use an object's references": `constructed-while-relocating closed-group-is-out-of-scope unmapped-as-destroyed
    kept-object-unmapped-before-destructors modules-dropped-before-destructors destructors-see-no-opened-globals`,
  "lookups in the C library":
    "global-handle-omits-libc lookup-skips-libc default-omits-libc next-omits-libc lookup-gives-libc-resolver",
  "nine threads": "ninth-thread-shares-a-block ninth-block-overlaps-the-program",
  "a step at which the model allows either outcome": "next-stays-in-its-group",
};

const undetectable = Object.values(NEVER_GENERATED).join(" ").split(/\s+/);

export const EXPLORED_FAULTS = FAULTS.filter(
  ({ name, breaks, injectedBy }) =>
    injectedBy === "loader" && EXPLORED_RULES.test(breaks) && !undetectable.includes(name),
);
