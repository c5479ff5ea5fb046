// Holds the C files to .clang-format:  tsx scripts/format-c.ts [--write]
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { $ } from "zx";
import { findExecutable } from "../harness/system/files.ts";

// Releases differ in how they format, so one is named. Debian 12 and 13 both have it.
const FORMATTER = "clang-format-19";

const paths = readdirSync("c-fixtures", { recursive: true, encoding: "utf8" })
  .filter((name) => /\.(c|h|cc)$/.test(name))
  .map((name) => join("c-fixtures", name));

if (findExecutable(FORMATTER) || process.env.CI) {
  const mode = process.argv.includes("--write") ? ["-i"] : ["--dry-run", "--Werror"];
  const { ok } = await $({ stdio: "inherit", nothrow: true })`${FORMATTER} ${mode} ${paths}`;
  if (!ok) console.error("The C files are not formatted. Run: npm run format");
  process.exitCode = ok ? 0 : 1;
} else console.warn(`Skipping the format of the C files, which needs ${FORMATTER}.`);
