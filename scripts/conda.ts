import { existsSync } from "node:fs";
import { join } from "node:path";
import { $ } from "zx";
import { setUpDirectory } from "../harness/system/directories.ts";
import { findExecutable } from "../harness/system/files.ts";

/** Installs a program from conda-forge into the cache directory, if micromamba is there. Returns whether it is installed. */
export async function ensureCondaProgram(program: string, spec: string = program): Promise<boolean> {
  const prefix = setUpDirectory(program);
  const isInstalled = (): boolean => existsSync(join(prefix, "bin", program));
  if (!isInstalled() && findExecutable("micromamba"))
    await $({
      stdio: "inherit",
      nothrow: true,
    })`micromamba create --yes --quiet --prefix ${prefix} --channel conda-forge ${spec}`;
  return isInstalled();
}
