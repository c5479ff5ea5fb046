// The facts that describe each step of a case. Diagnosis looks for those that set wrong steps apart from right ones.

import { decidingSteps, isAnsweredByC } from "../../scenario/deciding-steps.ts";
import { contentsOf, definersOf, dependencyOrder, exportsOf, isInCycle } from "../../scenario/dependencies.ts";
import type { ActionWith } from "../../scenario/steps/index.ts";
import { LOCAL } from "../../scenario/steps/open.ts";
import { definerOf, PROGRAM, textIn } from "../../scenario/symbols.ts";
import type { Action, Scenario, Step } from "../../scenario/types.ts";
import { EVENT_LOG } from "../draft.ts";
import { resolveFor, resolveGlobally } from "../resolution.ts";
import { History, mustFail } from "./history.ts";
import { buildFacts, dlopenFacts, groupFacts, involvementFacts, modeFacts, referenceFacts } from "./objects.ts";
import { type Search, searchFacts } from "./symbols.ts";
import type { Call, Fact, Facts } from "./vocabulary.ts";

const MANY_HANDLES = 16;

/** One thing that a step does. Calling what dlsym found makes two. */
type Part = [call: Call, ...facts: Facts];

class Describer {
  private readonly history: History;
  /** What has happened in the process, whichever objects a step is about. */
  private readonly past = new Set<Fact | false>();
  /** What has happened since dlerror was last called. */
  private unread = new Set<Fact | false>();
  private readonly searches = new Map<number, Search>();
  private readonly lookups = new Set<string>();

  constructor(private readonly scenario: Scenario) {
    this.history = new History(scenario);
    const { program, libraryPath, environment } = scenario;
    this.remember(...buildFacts(scenario, [PROGRAM]).filter((fact) => String(fact).startsWith("program-built:")));
    this.remember(!!program.needs?.length && "with-start-up", libraryPath !== undefined && "library-path");
    this.remember(environment?.LD_BIND_NOW !== undefined && "bind-now-variable");
  }

  private remember(...facts: Facts): void {
    for (const fact of facts) this.past.add(fact);
  }

  private called(call: "dlopen" | "dlsym" | "dlclose", hasFailed: boolean, details: Facts = []): void {
    if (!hasFailed) {
      this.unread.add(this.unread.has("error-pending") ? `then-${call}` : `after-good-${call}`);
      if (this.unread.has("error-pending")) this.unread.add("then-success");
      return;
    }
    this.remember("after-failure", `after-failed-${call}`);
    const isSecond = this.unread.has("error-pending") && "two-errors";
    this.unread = new Set<Fact | false>(["error-pending", `error-of-${call}`, isSecond, ...details]);
  }

  private handleFacts(handle: number): Facts {
    const { action } = this.scenario.steps[handle] as Step;
    if (action.op === "forge")
      return action.value === "default" || action.value === "next"
        ? [`${action.value}-handle`]
        : ["invalid-handle", `forged:${action.value}`];
    const isGlobal = action.op === "open" && action.path === null;
    return [isGlobal ? "global-handle" : "object-handle", this.history.closedHandles.has(handle) && "closed-handle"];
  }

  private searched(search: Search): Facts {
    const { history, scenario } = this;
    const { from, target, symbol } = search;
    const objects = [from, target ?? from].filter((name) => name !== PROGRAM);
    const failed = definersOf(symbol, scenario).some((name) => history.eventsOf(name).failedAt !== undefined);
    return [
      ...searchFacts(history, search),
      ...buildFacts(scenario, objects),
      ...involvementFacts(history, objects),
      failed && "with-failed",
    ];
  }

  /** For a step that may concern any object that is loaded. */
  private everything(): Facts {
    const loaded = this.history.loaded().filter((name) => name !== EVENT_LOG);
    return [...buildFacts(this.scenario, this.history.loaded()), ...involvementFacts(this.history, loaded)];
  }

  private open(step: Step, index: number, action: ActionWith<"open">): Part[] {
    const { history } = this;
    const dlopen = history.dlopenOf(index, action);
    const fails = mustFail(step);
    const own = dlopenFacts(history, action, dlopen, fails);
    const isDamaged = own.some((fact) => fact && /^(missing-file|bad-dependency|unreadable|damage:)/.test(fact));
    const facts = [
      ...own,
      ...history.supposing(dlopen, () => (isDamaged ? [] : referenceFacts(history, dlopen, fails)), fails),
    ];
    this.called(
      "dlopen",
      fails,
      facts.filter((fact) => fact && REASONS.test(fact)),
    );
    if (fails || action.path === null) return [["dlopen", ...facts]];
    this.remember(
      "after-dlopen",
      ...modeFacts(action.mode).flatMap((flag) =>
        flag === "global" || flag === "lazy" ? (`after-${flag}` as const) : [],
      ),
    );
    this.remember(
      own.includes("already-loaded") && "after-reopening",
      history.dlopens.size > MANY_HANDLES && "after-many",
    );
    this.remember(dlopen.group.some((name) => isInCycle(this.scenario, name)) && "after-cycle");
    return [["dlopen", ...facts]];
  }

