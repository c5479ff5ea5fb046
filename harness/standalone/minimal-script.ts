// minimal.sh: one script that writes a case's C, builds it and runs it, as a maintainer would have by hand.

import { quote } from "shlex";
import { bytesOf } from "../compile/builder.ts";
import { compileRecipe, type PlannedFile, type PlanSettings } from "../compile/plan.ts";
import type { ProbeBuilder } from "../compile/probe-builder.ts";
import { undoingOf } from "../compile/probe-script.ts";
import { COMMONJS_PACKAGE } from "../compile/stage.ts";
import { environmentOf } from "../execute/invocation.ts";
import type { Failure } from "../results/schema.ts";
import { isCompileOnly, isObserving, type Scenario } from "../scenario/types.ts";
import type { Command } from "../system/tool.ts";
import { anchored, type Target } from "../targets/target.ts";
import { BuildScript } from "./build-script.ts";
import { END_MARK, type MinimalSettings, minimalPlanOf, needsEndMark } from "./minimal-source.ts";
import { assignmentsOf, comment, words } from "./shell-syntax.ts";

export const MINIMAL_SCRIPT = "minimal.sh";

/** A race may show only now and then. */
const RUNS_OF_A_RACE = 100;

/** What the target's commands begin with: its compiler, and the flags that all of them have. */
function compilerOf({ library, program, compile = program, buildsOnTarget }: Target): Command {
  const differs = (word: string, index: number): boolean =>
    word !== program[index] || word !== compile[index] || /^-fPIC$|[{}]/.test(word);
  const end = library.findIndex(differs);
  const shared = library.slice(0, end < 0 ? undefined : end);
  return buildsOnTarget ? shared : anchored(shared);
}

/** The variable is split into words where it is used, so a command whose words need quotes becomes a function. */
function defaultFor(variable: string, command: Command): string[] {
  if (command.length === 0) return [];
  if (command.every((word) => /^[\w./=:,+@%-]+$/.test(word)) && !command[0]?.includes("="))
    return [`${variable}=\${${variable}:-${quote(command.join(" "))}}`];
  const name = `usual_${variable.toLowerCase()}`;
  return [`${name}() { ${words(command)} "$@"; }`, `${variable}=\${${variable}:-${name}}`];
}

function hereDocument([name, text]: [string, string]): string {
  let end = "EOF";
  while (text.split("\n").includes(end)) end += "_";
  return `cat >${quote(name)} <<'${end}'\n${text.trimEnd()}\n${end}`;
}

/** Dependencies first, so that the others can be linked against the files themselves. */
function inLinkOrder(files: readonly PlannedFile[], { objects }: Scenario): PlannedFile[] {
  const [seen, order] = [new Set<string>(), [] as PlannedFile[]];
  const visit = (name: string): void => {
    if (seen.has(name)) return;
    seen.add(name);
    for (const need of objects[name]?.needs ?? []) visit(need);
    order.push(...files.filter(({ object }) => object === name));
  };
  for (const { object } of files) visit(object);
  return order;
}

/** The last step, and the earlier one on whose outcome it may depend. */
function compileLines(script: BuildScript, scenario: Scenario, settings: PlanSettings): string[] {
  const test = (index: number, outcome: string): string => {
    const { action } = scenario.steps[index] ?? {};
    const command = script.command(compileRecipe(action?.op === "compile" ? action.code : "", settings), "header.o");
    return outcome === "compiles" ? command : `! ${command}`;
  };
  return [...scenario.steps.entries()].flatMap(([index, { expect }]) => {
    if (expect.type !== "one-of" || expect.outcomes.length > 1) return [];
    const { provided, outcomes } = expect;
    const excuse = provided ? [test(provided.step, provided.outcome === "compiles" ? "rejected" : "compiles")] : [];
    return [...excuse, test(index, outcomes[0] ?? ""), "exit 1"].join(" || ");
  });
}

async function runLines(
  script: BuildScript,
  scenario: Scenario,
  settings: MinimalSettings,
  probes: ProbeBuilder,
  failure?: Failure,
): Promise<string[]> {
  const { target } = probes;
  const plan = minimalPlanOf(scenario, settings, failure);
  for (const file of inLinkOrder(plan.files, scenario)) {
    script.place(
      file,
      file.recipe && file.rewrites?.length ? bytesOf(await probes.builder.build(file.recipe)) : undefined,
    );
    const { linkedAs, soname, source, copyOf } = scenario.objects[file.object] ?? {};
    if (!(file.damage ?? linkedAs ?? soname ?? source ?? copyOf ?? settings.namesStubs) && !file.rewrites?.length)
      script.mayLinkAgainst(file.path);
  }
  for (const link of plan.links) script.link(link);
  const program = `./main${target.programSuffix}`;
  if (target.programSuffix === ".js") script.lines.push(`echo ${quote(COMMONJS_PACKAGE.trim())} >package.json`);
  script.lines.push(script.command(plan.program, program));

  const searches =
    scenario.libraryPath !== undefined ||
    scenario.program.source ||
    [plan.program, ...plan.files.map(({ recipe }) => recipe)].some(
      (each) => each?.needs || (each?.usesLibdl && each !== plan.program),
    ) ||
    scenario.steps.some(({ action }) => action.op === "open" && action.path?.includes("/") === false);
  const { LC_ALL, ...environment } = environmentOf(target, searches ? scenario : { ...scenario, libraryPath: "" });
  const run = [...assignmentsOf(environment), "$RUNNER", program].join(" ");
  const lines =
    needsEndMark(scenario, failure) && !isObserving(scenario)
      ? [`${run} >output || { cat output; exit 1; }`, `grep '${END_MARK}' output`]
      : [run];
  const hasThreadsOfItsOwn =
    settings.usesThreads && [scenario.program, ...Object.values(scenario.objects)].some(({ source }) => source);
  if (!hasThreadsOfItsOwn || !failure || undoingOf(scenario).length > 0) return lines;
  return [
    `n=0; while [ $((n += 1)) -le ${RUNS_OF_A_RACE} ]; do`,
    ...lines.map((line) => `  ${line.replace(/^grep /, "grep -q ")}`),
    "done",
  ];
}

/** `failure` is how the scenario goes wrong on this target, if it does. */
export async function minimalScriptOf(
  scenario: Scenario,
  settings: MinimalSettings,
  probes: ProbeBuilder,
  failure?: Failure,
): Promise<string> {
  const compiler = compilerOf(probes.target);
  const script = new BuildScript(probes.toolchain, { compiler });
  const last = isCompileOnly(scenario)
    ? compileLines(script, scenario, settings)
    : await runLines(script, scenario, settings, probes, failure);
  const head = [
    "#!/bin/sh",
    comment(`${scenario.title}.`),
    "# This script exits with 0 if that holds.",
    "set -e",
    ...defaultFor("CC", compiler),
    ...(isCompileOnly(scenario) ? [] : defaultFor("RUNNER", probes.target.runner)),
    'cd "$(mktemp -d)" && chmod 755 .',
  ];
  const paragraphs = [head.join("\n"), ...[...script.files].map(hereDocument), [...script.lines, ...last].join("\n")];
  return `${paragraphs.join("\n\n")}\n`;
}
