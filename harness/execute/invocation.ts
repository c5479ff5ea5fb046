import { join } from "node:path";
import type { StagedProbe } from "../build/stage.ts";
import type { Surroundings } from "../scenario/types.ts";
import type { Target } from "../target/target.ts";

export function argumentsOf({ program, key, variant }: StagedProbe): string[] {
  return [program, key, variant];
}

/** Stands for the probe's working directory in an environment, where that is known only on the target. */
export const CWD_MARK = "{cwd}";

/** All that a probe gets besides PATH. LD_PRELOAD and the like from the user's shell would change results. */
export function environmentOf(
  target: Target,
  surroundings: Surroundings,
  cwd: string = CWD_MARK,
): Record<string, string> {
  const { libraryPath = ".", environment } = surroundings;
  const plain = { LC_ALL: "C", ...target.env, ...environment };
  const variable = target.libraryPathVariable;
  if (!variable || libraryPath === "") return plain;
  // Both spellings: uClibc-ng ignores a relative folder, and an absolute one cannot hold a separator.
  const absolute = libraryPath.replace(/[^:;]+/g, (folder) => join(cwd, folder));
  const folders = [libraryPath, !/[:;$\n]/.test(cwd) && absolute, target.env[variable]];
  return { ...plain, [variable]: folders.filter(Boolean).join(":") };
}
