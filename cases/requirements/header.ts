import { inChapterTwo, ONLY_2024, onPage, row, SINCE_2008 } from "./sources.ts";

export const HEADER_ROWS = [
  row(
    "header.mode-macros",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 1),
    "RTLD_LAZY, RTLD_NOW, RTLD_GLOBAL and RTLD_LOCAL are macros, and combine into a mode.",
  ),
  row(
    "header.prototypes",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 2),
    "dlopen, dlsym, dlclose and dlerror have prototypes with the stated types.",
  ),
  row(
    "header.real-functions",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", 2),
    "Each of the four is a real function, even where a macro has the same name.",
  ),
  row(
    "header.mode-constants",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", undefined, SINCE_2008),
    "Each mode flag is an integer constant expression that holds together inside a larger one.",
  ),
  row(
    "header.name-space",
    "required",
    inChapterTwo("2.2 The Compilation Environment"),
    "Under the feature-test macro the header takes no name that belongs to the application.",
  ),
  row(
    "header.macro-arguments",
    "required",
    inChapterTwo("2.1.1 Use and Implementation of Functions"),
    "A macro that stands for a dl* function evaluates each argument once.",
  ),
  row(
    "header.own-declaration",
    "required",
    inChapterTwo("2.1.1 Use and Implementation of Functions", ["2008"]),
    "A program may declare the four functions itself and leave the header out.",
  ),
  row(
    "header.dladdr",
    "required",
    onPage("dlfcn.h", "DESCRIPTION", undefined, ONLY_2024),
    "The header has the structure Dl_info_t with its four members, and a prototype for dladdr.",
  ),
];
