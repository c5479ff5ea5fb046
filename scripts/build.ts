// Bundles the command into dist/, with the licences of all that the bundle holds.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

// Some bundled packages are CommonJS, and call require for Node's own modules.
const BANNER = `import { createRequire as createRequireInBundle } from "node:module";
const require = createRequireInBundle(import.meta.url);`;

rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { dlconform: "harness/cli/main.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  minify: true,
  metafile: true,
  banner: { js: BANNER },
  logLevel: "warning",
});
const entry = join("dist", "dlconform.js");
const code = readFileSync(entry, "utf8");
rmSync(entry);
writeFileSync(entry, `#!/usr/bin/env node\n${code}`, { mode: 0o755 });

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
});
writeFileSync(join("dist", "THIRD-PARTY-LICENSES.txt"), notices.join(`\n${"-".repeat(72)}\n\n`));