  /** The definition that the case expects, or else the one that the model does. */
  private targetOf({ expect }: Step, { symbol, from, form }: Search): string | undefined {
    const { scenario, history } = this;
    const [expected] = expect.type === "one-of" ? expect.outcomes : [];
    const named = definerOf(expected, scenario);
    if (named) return named;
    if (form)
      return (
        history.stateOf(from).references[symbol]?.targets[0] ?? resolveFor(history.linkMap, from, symbol).winners[0]
      );
    if (from === PROGRAM) return resolveGlobally(history.linkMap, symbol).winners[0];
    return dependencyOrder(scenario, from).find((name) => exportsOf(name, contentsOf(scenario, name)).includes(symbol));
  }

  private lookup(step: Step, index: number, { handle, symbol, as, reference }: ActionWith<"lookup">): Part[] {
    const { scenario, history } = this;
    const [handleFacts, fails] = [this.handleFacts(handle), mustFail(step)];
    this.called("dlsym", fails, handleFacts);
    const from = history.objectOf(handle) ?? PROGRAM;
    if (handleFacts.includes("invalid-handle")) return [["dlsym", ...handleFacts]];
    const key = `${handle} ${symbol}`;
    const dlsym: Part = ["dlsym", ...handleFacts, this.lookups.has(key) && "repeated-lookup"];
    this.lookups.add(key);
    const search: Search = { symbol, from, since: handle };
    if (reference) {
      const { object, form } = reference;
      const own: Search = {
        symbol: reference.symbol,
        from: object,
        since: history.eventsOf(object).load?.step ?? -1,
        form,
      };
      own.target = this.targetOf(step, own);
      this.searches.set(index, own);
      // The accessor's name is ours, and says nothing about the case.
      const accessor = this.searched({ ...search, symbol: "accessor", target: object });
      return [
        [...dlsym, ...accessor],
        ["reference", ...this.searched(own)],
      ];
    }
    if (!fails && definersOf(symbol, scenario).length === 0) {
      // A C fixture's symbols are not listed, so which object has one is known only if there is no choice.
      const scope = from === PROGRAM ? history.loaded() : dependencyOrder(scenario, from);
      const [target, other] = scope.filter(
        (name) => contentsOf(scenario, name).source && (name === EVENT_LOG) === symbol.startsWith(EVENT_LOG),
      );
      const sought = this.searched({
        ...search,
        symbol: as === "data" ? "data" : "function",
        target: other ? undefined : target,
      });
      const isUnknown = (fact: Fact | false): boolean =>
        fact === "undefined" || (fact === "function" && as === "opaque") || String(fact).startsWith("rival");
      const found: Part = [...dlsym, "fixture-symbol", ...sought.filter((fact) => !isUnknown(fact))];
      const group = groupFacts(scenario, scope);
      if (!isAnsweredByC(scenario, index)) return [found];
      const { load, closedAt } = history.eventsOf(from);
      const everything = this.everything();
      const mode = modeFacts(load?.mode ?? []);
      return [
        found,
        ["fixture", `calls:${symbol}`, ...group, ...everything, ...mode, closedAt !== undefined && "from-closed"],
      ];
    }
    search.target = fails ? undefined : this.targetOf(step, search);
    this.searches.set(index, search);
    return [[...dlsym, ...this.searched(search)]];
  }

  private close(step: Step, index: number, { handle }: ActionWith<"close">): Part[] {
    const { scenario, history } = this;
    const object = history.objectOf(handle) ?? PROGRAM;
    const facts = this.handleFacts(handle);
    this.called("dlclose", mustFail(step), facts);
    if (object !== PROGRAM) {
      const isLast = history.stateOf(object).handles === 1;
      facts.push(...groupFacts(scenario, dependencyOrder(scenario, object)), isLast ? "last-handle" : "other-handles");
      facts.push(...involvementFacts(history, dependencyOrder(scenario, object)));
      facts.push(...modeFacts(history.dlopens.get(handle)?.mode ?? []));
      this.remember(isLast && "after-last-dlclose");
    }
    this.remember(!mustFail(step) && "after-dlclose");
    history.close(index, handle);
    return [["dlclose", ...facts]];
  }

  private error(): Part[] {
    const { unread } = this;
    this.unread = new Set([unread.has("error-pending") && "error-read"]);
    return [["dlerror", ...unread]];
  }

