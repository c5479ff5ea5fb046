import type { Action, Capability, Contents, Fixture, Scenario } from "./types.ts";

export function referencesOf(contents: Contents): string[] {
  return [...new Set([...(contents.uses ?? []), ...(contents.pointsAt ?? []), ...(contents.takesAddressOf ?? [])])];
}

/** The earlier steps whose handles or addresses a step works on. */
export function operandsOf(action: Action): number[] {
  if (action.op === "compare") return [action.address, action.accessor];
  return "handle" in action ? [action.handle] : "address" in action ? [action.address] : [];
}

function hasUndefinedSymbols(contents: Contents, { objects }: Fixture): boolean {
  const atHand = [contents, ...(contents.needs ?? []).map((name) => objects[name]?.linkedAs ?? objects[name])];
  return referencesOf(contents).some((symbol) => !atHand.some((each) => each?.defines?.includes(symbol)));
}

function* impliedByFixture(fixture: Fixture): Generator<Capability> {
  const { program } = fixture;
  if (program.needs?.length) yield "startup-libraries";
  if (program.defines?.length || referencesOf(program).length) yield "program-symbols";
  if (program.runPath) yield "run-path";
  for (const object of Object.values(fixture.objects)) {
    if (object.needs?.length) yield "dependencies";
    if (hasUndefinedSymbols(object, fixture)) yield "undefined-symbols";
    if (object.runPath) yield "run-path";
    if (object.damage === "relocatable") yield "object-files";
    if (object.soname) yield "soname";
    if (object.versionScript) yield "symbol-versions";
  }
  for (const link of fixture.links) yield link.kind === "hard" ? "hard-links" : "symbolic-links";
}

function* impliedByAction(action: Action): Generator<Capability> {
  if (action.op === "chdir") yield "chdir";
  if (action.op === "move") yield "rename";
  if (action.op === "deny-read") yield "permissions";
  if (action.op === "forge" && action.value === "default") yield "RTLD_DEFAULT";
  if (action.op !== "open") return;
  if (action.absolute) yield "getcwd";
  for (const flag of action.mode) {
    if (flag === "NOLOAD" || flag === "NODELETE" || flag === "DEEPBIND") yield `RTLD_${flag}`;
  }
}

/** Everything that a target must be able to do before a scenario can say anything about its loader. */
export function capabilitiesOf(scenario: Scenario): Capability[] {
  const bySteps = scenario.steps.flatMap((step) => [...impliedByAction(step.action)]);
  return [...new Set([...scenario.requires, ...impliedByFixture(scenario), ...bySteps])].sort();
}

export function isCompileOnly(scenario: Scenario): boolean {
  return scenario.steps.every((step) => step.action.op === "compile");
}

/** Whether the scenario records what a target does, instead of passing or failing it. */
export function isObserving(scenario: Scenario): boolean {
  if (scenario.kind !== "extension") return scenario.kind !== "required";
  return scenario.steps.some((step) => step.expect.type === "record");
}
