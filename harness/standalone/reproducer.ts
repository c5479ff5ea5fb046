import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { quote } from "shlex";
import { recipeCommand } from "../build/builder.ts";
import { CUTS, TEXT_LINE, TEXT_LINES } from "../build/damage.ts";
import { fixtureText } from "../build/fixtures.ts";
import { stringInC } from "../build/generate.ts";
import {
  compileRecipe,
  featureMacros,
  type PlannedFile,
  type PlanSettings,
  planFixture,
  type Recipe,
  type Unit,
} from "../build/plan.ts";
import type { ProbeBuilder } from "../build/probe-builder.ts";
import { readableMain } from "../build/readable.ts";
import { environmentOf } from "../execute/local.ts";
import { isCompileOnly, isObserving } from "../scenario/needs.ts";
import type { Scenario } from "../scenario/types.ts";
import { describeStep } from "../scenario/words.ts";
import { Refusal } from "../system/errors.ts";
import { publishTree } from "../system/publish.ts";
import { scratchPath } from "../system/scratch.ts";
import type { Toolchain } from "../target/commands.ts";
import { anchored } from "../target/target.ts";
import { CLEAN_ENVIRONMENT, comment, exportsOf, GO_TO_SCRIPT_FOLDER, LIMITED, words } from "./shell.ts";

const BUILD_FOLDER = "repro-build";

/** Collects C files, and the shell lines that build from them what a direct run would have built. */
class BuildScript {
  readonly files = new Map<string, string>();
  readonly lines: string[] = [];
  private readonly toolchain: Toolchain;
  private links = 0;

  constructor(toolchain: Toolchain) {
    const { target } = toolchain;
    const commands = {
      library: anchored(target.library),
      program: anchored(target.program),
      compile: target.compile && anchored(target.compile),
    };
    this.toolchain = { ...toolchain, target: { ...target, ...commands } };
  }

