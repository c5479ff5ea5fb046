// Builds uClibc-ng into the cache, where its preset looks.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { $ } from "zx";
import { uclibcFolder } from "../harness/system/folders.ts";
import { presets } from "../harness/target/presets.ts";
import { ensurePackages } from "./debian.ts";

const wrapper = join(uclibcFolder(), "bin", "uclibc-gcc");
if (!existsSync(wrapper)) {
  if ((await ensurePackages([...(presets()["uclibc-ng"]?.packages ?? [])])).length > 0) process.exit(2);
  await $({ stdio: "inherit" })`sh setup/uclibc-ng.sh ${uclibcFolder()}`;
}
console.log(`uClibc-ng is ready: ${wrapper}`);
