import { inChapterTwo, ONLY_2024, onPage, row, SINCE_2008 } from "./sources.ts";

export const HEADER_ROWS = [
  row(
    "header.mode-macros",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 1),
    "RTLD_LAZY, RTLD_NOW, RTLD_GLOBAL and RTLD_LOCAL are macros, and combine into a mode.",
    "The header's mode flags are missing, or do not make distinct modes",
  ),
  row(
    "header.prototypes",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 2),
    "dlopen, dlsym, dlclose and dlerror have prototypes with the stated types.",
    "The header does not declare the four functions with their prototypes",
  ),
  row(
    "header.real-functions",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 2),
    "Each of the four is a real function, even where a macro has the same name.",
    "A dl* function cannot be reached except through its macro",
  ),
  row(
    "header.mode-constants",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", undefined, SINCE_2008),
    "Each mode flag is an integer constant expression that holds together inside a larger one.",
    "A mode flag is not a self-contained integer constant",
  ),
  row(
    "header.name-space",
    "required",
    inChapterTwo("2.2 The Compilation Environment"),
    "Under the feature-test macro the header takes no name that belongs to the application.",
    "The header takes names that belong to the application",
  ),
  row(
    "header.macro-arguments",
    "required",
    inChapterTwo("2.1.1 Use and Implementation of Functions"),
    "A macro that stands for a dl* function evaluates each argument once.",
    "A dl* macro does not evaluate each argument once",
  ),
  row(
    "header.own-declaration",
    "required",
    inChapterTwo("2.1.1 Use and Implementation of Functions", ["2008"]),
    "A program may declare the four functions itself and leave the header out.",
    "The functions do not work when a program declares them itself",
  ),
  row(
    "header.dladdr",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", undefined, ONLY_2024),
    "The header has the structure Dl_info_t, or the customary Dl_info, with its four members, and a prototype for dladdr.",
    "The header does not declare dladdr and its structure for POSIX.1-2024",
  ),
];