  private save({ name, text }: Unit): string {
    for (let copy = 1; ; copy++) {
      const file = copy === 1 ? name : name.replace(/\.c$/, `-${copy}.c`);
      if ((this.files.get(file) ?? text) !== text) continue;
      this.files.set(file, text);
      for (const [, header = ""] of text.matchAll(/^#include "(.+)"/gm))
        this.files.set(header, fixtureText(`probe/${header}`));
      return `../${file}`;
    }
  }

  /** The command for a recipe, after any lines that must come before it. */
  command(recipe: Recipe, output: string): string {
    const folder = recipe.needs || recipe.versionScript ? `linked-${++this.links}` : ".";
    if (folder !== ".") this.lines.push(`mkdir ${folder} || exit 2`);
    if (recipe.versionScript) this.lines.push(`printf '%s\\n' ${quote(recipe.versionScript)} >${folder}/versions.map`);
    for (const need of recipe.needs ?? [])
      this.lines.push(`${this.command(need.recipe, `${folder}/${need.file}`)} || exit 2`);
    return words(
      recipeCommand(
        this.toolchain,
        recipe,
        folder,
        recipe.units.map((unit) => this.save(unit)),
        output,
      ),
    );
  }

  place({ path, recipe, damage }: PlannedFile): void {
    if (damage === "missing") return;
    const file = quote(`./${path}`);
    const cut = damage && CUTS[damage];
    if (path.includes("/")) this.lines.push(`mkdir -p ${quote(`./${dirname(path)}`)}`);
    if (damage === "directory") this.lines.push(`mkdir ${file}`);
    else if (damage === "text")
      this.lines.push(`n=0; while [ $((n += 1)) -le ${TEXT_LINES} ]; do echo ${quote(TEXT_LINE)}; done >${file}`);
    else if (!recipe) this.lines.push(`: >${file}`);
    else if (!damage) this.lines.push(`${this.command(recipe, `./${path}`)} || exit 2`);
    else {
      const { librarySuffix, programSuffix } = this.toolchain.target;
      const whole = `whole${{ library: librarySuffix, program: programSuffix, object: ".o" }[recipe.kind]}`;
      this.lines.push(`${this.command(recipe, whole)} || exit 2`);
      if (!cut) this.lines.push(`mv ${whole} ${file}`);
      else
        this.lines.push(
          `kept=$(($(wc -c <${whole}) / 2)); [ $kept -lt ${cut} ] || kept=${cut}`,
          `dd if=${whole} of=${file} bs=$kept count=1 2>/dev/null`,
        );
    }
  }
}

function driverOf(scenario: Scenario, settings: PlanSettings): Unit {
  const head = `/* ${scenario.title.replaceAll("*/", "* /")} */\n${featureMacros(settings)}`;
  if (!scenario.program.source) return { name: "main.c", text: head + readableMain(scenario, settings.librarySuffix) };
  const rows = scenario.steps.map(({ expect }, index) => {
    const allowed = expect.type === "one-of" ? expect.outcomes.map(stringInC).join(", ") : "NULL";
    return `  {${stringInC(describeStep(scenario.steps, index))}, {${allowed}}}`;
  });
  const table = `#define VARIANT ${stringInC(scenario.program.variant ?? "default")}\n#define EXPECTED_STEPS \\\n${rows.join(", \\\n")}\n\n`;
  return { name: "main.c", text: head + table + fixtureText("probe/compare.c") };
}

function addCompileSteps(script: BuildScript, scenario: Scenario, settings: PlanSettings): void {
  for (const { action, expect } of scenario.steps) {
    if (action.op !== "compile") continue;
    const command = script.command(compileRecipe(action.code, settings.edition), "header.o");
    script.lines.push(
      comment(action.description),
      `if ${command}; then seen=compiles; else seen=rejected; fi`,
      'echo "$seen"',
    );
    if (expect.type === "one-of")
      script.lines.push(`[ $seen = ${expect.outcomes[0]} ] || { echo "The fault is there."; exit 1; }`);
  }
}

function addRun(script: BuildScript, scenario: Scenario, settings: PlanSettings, probes: ProbeBuilder): void {
  const { target } = probes;
  const plan = planFixture(scenario, settings, [driverOf(scenario, settings)]);
  const program = `./program${target.programSuffix}`;
  script.lines.push(
    "# A library is linked against stand-ins in linked-N/, so that only the names of its dependencies count.",
  );
  for (const file of plan.files) script.place(file);
  for (const link of plan.links)
    script.lines.push(
      `${words(["ln", ...(link.kind === "symbolic" ? ["-s"] : []), link.target, link.path])} || exit 2`,
    );
  script.lines.push(
    `${script.command(plan.program, program)} || exit ${scenario.buildIsJudged ? 1 : 2}`,
    "",
    CLEAN_ENVIRONMENT,
    `seconds=${Math.ceil(probes.timeoutSeconds)}`,
    LIMITED,
    `(${exportsOf(environmentOf(target, scenario.libraryPath ?? "."))}; limited ${words([...target.runner, program])}) >output.txt 2>&1`,
    "status=$?",
    "cat output.txt",
    '[ $status = 2 ] && { echo "The system could not set the case up."; exit 2; }',
    "[ $status = 0 ] && grep -q 'all steps done' output.txt && exit 0",
    isObserving(scenario)
      ? 'echo "It ended early, with status $status. This case only observes."'
      : 'echo "The fault is there (status $status)."; exit 1',
  );
}

/** Standalone C for one scenario, and a `repro.sh` that builds and runs it with the target's own commands. */
export async function reproducerOf(scenario: Scenario, probes: ProbeBuilder): Promise<Map<string, string>> {
  const settings = await probes.settingsFor(scenario);
  if (typeof settings === "string")
    throw new Refusal(`${scenario.id} needs the capability ${settings}, which this target lacks.`);
  const script = new BuildScript(probes.toolchain);
  if (isCompileOnly(scenario)) addCompileSteps(script, scenario, settings);
  else addRun(script, scenario, settings, probes);

  const head = [
    "#!/bin/sh",
    comment(`${scenario.id}: ${scenario.title}`),
    comment(`Requirements: ${scenario.cites.join(", ")}`),
    "# Exits with 1 while the fault is there, 0 once it is gone, and 2 if it cannot tell.",
    GO_TO_SCRIPT_FOLDER,
    `rm -rf ${BUILD_FOLDER} && mkdir -m 755 ${BUILD_FOLDER} && cd ${BUILD_FOLDER} || exit 2`,
    "umask 022",
    "",
  ];
  return new Map([...script.files, ["repro.sh", `${[...head, ...script.lines, "exit 0"].join("\n")}\n`]]);
}

export function writeReproducer(files: Map<string, string>, out: string): void {
  const tree = scratchPath("reproducer");
  mkdirSync(tree);
  for (const [name, text] of files)
    writeFileSync(join(tree, name), text, { mode: name.endsWith(".sh") ? 0o755 : 0o644 });
  publishTree(tree, out, [BUILD_FOLDER]);
}
