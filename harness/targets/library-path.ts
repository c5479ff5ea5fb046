// The variable through which a system's loader is told where to search, for a target that does not state one.
import type { Built } from "./formats/binary.ts";
import type { Target } from "./target.ts";

interface LibraryPath {
  variable: string;
  /** The system's own directories, where the variable replaces them. */
  standardDirectories?: string;
  overridesPathnames?: boolean;
}

const BY_SYSTEM_MACRO: Record<string, LibraryPath> = {
  __APPLE__: { variable: "DYLD_LIBRARY_PATH", overridesPathnames: true },
  __HAIKU__: { variable: "LIBRARY_PATH", standardDirectories: "/boot/system/non-packaged/lib:/boot/system/lib" },
};

const markerOf = (macro: string): string => `sample_system${macro}`;

/** C for a library, whose exports then tell which of those systems the compiler builds for. */
export const SYSTEM_MARKERS: string = Object.keys(BY_SYSTEM_MACRO)
  .map((macro) => `#ifdef ${macro}\nint ${markerOf(macro)} = 1;\n#endif\n`)
  .join("");

/** `sample` is a library that was built with SYSTEM_MARKERS. */
export function withLibraryPathOf(sample: Built, target: Target): Target {
  const [, found] = Object.entries(BY_SYSTEM_MACRO).find(([macro]) => sample.exports(markerOf(macro))) ?? [];
  if (!found || target.statesLibraryPathVariable) return target;
  const { variable, standardDirectories, overridesPathnames } = found;
  const env = standardDirectories ? { [variable]: standardDirectories, ...target.env } : target.env;
  return { ...target, libraryPathVariable: variable, libraryPathOverridesPathnames: overridesPathnames, env };
}
