import { existsSync } from "node:fs";
import { Refusal, suggest } from "../system/errors.ts";
import { findExecutable } from "../system/files.ts";
import { adviceFor, type Preset, presets } from "../target/presets.ts";
import { completeTarget, type Target, type TargetSpec } from "../target/target.ts";
import { Rig } from "./rig.ts";
import { type Context, Workshop } from "./workshop.ts";

const DEFAULT_CONFIG = "dlconform.toml";

export interface TargetFlags {
  target?: string[];
  cc?: string;
  runner?: string;
  name?: string;
  config?: string;
}

/** A target that has been named, but not yet tried. */
export interface Choice {
  /** The compilers that may serve, in order; more than one only for the machine's own libcs. */
  candidates: Target[];
  libc?: string;
  label: string;
  advice?: string;
}

export async function configuredTargets({ config }: TargetFlags): Promise<Map<string, TargetSpec>> {
  if (config === undefined && !existsSync(DEFAULT_CONFIG)) return new Map();
  const { readConfig } = await import("../target/config.ts");
  return readConfig(config ?? DEFAULT_CONFIG);
}

function selectionOf(flags: TargetFlags): string[] {
  const { target, cc, runner, config } = flags;
  return Object.entries({ config, target: target?.[0], cc, runner }).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}`, value],
  );
}

function choiceOf(
  name: string | undefined,
  preset: Pick<Preset, "spec" | "native">,
  flags: TargetFlags,
  advice?: string,
): Choice {
  const spec = { ...preset.spec, runner: flags.runner ?? preset.spec.runner };
  const labels = {
    name: flags.name ?? name,
    selection: selectionOf({ ...flags, target: name === undefined ? [] : [name] }),
    advice,
  };
  const compilers = preset.native?.compilers.filter((cc) => findExecutable(cc)) ?? [spec.cc];
  const candidates = compilers.map((cc) => completeTarget({ ...spec, cc }, labels));
  return { candidates, libc: preset.native?.libc, label: name ?? "the target", advice };
}

export function presetChoice(name: string, preset: Preset, flags: TargetFlags = {}): Choice {
  return choiceOf(name, preset, flags, adviceFor(preset));
}

/** The targets that the flags or the config file name. None means: whatever this machine has. */
export async function chooseTargets(flags: TargetFlags): Promise<Choice[]> {
  const names = [...new Set(flags.target)];
  if (flags.cc !== undefined && names.length > 0) throw new Refusal("Give either --target or --cc, not both.");
  const isAdHoc = names.length === 0 && (flags.cc ?? flags.runner) !== undefined;
  if (flags.name !== undefined && !isAdHoc && names.length !== 1)
    throw new Refusal("--name needs --cc, or exactly one --target.");
  if (isAdHoc) return [choiceOf(undefined, { spec: { cc: flags.cc } }, flags)];

  const configured = await configuredTargets(flags);
  const known = new Map(Object.entries(presets()));
  const choices: Choice[] = [];
  // A config file that is merely lying in the folder does not change what a bare command means.
  for (const name of names.length > 0 || flags.config === undefined ? names : configured.keys()) {
    const [spec, preset] = [configured.get(name), known.get(name)];
    if (spec) choices.push(choiceOf(name, { spec }, flags));
    else if (preset) choices.push(presetChoice(name, preset, flags));
    else {
      const all = [...configured.keys(), ...known.keys()];
      throw new Refusal(`There is no target "${name}". ${suggest(name, all)}\nTargets: ${all.join(", ")}`);
    }
  }
  if (flags.config !== undefined && choices.length === 0)
    throw new Refusal(`${flags.config} defines no target. Add a [targets.NAME] table.`);
  return choices;
}

class NotInstalled extends Refusal {}

export async function openRig({ candidates, libc, label, advice }: Choice, context: Context): Promise<Rig> {
  let firstFailure: unknown;
  for (const target of candidates) {
    try {
      const rig = await Rig.open(target, context);
      if (libc === undefined || rig.identity.libc === libc) return rig;
    } catch (error) {
      firstFailure ??= error;
    }
  }
  throw firstFailure ?? new NotInstalled(`No compiler here builds for ${label}. To get one: ${advice}`);
}

/** For building alone: nothing is run, unless that is the only way to tell which compiler has the libc. */
export async function openOnlyWorkshop(flags: TargetFlags, context: Context): Promise<Workshop> {
  const [choice, ...others] = await chooseTargets(flags);
  if (others.length > 0) throw new Refusal("This command takes one target. Name it with --target.");
  if (choice?.libc) return (await openRig(choice, context)).workshop;
  return Workshop.open(choice?.candidates[0] ?? completeTarget({}, { selection: [] }), context);
}

async function openNativeRigs(context: Context, notify: (line: string) => void): Promise<Rig[]> {
  const rigs: Rig[] = [];
  for (const [name, preset] of Object.entries(presets()).filter(([, { native }]) => native)) {
    try {
      rigs.push(await openRig(presetChoice(name, preset), context));
    } catch (error) {
      if (!(error instanceof NotInstalled)) throw error;
      notify(error.message);
    }
  }
  // Neither glibc nor musl: whatever cc builds for is the machine's libc.
  return rigs.length > 0 ? rigs : [await Rig.open(completeTarget({}, { selection: ["--cc", "cc"] }), context)];
}

/** Opens every chosen target before any case runs, so that a bad one is a single message. */
export async function openRigs(flags: TargetFlags, context: Context, notify: (line: string) => void): Promise<Rig[]> {
  const choices = await chooseTargets(flags);
  if (choices.length === 0) return openNativeRigs(context, notify);
  const rigs: Rig[] = [];
  for (const choice of choices) rigs.push(await openRig(choice, context));
  return rigs;
}
