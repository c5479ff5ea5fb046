import { ONLY_2024, onPage, row, SINCE_2008 } from "./sources.ts";

/** Later editions dropped the sentence from dlsym's page, and keep the rule on dlopen's. */
const movedToDlopen = {
  ...onPage("dlsym", "DESCRIPTION", 2, ["2001"]),
  ...onPage("dlopen", "DESCRIPTION", undefined, SINCE_2008),
};

export const DLSYM_ROWS = [
  row(
    "dlsym.returns-address",
    "required",
    onPage("dlsym", "DESCRIPTION", 1),
    "dlsym gives the address of the named symbol.",
  ),
  row(
    "dlsym.searches-dependencies",
    "required",
    onPage("dlsym", "DESCRIPTION", 2),
    "The search covers everything that was loaded along with the handle's object.",
  ),
  row("dlsym.global-load-order", "required", movedToDlopen, "On the global handle, dlsym searches in load order."),
  row(
    "dlsym.dependency-order",
    "required",
    onPage("dlsym", "DESCRIPTION", 2),
    "On any other handle, dlsym searches in dependency order.",
  ),
  row(
    "dlsym.reserved-handles",
    "open",
    onPage("dlsym", "DESCRIPTION", 3),
    "RTLD_DEFAULT and RTLD_NEXT are only reserved; a header may or may not have them.",
  ),
  row(
    "dlsym.fails-invalid-handle",
    "required",
    onPage("dlsym", "RETURN VALUE", 1),
    "A handle that dlopen did not give leads to null.",
  ),
  row(
    "dlsym.fails-not-found",
    "required",
    onPage("dlsym", "RETURN VALUE", 1),
    "A name that none of the handle's objects defines gives null.",
  ),
  row(
    "dlsym.failure-message",
    "required",
    onPage("dlsym", "RETURN VALUE", 1),
    "Each failure of dlsym leaves a message for dlerror.",
  ),
  row(
    "dlsym.result-converts",
    "required",
    onPage("dlsym", "DESCRIPTION", undefined, SINCE_2008),
    "Converted to the right pointer type, the result can be called or dereferenced.",
  ),
  row(
    "dlsym.lazy-load-order",
    "required",
    onPage("dlsym", "DESCRIPTION", undefined, SINCE_2008),
    "Any relocation that a lookup through a LAZY handle brings about follows load order.",
  ),
];

export const DLCLOSE_ROWS = [
  row(
    "dlclose.releases",
    "required",
    onPage("dlclose", "DESCRIPTION", 2),
    "dlclose gives up one reference; until the last has gone, the others keep working.",
  ),
  row(
    "dlclose.removal-optional",
    "open",
    onPage("dlclose", "DESCRIPTION", 2),
    "A closed object may be unloaded, or may stay.",
  ),
  row(
    "dlclose.symbols-gone",
    "application",
    onPage("dlclose", "DESCRIPTION", 2),
    "The caller stops using an object's symbols once it has closed the object.",
  ),
  row(
    "dlclose.closes-dependencies",
    "required",
    onPage("dlclose", "DESCRIPTION", 2, ["2001"]),
    'Dependencies are closed with the last reference to them, and no sooner. Only "no sooner" can be seen, since a closed object may stay.',
  ),
  row(
    "dlclose.keeps-bound-objects",
    "required",
    onPage("dlclose", "DESCRIPTION", 3),
    "An object stays loaded while another is bound to it.",
  ),
  row(
    "dlclose.bindings-stay",
    "required",
    onPage("dlclose", "DESCRIPTION", 3),
    "A binding is neither undone nor made anew while the object that holds it is loaded.",
  ),
  row("dlclose.returns-zero", "required", onPage("dlclose", "RETURN VALUE", 1), "Success gives 0."),
  row(
    "dlclose.fails-not-open",
    "required",
    onPage("dlclose", "RETURN VALUE", 1),
    "A handle that is not open gives a value other than 0. So does an object that cannot be closed, which no case can provoke.",
  ),
  row(
    "dlclose.failure-message",
    "required",
    onPage("dlclose", "RETURN VALUE", 1),
    "A failure of dlclose leaves a message for dlerror.",
  ),
];

