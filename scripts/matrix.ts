// Runs presets against their baselines, boots the musl bundle, and merges all into reports/latest.
//   npm run matrix -- [PRESET…] [--update] [--confirm]
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { $, tmpdir } from "zx";
import type { CaseResult, Results } from "../harness/results/schema.ts";
import { presets } from "../harness/target/presets.ts";
import { DLCONFORM, EVERYTHING, installPresets } from "./presets.ts";
import { gradeInVirtualMachine } from "./virtual-machine.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { update: { type: "boolean" }, confirm: { type: "boolean" } },
});
const names = positionals.length > 0 ? positionals : Object.keys(presets());
const show = $({ stdio: "inherit", nothrow: true });
const problems: string[] = [];

const folderOf = (name: string): string => join("reports", "latest", "targets", name);
const resultsFileOf = (name: string): string => join(folderOf(name), "results.json");

async function resultsOf(name: string): Promise<CaseResult[]> {
  const results: Results = JSON.parse(await readFile(resultsFileOf(name), "utf8"));
  return results.targets.flatMap((target) => target.results);
}

/** Runs the reproducer of one failure for each reason that the baseline gives. */
async function confirmFailures(name: string): Promise<void> {
  const failures = (await resultsOf(name)).filter(({ verdict }) => verdict === "fail");
  const distinct = new Map(failures.map((result) => [result.reason ?? result.case, result.case]));
  const folder = tmpdir();
  for (const id of distinct.values()) {
    await $`${DLCONFORM} repro ${id} --target ${name} ${EVERYTHING} --out ${folder}`;
    const { exitCode } = await $({ nothrow: true, quiet: true })`sh ${join(folder, "repro.sh")}`;
    if (exitCode !== 1) problems.push(`${name}: the reproducer of ${id} exits with ${exitCode}`);
  }
  await $`rm -rf ${folder}`;
  console.log(`${name}: ran ${distinct.size} reproducers for ${failures.length} failures`);
}

async function compareWithVirtualMachine(): Promise<void> {
  await gradeInVirtualMachine(folderOf("musl-vm"));
  const [direct, booted] = await Promise.all([resultsOf("musl"), resultsOf("musl-vm")]);
  const verdicts = new Map(booted.map((result) => [result.case, result.verdict]));
  const differing = direct.filter((result) => verdicts.get(result.case) !== result.verdict);
  problems.push(
    ...differing.map(
      (result) => `musl: ${result.case} is ${result.verdict}, but ${verdicts.get(result.case)} in the virtual machine`,
    ),
  );
  console.log(
    `Virtual machine: ${direct.length - differing.length} of ${direct.length} verdicts equal the direct run's`,
  );
}

await installPresets(names);
for (const name of names) {
  const baseline = ["--baseline", join("reports", `${name}.toml`), ...(values.update ? ["--update-baseline"] : [])];
  await $`rm -f ${resultsFileOf(name)}`;
  const { exitCode } = await show`${DLCONFORM} --target ${name} ${EVERYTHING} ${baseline} --out ${folderOf(name)}`;
  if (exitCode !== 0) problems.push(`${name}: exit status ${exitCode}`);
  else if (values.confirm) await confirmFailures(name);
}
if (names.includes("musl")) await compareWithVirtualMachine();
if (!(await show`${DLCONFORM} report ${names.map(resultsFileOf)} --exit-zero`).ok)
  problems.push("The results could not be merged");
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
