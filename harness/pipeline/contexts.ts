// Runs the cases that have passed again in their contexts. A direct run and a graded log both go this way.

import pLimit from "p-limit";
import { factsOf } from "../model/facts/steps.ts";
import type { CaseResult, TargetResults } from "../results/schema.ts";
import type { ContextTraits } from "../scenario/context.ts";
import { plainIndexesOf } from "../scenario/context.ts";
import type { Scenario } from "../scenario/types.ts";
import { describeStep } from "../scenario/wording.ts";
import { byCodeUnit } from "../system/text.ts";

export interface ContextRun {
  control: Scenario;
  /** Each selected case, with its contexts. */
  plan: readonly (readonly [Scenario, readonly ContextTraits[]])[];
  /** Those contexts, and the checks. */
  contexts: readonly ContextTraits[];
  /** The case in the context, with those checks if it is still open to choose. */
  run(
    scenario: Scenario,
    context: ContextTraits,
    checks: ReadonlySet<string>,
  ): Promise<{ scenario: Scenario; result: CaseResult }>;
  concurrency: number;
  onProgress?(): void;
  /** Called when nothing is running. */
  afterBatch?(): Promise<void>;
}

export interface ContextResults extends Pick<TargetResults, "results" | "contexts"> {
  /** The scenarios of the rows that were added. */
  scenarios: Scenario[];
}

const CASES_IN_A_BATCH = 16;
/** More of one context's failures would tell nothing new, and each hang costs a whole time limit. */
const ENOUGH = { failures: 40, hangs: 3 };

/** The case's own facts describe its steps best, since right steps of the plain run have them too. */
export function withFacts(
  result: CaseResult,
  scenario: Scenario,
  plain: Scenario | undefined,
  context: string,
): CaseResult {
  const { failure } = result;
  if (!failure) return result;
  const index = failure.step - 1;
  const plainIndex = index >= scenario.steps.length ? plain?.steps.length : plainIndexesOf(scenario)[index];
  const parts = plain && plainIndex !== undefined ? factsOf(plain)[plainIndex] : factsOf(scenario)[index];
  return { ...result, failure: { ...failure, facts: parts?.map((part) => `${part} context:${context}`) } };
}

/** Where a step may have several outcomes, a neutral context should not change which the loader picks. */
function changedChoice(result: CaseResult, scenario: Scenario, plain: CaseResult): string | undefined {
  for (const [index, plainIndex] of plainIndexesOf(scenario).entries()) {
    const { expect } = scenario.steps[index] ?? {};
    if (plainIndex === undefined || expect?.type !== "one-of" || expect.outcomes.length < 2) continue;
    const [here, there] = [result.seen?.[index], plain.seen?.[plainIndex]];
    if (JSON.stringify(result.outcomes?.[index]) !== JSON.stringify(plain.outcomes?.[plainIndex]))
      return `${describeStep(scenario, index)}: got ${here}, and ${there} in the plain run. Both are allowed`;
  }
  return undefined;
}

class ContextRunner {
  readonly rows: CaseResult[] = [];
  readonly scenarios: Scenario[] = [];
  /** By context: why the rest of its cases are not run. */
  readonly skipped = new Map<string, string>();
  readonly passedIn = new Map<string, string[]>();
  private readonly checks = new Set<string>();

  constructor(private readonly options: ContextRun) {}

  private async result(plain: Scenario, context: ContextTraits, plainResult?: CaseResult): Promise<CaseResult> {
    const { scenario, result: judged } = await this.options.run(plain, context, this.checks);
    const { failure } = judged;
    const { action, addedBy = "" } = scenario.steps[(failure?.step ?? 0) - 1] ?? {};
    const isRefusal =
      context.mayBeRefused && action?.op === "open" && failure?.outcome.type === "null" && failure.dlerror;
    // A bundle has every check built in, and one that fails by itself says nothing about this case.
    if (addedBy !== context.id && this.skipped.has(addedBy)) return { ...judged, verdict: "unsupported" };
    if (isRefusal) return { ...judged, verdict: "observed", summary: `refused: ${failure.dlerror}` };
    const changed =
      judged.verdict === "pass" && context.isNeutral && plainResult && changedChoice(judged, scenario, plainResult);
    const result: CaseResult = changed
      ? { ...judged, verdict: "observed", summary: changed }
      : withFacts(judged, scenario, plain, context.id);
    if (changed || result.verdict === "fail" || result.verdict === "unresolved") {
      this.rows.push(result);
      this.scenarios.push(scenario);
    }
    return result;
  }

