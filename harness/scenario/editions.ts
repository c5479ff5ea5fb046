import type { Edition } from "./types.ts";

/** The one feature-test macro that a case is compiled under. */
export const FEATURE_MACROS: Record<Edition, string> = {
  2001: "#define _XOPEN_SOURCE 600\n",
  2008: "#define _POSIX_C_SOURCE 200809L\n",
  2024: "#define _POSIX_C_SOURCE 202405L\n",
};

/** Asks a libc for all that it has, whatever macro came before. */
export const EXTENSION_MACROS =
  "#undef _XOPEN_SOURCE\n#undef _POSIX_C_SOURCE\n#ifndef _GNU_SOURCE\n#define _GNU_SOURCE 1\n#endif\n";

export const EDITION_NAMES: Record<Edition, string> = {
  2001: "POSIX.1-2001 (Issue 6)",
  2008: "POSIX.1-2008 (Issue 7)",
  2024: "POSIX.1-2024 (Issue 8)",
};
