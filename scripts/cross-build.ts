// Builds every case, and the control of every context, for systems that cannot be run here. It runs no probe.
//   npm run prove -- cross [SYSTEM…] [--only PATTERN] [--jobs N]

import { existsSync } from "node:fs";
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { stringify } from "smol-toml";
import { $, tmpdir } from "zx";
import { CONTROL } from "../cases/contexts/index.ts";
import type { BundledCase } from "../harness/standalone/bundled-contexts.ts";
import { type BundledContexts, unbundled } from "../harness/standalone/bundled-contexts.ts";
import { ensureCondaProgram } from "./conda.ts";
import { CROSS_TARGETS, ZIG, ZIG_PACKAGE, zigCc } from "./cross-targets.ts";
import { DLCONFORM, stop } from "./presets.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string", multiple: true }, jobs: { type: "string" } },
});

interface Grading {
  cases: BundledCase[];
  contexts?: BundledContexts;
}

async function exported(config: string, out: string, selection: readonly string[]): Promise<Grading> {
  const jobs = values.jobs ? ["--jobs", values.jobs] : [];
  const { stderr } = await $({
    nothrow: true,
    quiet: true,
  })`${DLCONFORM} export ${selection} --config ${config} ${jobs} --out ${out}`;
  const manifest = join(out, "manifest.json");
  return existsSync(manifest) ? JSON.parse(await readFile(manifest, "utf8")).grading : stop(stderr);
}

/** Prints what became of some cases. Returns whether each was built, or lacks a capability. */
function summarise(label: string, cases: readonly BundledCase[]): boolean {
  const lacked = new Map<string, number>();
  const unbuilt: string[] = [];
  let built = 0;
  for (const { scenario, source } of cases) {
    const observation = "observation" in source ? source.observation : undefined;
    if (observation?.type === "lacks")
      lacked.set(observation.capability, (lacked.get(observation.capability) ?? 0) + 1);
    else if (observation && observation.type !== "ran") unbuilt.push(`  ${scenario.id}\n${observation.output}`);
    else built++;
  }
  const reasons = [...lacked].sort(([, a], [, b]) => b - a).map(([name, count]) => `${name} ${count}`);
  const unsupported = cases.length - built - unbuilt.length;
  console.log(`${label}: ${built} built, ${unsupported} unsupported, ${unbuilt.length} did not build`);
  for (const line of [...(reasons.length > 0 ? [`  missing: ${reasons.join(", ")}`] : []), ...unbuilt])
    console.log(line);
  return unbuilt.length === 0;
}

async function buildFor(name: string): Promise<boolean> {
  const {
    triple,
    librarySuffix,
    exclude = [],
  } = CROSS_TARGETS[name] ?? stop(`There is no system "${name}". Systems: ${Object.keys(CROSS_TARGETS).join(", ")}`);
  const directory = tmpdir();
  const config = join(directory, "dlconform.toml");
  // zig has no system's C++ library, and would spend minutes on compiling one of its own.
  const target = { cc: zigCc(triple), library_suffix: librarySuffix, exclude, capabilities: { "c++-runtime": false } };
  await writeFile(config, stringify({ targets: { [name]: target } }));
  const selection = [...(values.only ?? []), "--std", "2024", "--extensions"];
  const outcomes = [summarise(`${name}, cases`, (await exported(config, join(directory, "cases"), selection)).cases)];
  if (!values.only) {
    const { contexts } = await exported(config, join(directory, "contexts"), [`${CONTROL}@*`, "--all"]);
    const controls = contexts ? Object.keys(contexts.cases).map((id) => unbundled(contexts, id)) : stop("No contexts.");
    outcomes.push(summarise(`${name}, contexts`, controls));
  }
  await rm(directory, { recursive: true });
  return outcomes.every(Boolean);
}

if (!existsSync(ZIG) && !(await ensureCondaProgram("zig", ZIG_PACKAGE)))
  stop("Put micromamba on the PATH, or set DLCONFORM_ZIG to the pathname of zig.");
for (const name of positionals.length > 0 ? positionals : Object.keys(CROSS_TARGETS))
  if (!(await buildFor(name))) process.exitCode = 1;
