import { join } from "node:path";
import { judge } from "../judge/verdict.ts";
import { Progress } from "../report/progress.ts";
import { exportBundle } from "../suite/bundle.ts";
import { catalogueOf, selectCases } from "../suite/catalogue.ts";
import { caseRecordOf, describeSuite } from "../suite/records.ts";
import { openOnlyWorkshop } from "../suite/targets.ts";
import { ensureWritableFolder } from "../system/files.ts";
import { commandLine } from "../system/tool.ts";
import { notify, withContext } from "./context.ts";
import type { BuildFlags, SelectionFlags } from "./options.ts";

export default async function exportCommand(
  patterns: string[],
  flags: BuildFlags & SelectionFlags & { out: string },
): Promise<number> {
  const catalogue = catalogueOf(flags);
  const cases = selectCases(catalogue, patterns, flags.shard);
  ensureWritableFolder(flags.out);
  const manifest = await withContext(flags, async (context) => {
    const workshop = await openOnlyWorkshop(flags, context);
    const progress = new Progress(workshop.target.name ?? "bundle", "cases built", cases.length);
    const exported = await exportBundle(
      workshop,
      cases,
      describeSuite(catalogue, cases.map(caseRecordOf)),
      flags.out,
      progress.step,
    );
    progress.finish();
    return exported;
  });
  process.stdout.write(`Bundle ${manifest.id}: ${manifest.probes.length} probes.
On the target:  ${commandLine(["sh", join(flags.out, "run.sh")])} > log.txt
Back here:      ${commandLine(["dlconform", "grade", "log.txt", "--bundle", flags.out])}
`);
  const settled = manifest.grading.cases.flatMap(({ scenario, source }) =>
    "observation" in source ? judge(scenario, source.observation) : [],
  );
  const [unbuilt, ...others] = settled.filter(({ verdict }) => verdict === "unresolved");
  if (unbuilt)
    notify(`${unbuilt.case} and ${others.length} more did not build, and will be unresolved.\n${unbuilt.output ?? ""}`);
  return unbuilt ? 2 : 0;
}
