import { gradeLog } from "../pipeline/grade.ts";
import type { OutputFlags } from "./options.ts";
import { Output } from "./output.ts";

export default async function grade(
  log: string,
  flags: OutputFlags & { bundle: string; name?: string },
): Promise<number> {
  const output = await Output.open(flags);
  const results = gradeLog(log, flags.bundle);
  return output.deliver({
    ...results,
    targets: results.targets.map((target) => ({ ...target, name: flags.name ?? target.name })),
  });
}
