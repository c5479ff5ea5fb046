import { version } from "../../package.json";
import type { Edition } from "../scenario/types.ts";
import type { Cache } from "../system/cache.ts";
import { Refusal } from "../system/errors.ts";
import { digestOf } from "../system/hash.ts";
import type { Command } from "../system/tool.ts";
import type { Toolchain, ToolOption, ToolOptions } from "../target/commands.ts";
import type { Target } from "../target/target.ts";
import { buildCanary } from "./canary.ts";
import { type Fingerprint, stampOf, takeFingerprint } from "./fingerprint.ts";

/** The usual spellings of each option that a target need not have, best first. */
const USUAL_FLAGS: Partial<Record<ToolOption, Command[]>> = {
  // Linkers that default to --as-needed drop a dependency that is never called.
  keep_dependencies: [["-Wl,--no-as-needed"]],
  lazy: [["-Wl,-z,lazy"]],
  run_path: [["-Wl,-rpath,{path}"], ["-Wl,-rpath={path}"]],
  export_symbols: [["-rdynamic"], ["-Wl,--export-dynamic"]],
  threads: [["-pthread"], ["-lpthread"], []],
  libdl: [["-ldl"]],
  quiet: [["-w"]],
  trace: [["-v", "-Wl,--trace", "-g0"], ["-vv"]],
};

/** Variables by which a compiler finds its parts. */
const COMPILER_VARIABLES = /^(CPATH|\w*_INCLUDE_PATH|LIBRARY_PATH|COMPILER_PATH|LD_\w+|LDEMULATION|GCC_\w+|CCC_\w+)$/;

interface Survey {
  options: ToolOptions;
  compilesSeparately: boolean;
  fingerprint: Fingerprint;
}

/** The options that the target states, and those whose capability checks will try them later. */
function givenOptions(target: Target): ToolOptions {
  const all = {
    dependency: ["-L{folder}", target.librarySuffix === ".so" ? "-l{name}" : "-l:{file}"],
    soname: ["-Wl,-soname,{name}"],
    // -Wl would split a pathname at its commas.
    version_script: ["-Xlinker", "--version-script={file}"],
    ...target.link,
  };
  return Object.fromEntries(Object.entries(all).filter(([, words]) => words !== false));
}

function unstatedOptions(target: Target): [string, Command[]][] {
  return Object.entries(USUAL_FLAGS).filter(([option]) => !Object.hasOwn(target.link, option));
}

async function failureOf(toolchain: Toolchain): Promise<string | undefined> {
  const builds = await Promise.all([buildCanary(toolchain, "program"), buildCanary(toolchain, "library")]);
  return builds.find((build) => build.failure)?.failure;
}

function cannotBuild(target: Target, failure: string): Refusal {
  const advice = target.advice ? `\nTo get this target: ${target.advice}` : "";
  const who = target.name === undefined ? "The compiler" : `Target ${target.name}`;
  return new Refusal(`${who} cannot build a one-line program and library.\n${failure.slice(0, 4000).trim()}${advice}`);
}

async function tryOptionsOneByOne(target: Target): Promise<Toolchain> {
  let toolchain: Toolchain = { target, options: givenOptions(target), compilesSeparately: false };
  const failure = await failureOf(toolchain);
  if (failure) throw cannotBuild(target, failure);
  for (const [option, spellings] of unstatedOptions(target)) {
    for (const words of spellings) {
      const wider = { ...toolchain, options: { ...toolchain.options, [option]: words } };
      if (await failureOf(wider)) continue;
      toolchain = wider;
      break;
    }
  }
  const split = { ...toolchain, compilesSeparately: true };
  return target.compile && !(await buildCanary(split, "library")).failure ? split : toolchain;
}

async function surveyAfresh(target: Target, edition: Edition): Promise<Survey> {
  const usual = Object.fromEntries(unstatedOptions(target).map(([option, spellings]) => [option, spellings[0]]));
  let toolchain: Toolchain = {
    target,
    options: { ...usual, ...givenOptions(target) },
    compilesSeparately: !!target.compile,
  };
  let fingerprint = await takeFingerprint(toolchain, edition);
  if (!fingerprint) {
    toolchain = await tryOptionsOneByOne(target);
    fingerprint = await takeFingerprint(toolchain, edition);
  }
  if (!fingerprint) throw cannotBuild(target, (await failureOf(toolchain)) ?? "It builds only some of the time.");
  return { options: toolchain.options, compilesSeparately: toolchain.compilesSeparately, fingerprint };
}

async function stillHolds(survey: Survey, target: Target, edition: Edition): Promise<boolean> {
  const { stamps, behaviour, isPlain, isComplete } = survey.fingerprint;
  if (!isComplete || Object.entries(stamps).some(([path, stamp]) => stampOf(path) !== stamp)) return false;
  if (isPlain) return true;
  return (await takeFingerprint({ ...survey, target }, edition))?.behaviour === behaviour;
}

/** Finds out which options a target's compiler takes, and an identity under which its products may be cached. */
export async function detectToolchain(target: Target, edition: Edition, cache: Cache): Promise<Toolchain> {
  const variables = Object.entries(process.env).filter(
    ([name]) => COMPILER_VARIABLES.test(name) && name !== "LD_BIND_NOW",
  );
  const { compile, library, program, link, librarySuffix, programSuffix } = target;
  const commands = [compile, library, program, link, librarySuffix, programSuffix, variables.sort()];
  const key = digestOf("survey", version, commands, edition, process.cwd(), process.env.PATH);

  const remembered = cache.read(key)?.get("survey.json");
  let survey: Survey | undefined = remembered && JSON.parse(remembered.toString());
  if (!survey || !(await stillHolds(survey, target, edition))) {
    survey = await surveyAfresh(target, edition);
    cache.write(key, new Map([["survey.json", Buffer.from(JSON.stringify(survey))]]));
  }
  const { options, compilesSeparately, fingerprint } = survey;
  const present = Object.entries(fingerprint.stamps).filter(([, stamp]) => stamp !== "absent");
  const identity = fingerprint.isComplete ? digestOf(commands, options, present, fingerprint.behaviour) : undefined;
  return { target, options, compilesSeparately, identity };
}
