// Holds the C files to .clang-format:  tsx scripts/format-c.ts [--write]
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { format } from "@wasm-fmt/clang-format";

const style = `{${readFileSync(".clang-format", "utf8").trim().replaceAll("\n", ", ")}}`;
const names = readdirSync("c-fixtures", { recursive: true, encoding: "utf8" });
for (const name of names.filter((each) => /\.(c|h|cc)$/.test(each))) {
  const path = join("c-fixtures", name);
  const text = readFileSync(path, "utf8");
  const formatted = format(text, path, style);
  if (formatted === text) continue;
  if (process.argv.includes("--write")) writeFileSync(path, formatted);
  else {
    console.error(`${path} is not formatted. Run: npm run format`);
    process.exitCode = 1;
  }
}
