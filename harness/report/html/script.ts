// The page's script: browser/main.ts, bundled. The build replaces this module with the string that it exports.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { packageRoot } from "../../system/directories.ts";

/** A report travels without the package, so it carries the licences of the libraries in it. */
const licences = ["preact", "@dagrejs/dagre", "@dagrejs/graphlib"].map(
  (name) => `/*! ${name}\n${readFileSync(join(packageRoot, "node_modules", name, "LICENSE"), "utf8")}*/`,
);

const { outputFiles } = buildSync({
  entryPoints: [join(packageRoot, "harness/report/html/browser/main.ts")],
  bundle: true,
  minify: true,
  target: "es2022",
  legalComments: "none",
  banner: { js: licences.join("\n").replaceAll("\r", "") },
  write: false,
});

/** esbuild leaves control characters in string literals as they are, and a report has none. */
export const SCRIPT: string = (outputFiles[0]?.text ?? "").replace(
  /[^\P{Cc}\n\t]/gu,
  (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
);
