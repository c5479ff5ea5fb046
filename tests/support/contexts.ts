import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { runCases, runCasesInContexts } from "../../harness/pipeline/run.ts";
import { select } from "../../harness/select/selection.ts";
import { liveTargetOf } from "./loaders.ts";

const suite = { ...BUILT_IN, contexts: BUILT_IN.contexts.map((each) => ({ ...each, isOnlyByName: false })) };

/** What `--all` with these patterns would run if it had every context. glibc's header fails a case whatever the loader, so the header is left out. */
export async function runAll(spec, patterns = []) {
  const live = await liveTargetOf(spec, "2024");
  const selection = select(suite, { std: "2024", extensions: true, all: true, patterns, exclude: ["header/*"] });
  const { results } = await runCases(live, selection.cases);
  const all = await runCasesInContexts(live, selection, suite, results);
  return { ...all, wrong: all.results.filter(({ verdict }) => verdict === "fail" || verdict === "unresolved") };
}
