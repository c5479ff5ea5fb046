import { DLOPEN_ROWS } from "./dlopen.ts";
import { EXTENSION_ROWS } from "./extensions.ts";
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
  ...EXTENSION_ROWS,
];

export type RequirementId = (typeof REQUIREMENTS)[number]["id"];