const laterDlerror = (section: string) => onPage("dlerror", section, undefined, SINCE_2008);

export const DLERROR_ROWS = [
  row(
    "dlerror.describes-last",
    "required",
    onPage("dlerror", "DESCRIPTION", 1),
    "dlerror gives a terminated string about the latest error, which stays pending until it is read.",
  ),
  row("dlerror.no-newline", "required", onPage("dlerror", "DESCRIPTION", 1), "The message does not end in a newline."),
  row(
    "dlerror.null-when-none",
    "required",
    onPage("dlerror", "DESCRIPTION", 1),
    "If nothing has failed since it was last called, dlerror gives null.",
  ),
  row(
    "dlerror.clears",
    "required",
    onPage("dlerror", "DESCRIPTION", 1),
    "A second call straight after the first gives null.",
  ),
  row("dlerror.thread-safety", "open", onPage("dlerror", "DESCRIPTION", 2), "dlerror need not be thread-safe."),
  row(
    "dlerror.per-thread",
    "required",
    laterDlerror("DESCRIPTION"),
    "Where dlerror is thread-safe, each thread reads its own errors alone. Elsewhere all threads share one state.",
    "dlerror's state is neither one for each thread nor one for all",
  ),
  row(
    "dlerror.message-read-only",
    "application",
    laterDlerror("RETURN VALUE"),
    "The caller does not write to the message.",
  ),
  row(
    "dlerror.message-lifetime",
    "application",
    laterDlerror("RETURN VALUE"),
    "The caller does not rely on a message after the next dlerror, or after its thread has ended.",
  ),
];

const dladdr = (section: string) => onPage("dladdr", section, undefined, ONLY_2024);

export const DLADDR_ROWS = [
  row(
    "dladdr.finds-opened",
    "required",
    dladdr("DESCRIPTION"),
    "dladdr knows the addresses of every object that is open through dlopen.",
    "dladdr does not know some address of an opened object",
  ),
  row(
    "dladdr.finds-startup",
    "required",
    dladdr("DESCRIPTION"),
    "dladdr knows the addresses of the libraries that the program depends on.",
    "dladdr does not know start-up libraries",
  ),
  row(
    "dladdr.other-objects",
    "open",
    dladdr("DESCRIPTION"),
    "dladdr may also know the program itself, closed objects and other mappings.",
  ),
  row(
    "dladdr.nearest-symbol",
    "required",
    dladdr("DESCRIPTION"),
    "The symbol reported is the nearest one at or below the address.",
    "dladdr does not give the symbol that an address lies in",
  ),
  row(
    "dladdr.file-name",
    "required",
    dladdr("DESCRIPTION"),
    "dli_fname is a pathname of the object that holds the address.",
    "dli_fname is no pathname of the object",
  ),
  row(
    "dladdr.base",
    "required",
    dladdr("DESCRIPTION"),
    "dli_fbase is where that object's address range starts.",
    "dli_fbase is not where the object starts",
  ),
  row(
    "dladdr.symbol-name",
    "required",
    dladdr("DESCRIPTION"),
    "dli_sname is the symbol's name.",
    "dli_sname is not the symbol's name",
  ),
  row(
    "dladdr.symbol-address",
    "required",
    dladdr("DESCRIPTION"),
    "dli_saddr is the symbol's address.",
    "dli_saddr is not the symbol's address",
  ),
  row(
    "dladdr.no-symbol",
    "required",
    dladdr("DESCRIPTION"),
    "Where there is no symbol to report, dli_sname and dli_saddr are both null.",
    "Where there is no symbol, dli_sname and dli_saddr are not both null",
  ),
  row(
    "dladdr.fails-outside",
    "required",
    dladdr("RETURN VALUE"),
    "An address in no object gives 0.",
    "dladdr does not give 0 for an address outside every object",
  ),
  row(
    "dladdr.failure-message",
    "disputed",
    dladdr("RETURN VALUE"),
    "dlerror tells more after a failure. Whether a plain miss counts as one is not clear.",
  ),
];
