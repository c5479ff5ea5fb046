import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { FormatName } from "../report/formats.ts";
import { EDITIONS, type Edition } from "../scenario/types.ts";
import type { Scope } from "../select/catalogue.ts";
import type { Shard } from "../select/selection.ts";
import { MAX_TIMEOUT_SECONDS } from "../system/watchdog.ts";
import type { TargetFlags } from "../targets/target-flags.ts";

export interface BuildFlags extends TargetFlags, Scope {
  cacheDir?: string;
  jobs?: number;
  timeout?: number;
}

export interface SelectionFlags extends Scope {
  shard?: Shard;
  exclude?: string[];
  failed?: string;
  cases?: string[];
  isStdGiven?: boolean;
}

export interface OutputFlags {
  std?: Edition;
  out?: string;
  cases?: string[];
  reporter?: FormatName[];
  baseline?: string;
  updateBaseline?: boolean;
  exitZero?: boolean;
  verbose?: boolean;
}

const REPORTERS: readonly string[] = ["junit", "tap", "markdown", "json"] satisfies FormatName[];

export function wholeNumber(least: number, most: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

export function seconds(value: string): number {
  if (Number(value) > 0 && Number(value) <= MAX_TIMEOUT_SECONDS) return Number(value);
  throw new InvalidArgumentError(`Expected seconds: more than 0, and at most ${MAX_TIMEOUT_SECONDS}.`);
}

export function nonEmpty(value: string): string {
  if (value.trim()) return value;
  throw new InvalidArgumentError("It may not be empty.");
}

function shard(value: string): Shard {
  const [index = 0, count = 0] = /^\d+\/\d+$/.test(value) ? value.split("/").map(Number) : [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Expected I/N with I from 1 to N, such as 2/4.");
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function reporter(value: string, earlier: string[] = []): string[] {
  if (REPORTERS.includes(value)) return [...new Set([...earlier, value])];
  throw new InvalidArgumentError(`Expected one of ${REPORTERS.join(", ")}.`);
}

export function withScope(command: Command): Command {
  return command
    .addOption(new Option("--std <edition>", "the edition of POSIX").choices(EDITIONS).default("2001"))
    .option("--extensions", "also test features beyond POSIX, most of them ELF's")
    .option("--all", "the latest edition, the extensions, the sweeps and the main contexts")
    .hook("preAction", (action) => {
      if (!action.opts().all) return;
      action.setOptionValue("extensions", true);
      if (action.getOptionValueSource("std") === "default") action.setOptionValue("std", EDITIONS.at(-1));
    });
}

export function withOwnCases(command: Command): Command {
  return command.option(
    "--cases <path>",
    "add your own cases: a file, or a directory with *.case.json files below it; repeatable",
    (value: string, earlier?: string[]) => repeated(nonEmpty(value), earlier),
  );
}

export function withSelection(command: Command): Command {
  return withOwnCases(command)
    .option("--exclude <pattern>", "leave out the cases that match; repeatable", (value: string, earlier?: string[]) =>
      repeated(nonEmpty(value), earlier),
    )
    .option("--failed <file>", "select the cases that fail in this results file", nonEmpty)
    .option("--shard <I/N>", "select only the I-th of N equal parts", shard)
    .on("option:std", () => command.setOptionValue("isStdGiven", true));
}

export function withCacheDir(command: Command): Command {
  return command.option("--cache-dir <dir>", "where built fixtures are kept (default: ~/.cache/dlconform)", nonEmpty);
}

export function withTargets(command: Command): Command {
  return withCacheDir(withScope(command))
    .option("--target <name>", "a preset, or a target of the config file; repeatable", repeated)
    .option("--cc <command>", "a C compiler with its arguments, in place of --target", nonEmpty)
    .option("--runner <command>", "a prefix for each test program's command line, such as an emulator")
    .option(
      "--shell <command>",
      "starts a POSIX shell on the target, such as 'ssh HOST sh'; probes run there",
      nonEmpty,
    )
    .option("--build-on-target", "run the compiler through that shell too")
    .option("--name <name>", "the target's name in results and baselines", nonEmpty)
    .option("--config <file>", "the file that defines targets (default: dlconform.toml)", nonEmpty)
    .option("--jobs <n>", `processes at once (default: ${availableParallelism()})`, wholeNumber(1, 1024))
    .option("--timeout <seconds>", "how long a probe may go without progress (default: the target's, or 10)", seconds);
}

export function withOutput(command: Command): Command {
  return command
    .option("--out <dir>", "where to write results.json and index.html (default: reports/latest)", nonEmpty)
    .option(
      "--reporter <format>",
      `also write ${REPORTERS.join(", ")}; repeatable; a single one is printed too`,
      reporter,
    )
    .option("--verbose", "print every failing case under its cause")
    .option("--exit-zero", "failures do not change the exit status; a broken run still does");
}

export function withBaseline(command: Command): Command {
  return command
    .option("--baseline <file>", "a TOML file of expected failures", nonEmpty)
    .option("--update-baseline", "bring that file up to date with these results");
}

/** Lets a script pass the same flags to every command: one that has nothing to build or to fail ignores these. */
export function acceptSharedFlags(command: Command): void {
  for (const flags of [
    "--cache-dir <dir>",
    "--cases <path>",
    "--jobs <n>",
    "--timeout <seconds>",
    "--extensions",
    "--all",
    "--exit-zero",
    "--verbose",
    // These two do nothing, and are accepted for the scripts that pass them.
    "--fork",
    "--no-fork",
  ]) {
    const option = new Option(flags).hideHelp();
    if (!command.options.some(({ long }) => long === option.long)) command.addOption(option);
  }
}

/** For a command whose edition is that of its input. */
export function withExpectedEdition(command: Command): Command {
  return command.addOption(new Option("--std <edition>", "refuse input of any other edition").choices(EDITIONS));
}

/** A command may be named after flags. Left there, its name would be taken for a pattern of the default command. */
export function withCommandFirst(program: Command, args: readonly string[]): string[] {
  const valued = program.commands.flatMap(({ options }) => options.filter(({ required }) => required));
  for (let index = 0; index < args.length && args[index] !== "--"; index++) {
    const word = args[index] ?? "";
    if (program.commands.some((command) => command.name() === word)) return [word, ...args.toSpliced(index, 1)];
    if (!word.startsWith("-")) break;
    if (valued.some(({ long }) => long === word)) index++;
  }
  return [...args];
}
