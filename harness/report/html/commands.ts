// The commands that the page offers. Its reader may be on another machine, so they name no path of ours.
import { quote } from "shlex";
import type { CaseRecord } from "../../results/schema.ts";
import { reproCommandOf, targetFlagsOf } from "../causes.ts";
import type { TargetView, View } from "./view.ts";

const COMMAND = "dlconform";

/** The files of a finding are named from the directory that `explore` wrote. */
export function commandsFor(record: CaseRecord, target: TargetView | undefined, { std }: View): string[] {
  if (!record.finding) return [reproCommandOf({ std, cases: [record] }, target, record.id, COMMAND)];
  const { seed, scenario, reproducer, caseFile, extensions } = record.finding;
  const flags = targetFlagsOf({ std }, target);
  return [
    `sh ${quote(reproducer)}`,
    ...(caseFile ? [`${COMMAND} 'user/*' --cases ${quote(caseFile)} ${flags}`] : []),
    `${COMMAND} explore ${flags}${extensions ? " --extensions" : ""} --seed ${seed} --count ${scenario + 1}`,
  ];
}
