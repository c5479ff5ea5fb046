import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { Refusal, suggest } from "../system/errors.ts";
import { packageRoot, setUpFolder } from "../system/folders.ts";
import { adviceFor, presets } from "../target/presets.ts";

export default async function setup(name: string): Promise<number> {
  const known = new Map(Object.entries(presets()));
  const preset = known.get(name);
  if (!preset) throw new Refusal(`There is no preset "${name}". ${suggest(name, [...known.keys()])}`);
  if (!preset.setUp) {
    process.stdout.write(`${name} needs only packages: ${adviceFor(name, preset)}\n`);
    return 0;
  }
  const [script, folder] = [join(packageRoot, "setup", `${preset.setUp}.sh`), setUpFolder(preset.setUp)];
  const failed = spawnSync("sh", [script, folder], { stdio: "inherit" }).status !== 0;
  if (failed) throw new Refusal(`${name} could not be set up. Debian's packages for it: ${preset.packages.join(" ")}`);
  process.stdout.write(`${name} is ready, in ${folder}\n`);
  return 0;
}
