// Writes docs/deviations.md from the presets' results.

import { describeScore } from "../harness/diagnose/score.ts";
import { describeWeight } from "../harness/report/causes.ts";
import { describeIdentity } from "../harness/results/identity.ts";
import type { Cause, TargetResults } from "../harness/results/schema.ts";

const HEAD = `# Deviations

What each preset gets wrong with \`--std 2024 --extensions\`, in the order in which to mend it. \`npm run matrix -- --update\` writes
this page from the presets' causes, and \`--confirm\` runs the reproducer of each. The notes are the reasons in the baselines in
\`reports/\`, where they say more than the cause does. They are model-labelled.

To see one for yourself: \`dlconform repro CASE --target NAME --out repro && sh repro/repro.sh\`.
`;

const cell = (text: string): string => text.replace(/[|*_$<]/g, "\\$&");

function itemOf(target: TargetResults, cause: Cause): string {
  const reasons = target.results.flatMap((each) => (cause.cases.includes(each.case) && each.reason) || []);
  const own = target.results.find((each) => each.case === cause.example)?.reason;
  const notes = [...new Set([own, ...reasons])].filter((reason) => reason && /\.$/.test(reason)).slice(0, 1);
  const note = notes.length > 0 ? `.\n  ${cell(notes.join(" "))}` : "";
  return `- **${cell(cause.summary)}** (${describeWeight(cause)}; \`${cause.example}\`)${note}`;
}

/** A preset whose libc an earlier one has is told by how it differs from that one. */
function sectionOf(target: TargetResults, earlier: readonly TargetResults[]): string {
  const { name, identity, causes = [] } = target;
  const like = earlier.find((other) => other.identity?.libc === identity?.libc);
  const isIn = (among: readonly Cause[] | undefined, cause: Cause): boolean =>
    among?.some(({ kind, cases }) => kind === cause.kind && cases.includes(cause.example)) ?? false;
  const own = causes.filter((cause) => !isIn(like?.causes, cause));
  const spared = like?.causes?.filter((cause) => !isIn(causes, cause)) ?? [];
  const without = spared.length > 0 ? `, without ${spared.map(({ example }) => `\`${example}\``).join(", ")}` : "";
  const comparison = like
    ? ` Its causes are those of ${like.name}${without}${own.length > 0 ? ", and these" : ""}.`
    : "";
  const summary = `${cell(describeIdentity(target))}: ${describeScore(target)}.${comparison}`;
  return [`## ${name}`, summary, ...(own.length > 0 ? [own.map((each) => itemOf(target, each)).join("\n")] : [])].join(
    "\n\n",
  );
}

export function deviationsPage(targets: readonly TargetResults[]): string {
  return `${HEAD}\n${targets.map((target, index) => sectionOf(target, targets.slice(0, index))).join("\n\n")}\n`;
}