  async tryControls(contexts: readonly ContextTraits[]): Promise<void> {
    const results = await Promise.all(contexts.map((context) => this.result(this.options.control, context)));
    for (const [index, { id, isCheck }] of contexts.entries()) {
      const { verdict, summary } = results[index] as CaseResult;
      if (verdict === "pass" && isCheck) this.checks.add(id);
      if (verdict === "pass") this.notePass(this.options.control.id, id);
      else
        this.skipped.set(
          id,
          verdict === "fail" || verdict === "unresolved"
            ? `the control ${verdict === "fail" ? "fails" : "is unresolved"}`
            : (summary ?? verdict),
        );
    }
  }

  private notePass(caseId: string, contextId: string): void {
    if (!this.passedIn.get(caseId)?.push(contextId)) this.passedIn.set(caseId, [contextId]);
  }

  /** Batches are fixed, so that where a context is given up does not depend on which run ends first. */
  async runAll(plainResults: ReadonlyMap<string, CaseResult>): Promise<void> {
    const { plan, control, concurrency, onProgress, afterBatch } = this.options;
    const wrong = new Map<string, CaseResult[]>();
    const limit = pLimit(4 * concurrency);
    for (let first = 0; first < plan.length; first += CASES_IN_A_BATCH) {
      const batch = plan
        .slice(first, first + CASES_IN_A_BATCH)
        .flatMap(([scenario, contexts]) => contexts.map((context) => ({ scenario, context })));
      await limit.map(batch, async ({ scenario, context }) => {
        const plain = plainResults.get(scenario.id);
        if (plain?.verdict === "pass" && scenario.id !== control.id && !this.skipped.has(context.id)) {
          const result = await this.result(scenario, context, plain);
          if (result.verdict === "pass") this.notePass(scenario.id, context.id);
          if (result.verdict === "fail" || result.verdict === "unresolved")
            wrong.set(context.id, [...(wrong.get(context.id) ?? []), result]);
        }
        onProgress?.();
      });
      for (const [id, results] of wrong) {
        const hangs = results.filter(({ failure }) => failure?.outcome.type === "timed-out").length;
        if (results.length >= ENOUGH.failures || hangs >= ENOUGH.hangs)
          this.skipped.set(id, `given up after ${results.length} cases had gone wrong in it`);
      }
      await afterBatch?.();
    }
  }
}

/** `results` are those of the plain cases, and include the control's. */
export async function runInContexts(options: ContextRun, results: readonly CaseResult[]): Promise<ContextResults> {
  const runner = new ContextRunner(options);
  const plainResults = new Map(results.map((each) => [each.case, each]));
  if (plainResults.get(options.control.id)?.verdict === "pass") {
    await runner.tryControls(options.contexts.filter(({ isCheck }) => isCheck));
    await runner.tryControls(options.contexts.filter(({ isCheck }) => !isCheck));
    await runner.runAll(plainResults);
  } else for (const { id } of options.contexts) runner.skipped.set(id, `${options.control.id} does not pass`);
  const plain = results.map((each) =>
    runner.passedIn.has(each.case) ? { ...each, contexts: runner.passedIn.get(each.case)?.sort() } : each,
  );
  return {
    results: [...plain, ...runner.rows].sort((a, b) => byCodeUnit(a.case, b.case)),
    contexts: options.contexts.map(({ id, isCheck }) => ({ id, isCheck, skipped: runner.skipped.get(id) })),
    scenarios: runner.scenarios,
  };
}
