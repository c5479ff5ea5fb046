// What lies in a case's directory for each object. A stage and a reproducer's script both follow this.
import type { BuildVariant } from "../scenario/capability.ts";
import type { Damage, ObjectSpec } from "../scenario/fixture.ts";
import { isRewrite, type Rewrite, rewriteOf, rewritten } from "../targets/formats/elf-rewrites.ts";

export interface Layout {
  path: string;
  /** For a file that is not built: how many times it holds TEXT_LINE. */
  linesOfText?: number;
  /** The build variants and the damage that are made by changing the linked file. */
  changes: readonly (BuildVariant | Damage)[];
  lacksExecutePermission?: boolean;
}

export const TEXT_LINE = "This file holds text, and is no shared object.";
/** Longer than any object format's header, so that a loader cannot refuse it for its size alone. */
const LINES_OF_A_TEXT_FILE = 100;

/** How many bytes of a whole library are kept. It is padded to twice the longest. */
const CUTS: Partial<Record<BuildVariant | Damage, number>> = {
  "header-only": 64,
  "cut-after-headers": 1024,
  "cut-in-data": 131072,
};

/** Nothing for a file that is missing. `original` is the object that it is a copy of, if any. */
export function layoutOf(path: string, object: ObjectSpec, original: ObjectSpec = object): Layout | undefined {
  const { damage, lacksExecutePermission } = object;
  if (damage === "missing") return undefined;
  // Archives and version control drop an empty directory.
  if (damage === "directory") return { path: `${path}/keep`, linesOfText: 0, changes: [] };
  if (damage === "empty" || damage === "text")
    return { path, linesOfText: damage === "text" ? LINES_OF_A_TEXT_FILE : 0, changes: [], lacksExecutePermission };
  const all = [...(original.builtWith ?? []), ...(damage ? [damage] : [])];
  return { path, changes: all.filter((each) => isRewrite(each) || each in CUTS), lacksExecutePermission };
}

export function rewritesOf({ changes }: Layout, built: Buffer): (Rewrite & { name: string })[] {
  let file = built;
  return changes.flatMap((name) => {
    const kept = CUTS[name];
    // A format that compresses may be shorter than the cut.
    const rewrite = kept ? { patches: [], length: Math.min(kept, built.length >> 1) } : rewriteOf(name, file);
    if (rewrite) file = rewritten(file, rewrite);
    return rewrite ? { ...rewrite, name } : [];
  });
}

export function contentsOfFile(layout: Layout, built?: Buffer): Buffer {
  if (!built) return Buffer.from(`${TEXT_LINE}\n`.repeat(layout.linesOfText ?? 0));
  return rewritesOf(layout, built).reduce(rewritten, built);
}
