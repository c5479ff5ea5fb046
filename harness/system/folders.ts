import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder that holds c-fixtures/, whether this code runs from source or from the bundle. */
export const packageRoot: string = (() => {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "c-fixtures")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
})();

export function defaultCacheFolder(): string {
  const configured = process.env.XDG_CACHE_HOME;
  return join(configured && isAbsolute(configured) ? configured : join(homeFolder(), ".cache"), "dlconform");
}

function homeFolder(): string {
  try {
    return homedir();
  } catch {
    // A container's user may have neither HOME nor a password entry.
    return "/nonexistent";
  }
}

/** Where a script of setup/ puts its files, and where presets look for them. */
export function setUpFolder(script: string): string {
  return join(defaultCacheFolder(), script);
}

export function isSetUp(script: string): boolean {
  return existsSync(join(setUpFolder(script), ".ready"));
}
