import { randomInt } from "node:crypto";
import { resultsOfSearch } from "../explore/results.ts";
import { Search } from "../explore/search.ts";
import { openTargets } from "../pipeline/open-targets.ts";
import { Progress } from "../report/progress.ts";
import { describeSuite } from "../results/records.ts";
import { catalogueOf } from "../select/catalogue.ts";
import { ensureRoomForFindings, removeEarlierFindings } from "../standalone/findings.ts";
import { suggest, UserError } from "../system/errors.ts";
import { plural } from "../system/text.ts";
import { BUILT_IN } from "./built-in.ts";
import { notify, withContext } from "./context.ts";
import { exitWhenFlushed, interruption } from "./interrupt.ts";
import type { BuildFlags, OutputFlags } from "./options.ts";
import { Output } from "./output.ts";

interface ExploreFlags extends BuildFlags, Omit<OutputFlags, "std"> {
  seed?: number;
  count?: number;
  time?: number;
  skip?: string[];
}

const DEFAULT_COUNT = 2000;

export default async function explore(flags: ExploreFlags): Promise<number> {
  const catalogue = catalogueOf(BUILT_IN, flags);
  const ids = catalogue.requirements.map(({ id }) => id);
  const unknown = flags.skip?.find((id) => !ids.includes(id));
  if (unknown !== undefined)
    throw new UserError(`--skip: there is no requirement "${unknown}". ${suggest(unknown, ids)}`);
  const { seed = randomInt(1_000_000), skip } = flags;
  const count = flags.count ?? (flags.time ? undefined : DEFAULT_COUNT);
  const output = await Output.open(flags);
  ensureRoomForFindings(output.directory);

  const searches: Search[] = [];
  const interruptedWith = await withContext(flags, async (context) => {
    const opened = await openTargets(flags, context, notify);
    const interrupted = interruption();
    for (const live of opened) {
      const progress = new Progress(`${live.name}, seed ${seed}`, "scenarios", count);
      const search = new Search(live, {
        seed,
        count: count ?? Infinity,
        skip,
        extensions: flags.extensions,
        contextsFrom: flags.extensions ? BUILT_IN : undefined,
        seconds: flags.time,
        onProgress: progress.step,
      });
      searches.push(search);
      const status = await Promise.race([search.run(), interrupted]);
      progress.finish();
      if (status) return status;
    }
    return undefined;
  });

  const parts = await Promise.all(
    searches.map((search) => resultsOfSearch(search, seed, output.directory, catalogue.requirements)),
  );
  const cases = parts.flatMap((part) => part.cases);
  const status = await output.deliver({
    ...describeSuite(catalogue, cases),
    targets: parts.map(({ target }) => target),
  });
  const { removed, left } = removeEarlierFindings(output.directory, cases);
  if (removed.length > 0) notify(`Removed ${plural(removed.length, "unedited finding")} of an earlier search.`);
  for (const path of left) notify(`${path} is from an earlier search. It has been edited, so it is left there.`);
  if (interruptedWith) return exitWhenFlushed(status || interruptedWith);
  const idle = searches.find(({ judged }) => judged === 0);
  if (idle) throw new UserError(`No scenario could be run on ${idle.live.name}.`);
  return status;
}
