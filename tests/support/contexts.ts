import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { runCases, runCasesInContexts } from "../../harness/pipeline/run.ts";
import { select } from "../../harness/select/selection.ts";
import { liveTargetOf } from "./loaders.ts";

/** What `--all` with these patterns runs. glibc's header fails a case whatever the loader, so the header is left out. */
export async function runAll(spec, patterns = []) {
  const live = await liveTargetOf(spec, "2024");
  const selection = select(BUILT_IN, { std: "2024", extensions: true, all: true, patterns, exclude: ["header/*"] });
  const { results } = await runCases(live, selection.cases);
  const all = await runCasesInContexts(live, selection, BUILT_IN, results);
  return { ...all, wrong: all.results.filter(({ verdict }) => verdict === "fail" || verdict === "unresolved") };
}
