import { countOf, describeScore, VERDICTS } from "../diagnose/score.ts";
import { describeIdentity } from "../results/identity.ts";
import type { Results, TargetResults } from "../results/schema.ts";
import { EDITION_NAMES } from "../scenario/editions.ts";
import { printable } from "../system/text.ts";

export const MARKDOWN_MARK = "## dlconform: ";

/** A job summary may hold 1 MiB, and a wall of rows helps nobody. */
const MOST_ROWS = 60;

/** Entities mean nothing to Markdown, to a table or to the autolinker. */
function plain(value: string): string {
  return printable(value).replace(
    /[<>&"\\`*_[\]|~!#$@]|:(?=\S)|(?<=www)\./g,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}

function tableOf(heading: readonly string[], rows: readonly string[][]): string[] {
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;
  return [line(heading), line(heading.map(() => "---")), ...rows.map((row) => line(row.map(plain))), ""];
}

function sectionOf(target: TargetResults): string[] {
  const troubled = target.results.filter(({ verdict }) => verdict === "fail" || verdict === "unresolved");
  const rows = [
    ...(target.stale ?? []).map((entry) => [entry.case, "stale baseline entry", "", entry.why]),
    ...troubled
      .sort((a, b) => Number(a.expected ?? false) - Number(b.expected ?? false))
      .map((result) => [
        result.case,
        result.expected ? "fail (expected)" : result.verdict,
        result.requirements.join(", "),
        (result.summary ?? "").slice(0, 400),
      ]),
  ];
  if (rows.length === 0) return [];
  const more = rows.length > MOST_ROWS ? [`${rows.length - MOST_ROWS} more are in the HTML report.`, ""] : [];
  return [
    `### ${plain(target.name)}`,
    "",
    ...tableOf(["case", "verdict", "requirements", "what happened"], rows.slice(0, MOST_ROWS)),
    ...more,
  ];
}

export function markdownReport(results: Results): string {
  const rows = results.targets.map((target) => [
    target.name,
    describeIdentity(target),
    describeScore(results, target),
    ...VERDICTS.map((verdict) => String(countOf(target, verdict))),
  ]);
  const summary = tableOf(["target", "tested", "score", ...VERDICTS], rows);
  return [MARKDOWN_MARK + EDITION_NAMES[results.std], "", ...summary, ...results.targets.flatMap(sectionOf)].join("\n");
}
