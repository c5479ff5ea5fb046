import { setFlagsFromString } from "node:v8";
import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { closeShells } from "../remote/open-pools.ts";
import { NoMatch } from "../select/patterns.ts";
import { codeOf, messageOf, suggest, UserError } from "../system/errors.ts";
import { print } from "../system/terminal.ts";
import { printable } from "../system/text.ts";
import {
  acceptSharedFlags,
  nonEmpty,
  repeated,
  seconds,
  wholeNumber,
  withBaseline,
  withCacheDir,
  withCommandFirst,
  withExpectedEdition,
  withOutput,
  withOwnCases,
  withScope,
  withSelection,
  withTargets,
} from "./options.ts";

const MS_OF_A_SHORT_RUN = 2000;

type Loader = () => Promise<{ default: (...args: never[]) => number | Promise<number> }>;

const program = new Command("dlconform")
  .description("Judges an implementation of <dlfcn.h> against each requirement of POSIX.")
  .version(version)
  .exitOverride()
  .addHelpText(
    "after",
    "\nExit status: 0 nothing unexpected; 1 a failure or a stale baseline; 2 could not run or decide.",
  );

/** Each command's code is loaded only when it is the one that runs. One with no description is for our own scripts. */
function command(
  usage: string,
  description: string,
  load: Loader,
  ...optionGroups: ((command: Command) => Command)[]
): Command {
  const added = program
    .command(usage, { isDefault: usage.startsWith("run "), hidden: !description })
    .description(description);
  for (const addOptions of optionGroups) addOptions(added);
  return added.action(async (...args: unknown[]) => {
    try {
      process.exitCode = await (await load()).default(...(args as never[]));
    } finally {
      await closeShells();
    }
  });
}

command(
  "run [patterns...]",
  "run cases (the default); with no target, on every native libc",
  () => import("./run.ts"),
  withTargets,
  withSelection,
  withOutput,
  withBaseline,
);
command(
  "check [files...]",
  "open shared objects, and compare memory with their ELF files; with none, a generated corpus",
  () => import("./check.ts"),
  withTargets,
  withOutput,
  withBaseline,
)
  .option("--seed <n>", "the corpus's seed (default: 1)", wholeNumber(0, 2 ** 32 - 1))
  .option("--save-corpus <dir>", "keep the corpus's files there", nonEmpty)
  .addHelpText(
    "after",
    "\nA directory stands for the shared objects directly in it.\nOpening a library runs its code, so check only files that you trust.",
  );
command(
  "list [patterns...]",
  "list cases, or requirements with their cases",
  () => import("./list.ts"),
  withScope,
  withSelection,
)
  .option("--requirements", "list requirements")
  .option("--contexts", "list the contexts, and which of them --all runs")
  .option("--json", "print an array of objects");
command(
  "explain <id>",
  "describe a requirement, a case, a context or a capability",
  () => import("./explain.ts"),
  withScope,
  withOwnCases,
).option("--json", "print a case as a *.case.json file, to start your own from");
command(
  "doctor",
  "show the targets found, what each lacks, and how to get the others",
  () => import("./doctor.ts"),
  withTargets,
);
command("setup <preset>", "fetch or build what a preset needs, into the cache directory", () => import("./setup.ts"));
command(
  "repro <case>",
  "write standalone C, scripts and a bug report for one case",
  () => import("./repro.ts"),
  withTargets,
  withOwnCases,
).requiredOption("--out <dir>", "where to write minimal.sh, bug-report.txt, repro.sh and its C files", nonEmpty);
command(
  "debug <case>",
  "run a case under gdb or lldb, and print the backtrace of its crash or hang",
  () => import("./debug.ts"),
  withTargets,
  withOwnCases,
).option("--interactive", "stop before the failing step, and leave the debugger open");
command(
  "export [patterns...]",
  "write a bundle that runs where there is no Node.js",
  () => import("./export.ts"),
  withTargets,
  withSelection,
).requiredOption("--out <dir>", "where to write the probes, their manifest and run.sh", nonEmpty);
command(
  "grade <log>",
  "judge the log of a bundle (- for standard input)",
  () => import("./grade.ts"),
  withExpectedEdition,
  withOutput,
  withBaseline,
)
  .requiredOption("--bundle <dir>", "the bundle that printed it", nonEmpty)
  .option("--name <name>", "the target's name in results and baselines", nonEmpty);
command(
  "report <files...>",
  "merge results into one report",
  () => import("./report.ts"),
  withExpectedEdition,
  withOutput,
  withBaseline,
).option("--missing <job>", "say in the report that this job gave no results; repeatable", repeated);
command("diff <old> <new>", "show regressions and fixes between two results files", () => import("./diff.ts")).option(
  "--exit-zero",
  "regressions do not change the exit status",
);
command(
  "explore",
  "run generated scenarios against a model of the standard",
  () => import("./explore.ts"),
  withTargets,
  withOutput,
)
  .option("--seed <n>", "the same seed gives the same scenarios (default: a random one)", wholeNumber(0, 2 ** 32 - 1))
  .option("--count <n>", "how many scenarios (default: 2000, unless --time is given)", wholeNumber(1, 1e9))
  .option("--time <seconds>", "stop after this long on each target", seconds)
  .option("--skip <requirement>", "ignore findings against this requirement; repeatable", repeated);
command("cache", "show the cache's location and size", () => import("./cache.ts"), withCacheDir).option(
  "--clear",
  "empty it",
);
command("send <directory>", "", () => import("./send.ts")).requiredOption("--shell <command>");
program.commands.forEach(acceptSharedFlags);

function fail(error: unknown): never {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  // A UserError or a system error is the user's to act on. Anything else is a fault of this program.
  const isExplained = error instanceof UserError || codeOf(error) !== undefined;
  const advice = isExplained ? "" : "\nThis is a bug in dlconform. Set DLCONFORM_DEBUG=1 for a stack trace.";
  const text = process.env.DLCONFORM_DEBUG && error instanceof Error ? String(error.stack) : messageOf(error) + advice;
  print(`dlconform: ${printable(text, { multiline: true })}`, process.stderr);
  process.exit(2);
}

// V8's optimising compiler takes a core from the probes, and a short run ends before that has paid.
setFlagsFromString("--no-opt");
setTimeout(() => setFlagsFromString("--opt"), MS_OF_A_SHORT_RUN).unref();

process.on("uncaughtException", fail);
for (const stream of [process.stdout, process.stderr]) {
  // A reader such as `head` may leave early; the results files are still wanted.
  stream.on("error", (error) => codeOf(error) === "EPIPE" || process.exit(2));
}
const words = withCommandFirst(program, process.argv.slice(2));
program.parseAsync(words, { from: "user" }).catch((error) => {
  // A misspelt command is taken for a pattern of the default command.
  const commands = program.commands.map((each) => each.name());
  const hint = error instanceof NoMatch && !commands.includes(words[0] ?? "") && suggest(error.pattern, commands);
  fail(hint ? new UserError(`There is no command or case "${error.pattern}". ${hint}`) : error);
});
