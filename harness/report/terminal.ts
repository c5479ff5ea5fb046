import picocolors from "picocolors";
import { hasExtensions } from "../diagnose/extensions.ts";
import { countOf, describeScore, VERDICTS } from "../diagnose/score.ts";
import { gapsIn } from "../results/gaps.ts";
import { describeIdentity } from "../results/identity.ts";
import { resultsByCase } from "../results/lookup.ts";
import type { CaseResult, Results, TargetResults } from "../results/schema.ts";
import { plural, printable } from "../system/text.ts";
import { describeWeight, reproCommandOf, someOf, unexpectedCauses } from "./causes.ts";
import { areaRows } from "./extensions.ts";

type Colours = ReturnType<typeof picocolors.createColors>;

export function coloursFor(stream: NodeJS.WriteStream): Colours {
  return picocolors.createColors(Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb");
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

function indented(output: string | undefined): string[] {
  const lines = output ? printable(output, { multiline: true }).split("\n") : [];
  return lines.slice(0, 12).map((line) => `    | ${line.slice(0, 300)}`);
}

function failureLines(results: Results, target: TargetResults, result: CaseResult, colours: Colours): string[] {
  const { title, finding } = results.cases.find(({ id }) => id === result.case) ?? {};
  const requirement = results.requirements.find(({ id }) => id === result.requirements[0]);
  const { failure } = result;
  const details = [
    title && `should hold  ${title}`,
    `requirement  ${result.requirements[0] ?? "none"}${requirement ? `: ${requirement.summary}` : ""}`,
    ...(failure
      ? [
          `step ${String(failure.step).padEnd(7)} ${failure.action}`,
          `allowed      ${failure.allowed}`,
          `seen         ${failure.seen}`,
        ]
      : [result.summary]),
    finding &&
      `found by     seed ${finding.seed}, in ${plural(finding.count, "scenario")}; reproducer ${finding.reproducer}`,
  ];
  return [
    `${colours.red(colours.bold("FAIL"))} ${printable(target.name)}  ${colours.bold(printable(result.case))}`,
    ...details.flatMap((line) => (line ? `    ${printable(line)}` : [])),
    ...indented(result.output),
    "",
  ];
}

/** One cause often leaves many cases unresolved, so each cause is told once. */
function unresolvedLines(target: TargetResults, colours: Colours): string[] {
  const byCause = new Map<string, CaseResult[]>();
  for (const result of target.results.filter(({ verdict }) => verdict === "unresolved")) {
    const cause = `${result.summary}${result.output?.split("\n")[0]}`;
    byCause.set(cause, [...(byCause.get(cause) ?? []), result]);
  }
  return [...byCause.values()].flatMap(([first, ...rest]) => [
    `${colours.yellow("UNRESOLVED")} ${printable(`${target.name}  ${first?.case}`)}${rest.length > 0 ? ` and ${rest.length} more` : ""}`,
    `    ${printable(first?.summary ?? "")}`,
    ...indented(first?.output),
    "",
  ]);
}

function baselineLines(target: TargetResults, colours: Colours): string[] {
  const expected = target.results.filter((result) => result.expected).length;
  const lines = [
    ...(target.stale ?? []).map(
      (entry) => `${colours.red("STALE")} ${printable(`${target.name}  ${entry.case}: ${entry.why}`)}`,
    ),
    ...(target.stale?.length ? ["    Bring the baseline up to date with --update-baseline."] : []),
    ...(expected > 0
      ? [`${printable(target.name)}: the baseline expects ${plural(expected, "failure")}, not shown here.`]
      : []),
  ];
  return lines.length > 0 ? [...lines, ""] : [];
}

/** Later causes get a line each, so that the first stay on the screen. */
const CAUSES_IN_FULL = 5;

function causeLines(results: Results, target: TargetResults, colours: Colours, isVerbose: boolean): string[] {
  const causes = unexpectedCauses(target);
  if (causes.length === 0) return [];
  const byCase = resultsByCase(target);
  const lines = causes.flatMap((cause, index) => {
    const { summary, example, fails = [], blocks = [] } = cause;
    const head = `${String(index + 1).padStart(3)}. ${colours.bold(printable(summary))} (${describeWeight(cause)})`;
    const failing = cause.cases.flatMap((id) => byCase.get(id) ?? []).filter(({ expected }) => !expected);
    const isPartlyKnown = failing.length < cause.cases.length;
    if (index >= CAUSES_IN_FULL && !isVerbose && !isPartlyKnown) return `${head}  ${colours.dim(printable(example))}`;
    const most = isVerbose ? Infinity : 3;
    const details = [
      ["smallest", example],
      ["", byCase.get(example)?.summary?.slice(0, 300) ?? ""],
      ["fails", someOf(fails, most)],
      ["blocks", someOf(blocks, most)],
      [
        "new",
        isPartlyKnown
          ? someOf(
              failing.map((each) => each.case),
              most,
            )
          : "",
      ],
    ];
    return [
      head,
      ...details.flatMap(([label = "", text]) => (text ? `     ${label.padEnd(9)} ${printable(text)}` : [])),
      ...(isVerbose ? ["", ...failing.flatMap((result) => failureLines(results, target, result, colours))] : []),
    ];
  });
  const order = causes.length > 1 ? ", in the order to mend them" : "";
  return [
    colours.red(colours.bold(`${printable(target.name)}: ${plural(causes.length, "cause")}${order}`)),
    ...lines,
    "",
  ];
}

function adviceLines(results: Results, isVerbose: boolean): string[] {
  const target = results.targets.find((each) => !each.explored && unexpectedCauses(each).length > 0);
  const first = target && unexpectedCauses(target)[0];
  if (!first) return [];
  const command = `  ${printable(reproCommandOf(results, target, first.example))}`;
  const more = isVerbose ? "" : " (--verbose prints every failing case)";
  return ["", `Start with: ${printable(first.summary)}${more}`, command];
}

const TARGETS_SIDE_BY_SIDE = 3;

function extensionLines(results: Results, colours: Colours): string[] {
  const targets = results.targets.filter(hasExtensions);
  return targets.flatMap((_, index) => {
    if (index % TARGETS_SIDE_BY_SIDE !== 0) return [];
    const rows = areaRows(results, targets.slice(index, index + TARGETS_SIDE_BY_SIDE));
    const [heading = "", ...body] = table(rows.map((row) => row.map((cell) => printable(cell))));
    return [colours.bold(heading), ...body, ""];
  });
}

export function terminalReport(results: Results, colours: Colours, isVerbose = false): string {
  const details = results.targets.flatMap((target) => [
    // Each finding of a search has a seed and a reproducer of its own to tell of.
    ...causeLines(results, target, colours, isVerbose || Boolean(target.explored)),
    ...unresolvedLines(target, colours),
    ...baselineLines(target, colours),
  ]);
  const rows = results.targets.map((target) => [
    printable(target.name),
    printable(describeIdentity(target)),
    describeScore(target),
    ...VERDICTS.map((verdict) => String(countOf(target, verdict))),
  ]);
  const gaps = gapsIn(results).map((gap) => colours.yellow(printable(gap)));
  const [heading = "", ...body] = table([["target", "tested", "score", ...VERDICTS], ...rows]);
  return `${[...details, ...extensionLines(results, colours), colours.bold(heading), ...body, ...gaps, ...adviceLines(results, isVerbose)].join("\n")}\n`;
}
