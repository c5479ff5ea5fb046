// A case file brings no code of its own to run: it may use the suite's C, and only as some built-in case does.

import { fileOf } from "../scenario/symbols.ts";
import type { Scenario } from "../scenario/types.ts";
import { CaseFileError, ensureAmong, quoted } from "./error.ts";
import { partsOf } from "./scenario.ts";

type Category = "source" | "program" | "variant" | "helper" | "macro" | "argument" | "code" | "path";

function* usesIn(scenario: Scenario): Generator<[Category, string | null | undefined]> {
  const { objects, program, libraryPath, steps } = scenario;
  yield ["program", program.source];
  yield ["variant", program.source && `${program.source} ${program.variant ?? "default"}`];
  yield ["helper", program.helper];
  yield ["path", libraryPath];
  for (const [name, object] of Object.entries(objects)) {
    yield ["source", object.source];
    yield ["helper", object.helper];
    yield ["path", fileOf(name, object)];
  }
  for (const [, { macros = {}, runPath }] of partsOf(scenario)) {
    for (const pair of Object.entries(macros)) yield ["macro", pair.join("=")];
    yield ["path", runPath];
  }
  for (const { action } of steps) {
    if (action.op === "open") yield ["path", action.path];
    if (action.op === "compile") yield ["code", action.code];
    if (action.op === "lookup" && action.argument !== undefined)
      yield ["argument", `${action.symbol} ${typeof action.argument}`];
  }
}

/** Without the preprocessor and assembly, C that is only compiled can read no file but a standard header. */
function isHarmless(code: string): boolean {
  return !/#|%:|\?\?|\\|__|\basm\b|_Pragma/.test(code.replace(/^#include <(sys\/)?\w+\.h>$/gm, ""));
}

export class AllowList {
  private uses?: Map<Category, Set<string>>;

  constructor(private readonly builtIn: readonly Scenario[]) {}

  private all(category: Category): string[] {
    if (!this.uses) {
      this.uses = new Map();
      for (const [each, value] of this.builtIn.flatMap((scenario) => [...usesIn(scenario)]))
        if (value) this.uses.set(each, (this.uses.get(each) ?? new Set<string>()).add(value));
    }
    return [...(this.uses.get(category) ?? [])];
  }

  readonly hasPath = (path: string): boolean => this.all("path").includes(path);

  private ensureParts(scenario: Scenario): void {
    const { source, variant = "default" } = scenario.program;
    for (const [place, part] of partsOf(scenario)) {
      if (part.helper !== undefined)
        ensureAmong(part.helper, this.all("helper"), "one of the suite's helper files", [...place, "helper"]);
      const files = (): string[] => this.all(part === scenario.program ? "program" : "source");
      if (part.source !== undefined)
        ensureAmong(part.source, files(), "one of the suite's C fixtures", [...place, "source"]);
      for (const [name, value] of Object.entries(part.macros ?? {})) {
        const known = this.all("macro");
        if (
          /^\d{1,9}$/.test(value) &&
          known.some((each) => each.startsWith(`${name}=`) && /^\w+=\d+$/.test(each) && /^\w+$/.test(name))
        )
          continue;
        ensureAmong(`${name}=${value}`, known, "a macro definition that a built-in case uses", [
          ...place,
          "macros",
          name,
        ]);
      }
    }
    if (source === undefined) return;
    const variants = this.all("variant").flatMap((each) =>
      each.startsWith(`${source} `) ? each.slice(source.length + 1) : [],
    );
    ensureAmong(variant, variants, `a variant of ${source}`, ["program", "variant"]);
  }

  ensureAllowed(scenario: Scenario): void {
    this.ensureParts(scenario);
    for (const [index, { action }] of scenario.steps.entries()) {
      if (action.op === "compile" && !isHarmless(action.code) && !this.all("code").includes(action.code))
        throw new CaseFileError(
          ["steps", index, "code"],
          "it may have #include <name.h>, but no other #, \\, __ or asm.",
        );
      if (action.op !== "lookup" || action.argument === undefined) continue;
      if (!this.all("argument").includes(`${action.symbol} ${typeof action.argument}`))
        throw new CaseFileError(
          ["steps", index, "symbol"],
          `${quoted(action.symbol)} is not a function of the suite's C fixtures that takes such an argument.`,
        );
    }
  }
}
