import { DLOPEN_ROWS } from "./dlopen.ts";
import { LIFETIME_EXTENSIONS } from "./extensions-of-lifetime.ts";
import { LOADING_EXTENSIONS } from "./extensions-of-loading.ts";
import { SYMBOLS_EXTENSIONS } from "./extensions-of-symbols.ts";
import { GENERAL_ROWS } from "./general.ts";
import { HEADER_ROWS } from "./header.ts";
import { DLADDR_ROWS, DLCLOSE_ROWS, DLERROR_ROWS, DLSYM_ROWS } from "./other-functions.ts";

export const REQUIREMENTS = [
  ...HEADER_ROWS,
  ...DLOPEN_ROWS,
  ...DLSYM_ROWS,
  ...DLCLOSE_ROWS,
  ...DLERROR_ROWS,
  ...DLADDR_ROWS,
  ...GENERAL_ROWS,
  ...LOADING_EXTENSIONS,
  ...SYMBOLS_EXTENSIONS,
  ...LIFETIME_EXTENSIONS,
];

export type RequirementId = (typeof REQUIREMENTS)[number]["id"];
