// Chooses the cases that are drawn into the page, and packs the others for the browser to draw when they are opened.
import { gzipSync } from "node:zlib";
import { detailOf } from "./detail.ts";
import { type View, wentWrong } from "./view.ts";

/** Drawing a case is the dearest part of a report, and few of those that pass are ever opened. */
const MAX_DRAWN = 40;

/** Every case of a small run. Otherwise failures: each target's first example, then each one's second, and so on. */
export function casesToDraw({ cases, targets }: View): Set<string> {
  const ids = cases.map(({ id }) => id);
  if (ids.length <= MAX_DRAWN) return new Set(ids);
  const examples = targets.flatMap(({ causes }) => causes).sort((a, b) => a.number - b.number);
  const wrong = ids.filter((id) => targets.some(({ byCase }) => wentWrong(byCase.get(id))));
  return new Set([...new Set([...examples.map(({ example }) => example), ...wrong])].slice(0, MAX_DRAWN));
}

/** The detail of the other cases: gzipped JSON, in base64. */
export function packOf(view: View, drawn: ReadonlySet<string>): string {
  const details = view.cases.flatMap((record) => (drawn.has(record.id) ? [] : detailOf(record, view)));
  return gzipSync(JSON.stringify(details), { level: 3 }).toString("base64");
}
