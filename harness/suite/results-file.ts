import { type Results, resultsSchema } from "../judge/schema.ts";
import { Refusal } from "../system/errors.ts";
import { readVersionedJson } from "../system/json.ts";
import { catalogueOf } from "./catalogue.ts";
import { requirementRecordsOf } from "./records.ts";

export function readResults(path: string): Results {
  const checked = resultsSchema.safeParse(readVersionedJson(path, "results", "schemaVersion"));
  if (!checked.success) {
    const [issue] = checked.error.issues;
    throw new Refusal(`${path} is not a valid results file: at ${issue?.path.join(".")}: ${issue?.message}`);
  }
  const results: Results = checked.data;
  if (results.requirements.length > 0) return results;
  // A file with only the fixed fields, as another tool may write it, is scored by this release's catalogue.
  const extensions = results.targets.some((target) => target.results.some(({ kind }) => kind === "extension"));
  return { ...results, requirements: requirementRecordsOf(catalogueOf({ std: results.std, extensions })) };
}
