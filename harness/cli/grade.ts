import { gradeLog } from "../pipeline/grade.ts";
import { notify } from "./context.ts";
import type { OutputFlags } from "./options.ts";
import { Output } from "./output.ts";

export default async function grade(
  log: string,
  flags: OutputFlags & { bundle: string; name?: string },
): Promise<number> {
  const output = await Output.open(flags);
  const results = await gradeLog(log, flags.bundle, notify);
  return output.deliver({
    ...results,
    targets: results.targets.map((target) => ({ ...target, name: flags.name ?? target.name })),
  });
}