  private onAddress(call: Call, index: number, address: number): Part[] {
    const search = this.searches.get(address);
    if (search) return [[call, ...this.searched(search)]];
    return [[isAnsweredByC(this.scenario, index) ? "fixture" : call, ...this.everything()]];
  }

  private written({ opens, mode = LOCAL }: ActionWith<"written">): Part[] {
    const { scenario } = this;
    const { source, variant = "default" } = scenario.program;
    // What else a C program has done by then is not known here.
    if (opens === undefined || !Object.hasOwn(scenario.objects, opens))
      return [
        ["program", `program:${source}`, `part:${variant}`, ...buildFacts(scenario, Object.keys(scenario.objects))],
      ];
    const action = { op: "open", path: opens, object: opens, mode } as const;
    const history = new History(scenario);
    const dlopen = history.dlopenOf(0, action);
    const own = dlopenFacts(history, action, dlopen).filter((fact) => fact !== "bare-name" && fact !== "not-loaded");
    return [["dlopen", ...own, ...history.supposing(dlopen, () => referenceFacts(history, dlopen, false), false)]];
  }

  private changeFiles(action: ActionWith<"chdir" | "move" | "deny-read" | "allow-read">): Part[] {
    const { directory, unreadable } = this.history;
    if (action.op === "chdir") directory.changeTo(action.path);
    else if (action.op === "move") directory.move(action.from, action.to);
    else unreadable[action.op === "deny-read" ? "add" : "delete"](directory.objectAt(`./${action.path}`));
    this.remember(action.op === "chdir" && "after-chdir", action.op === "move" && "after-rename");
    return [["other"]];
  }

  private partsOf(step: Step, index: number, action: Action): Part[] {
    switch (action.op) {
      case "open":
        return this.open(step, index, action);
      case "lookup":
        return this.lookup(step, index, action);
      case "close":
        return this.close(step, index, action);
      case "error":
        return this.error();
      case "use":
      case "write":
      case "compare":
      case "dladdr":
        return this.onAddress(action.op, index, action.address);
      case "exit":
        return [["fixture", "calls:exit", ...this.everything()]];
      case "written":
        return this.written(action);
      case "compile":
        return [["compile"]];
      case "chdir":
      case "move":
      case "deny-read":
      case "allow-read":
        return this.changeFiles(action);
      case "start-thread":
      case "end-thread":
        this.remember("with-threads");
        return [["thread", ...this.everything()]];
      case "reread":
        return [["reread", ...this.unread]];
      case "repeat":
        return [["repeat", ...this.everything()]];
      case "call-back":
      case "forge":
        return [["other"]];
    }
  }

  describe(): string[][] {
    const { scenario } = this;
    const deciding = new Set(decidingSteps(scenario));
    const joined = (facts: Facts): string => [...new Set(facts)].filter(Boolean).join(" ");
    const steps = scenario.steps.map((step, index) => {
      const before: Facts = [
        ...this.past,
        this.unread.has("error-pending") && "error-pending",
        !!step.thread && "in-thread",
      ];
      const parts = this.partsOf(step, index, step.action);
      this.remember(!!step.thread && "with-threads");
      return parts.map(([call, ...facts], position) => {
        const isLast = position === parts.length - 1;
        const tested = isLast && deciding.has(index) ? scenario.cites.map((id) => `tests:${id}` as const) : [];
        const expected = isLast ? expectedFacts(scenario, step) : ["expects:success" as const];
        return joined([`call:${call}`, ...expected, ...facts, ...before, ...tested]);
      });
    });
    return [...steps, [joined(["call:exit", "expects:success", ...this.past, ...this.everything()])]];
  }
}

/** The facts that say why a dlopen must fail. They also describe the message that it leaves. */
const REASONS = /^(missing-file|unreadable|not-a-library|truncated|bad-dependency|unresolved|damage:)/;

function expectedFacts(scenario: Scenario, step: Step): Facts {
  const { action, expect } = step;
  if (expect.type === "any" || expect.type === "record") return ["expects:anything"];
  const [first] = expect.type === "one-of" ? expect.outcomes : [];
  if (action.op === "error")
    return first === "null"
      ? ["expects:no-message"]
      : ["expects:message", expect.type === "message-without-newline" && "no-newline"];
  const isStored =
    textIn(first) && scenario.steps.some((each) => each.action.op === "write" && each.action.text === textIn(first));
  return [mustFail(step) ? "expects:failure" : "expects:success", !!isStored && "stored"];
}

/** For each step, and then for the exit: the facts about each of its parts, with spaces between. */
export function factsOf(scenario: Scenario): string[][] {
  return new Describer(scenario).describe();
}
