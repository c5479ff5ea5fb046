import { Refusal } from "../system/errors.ts";
import type { Command } from "../system/tool.ts";
import type { Toolchain, ToolOption, ToolOptions } from "../target/commands.ts";
import { inspect } from "../target/formats/inspect.ts";
import type { Target } from "../target/target.ts";
import { Builder } from "./builder.ts";
import { BuildFailure, type Compiler } from "./compiler.ts";
import type { Recipe } from "./plan.ts";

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
};

const SYMBOLS = ["sample_function", "sample_data"];
const SAMPLE = "int sample_data = 1;\nint sample_function(void);\nint sample_function(void) { return 1; }\n";

/** One-line files, built with every option that the toolchain is thought to have. */
function sampleOf(kind: "library" | "program"): Recipe {
  const text = kind === "program" ? `${SAMPLE}int main(void) { return 0; }\n` : SAMPLE;
  const units = [{ name: "sample.c", text, isShared: kind === "library" }];
  return { kind, units, runPath: "$ORIGIN", exportsSymbols: kind === "program", usesThreads: true, usesLibdl: true };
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

type Trial = { failure: string } | { programExports: boolean; buildsElf: boolean; libraryFlaw?: string };

async function tryOut(toolchain: Toolchain, compiler: Compiler): Promise<Trial> {
  // A sample has no dependencies, so this option would not be used otherwise.
  const { keep_dependencies: keep = [], lazy = [] } = toolchain.options;
  const builder = new Builder({ ...toolchain, options: { ...toolchain.options, lazy: [...lazy, ...keep] } }, compiler);
  const built = async (kind: "library" | "program") => inspect((await builder.build(sampleOf(kind))).files);
  try {
    const [program, library] = await Promise.all([built("program"), built("library")]);
    const flaws = [
      !SYMBOLS.every(library.exports) &&
        "export nothing. Leave out -fvisibility=hidden, or whatever else hides their symbols",
      library.elf?.forbidsOpening && "are marked as not to be opened. Leave out -z nodlopen",
    ];
    return {
      programExports: SYMBOLS.every(program.exports),
      buildsElf: Boolean(library.elf),
      libraryFlaw: flaws.find(Boolean) || undefined,
    };
  } catch (error) {
    if (error instanceof BuildFailure) return { failure: error.output };
    throw error;
  }
}

async function withOptionsThatWork(plain: Toolchain, compiler: Compiler): Promise<Toolchain> {
  let toolchain = plain;
  for (const [option, spellings] of unstatedOptions(plain.target)) {
    for (const words of spellings) {
      const wider = { ...toolchain, options: { ...toolchain.options, [option]: words } };
      const trial = await tryOut(wider, compiler);
      // A linker may take an option with no more than a warning, and do nothing.
      if ("failure" in trial || (option === "export_symbols" && !trial.programExports)) continue;
      toolchain = wider;
      break;
    }
  }
  const split = { ...toolchain, compilesSeparately: true };
  return plain.target.compile && !("failure" in (await tryOut(split, compiler))) ? split : toolchain;
}

/** Finds out which options a target's compiler takes. Refuses one with which no case could be built fairly. */
export async function detectToolchain(target: Target, compiler: Compiler): Promise<Toolchain> {
  const who = target.name === undefined ? "The compiler" : `Target ${target.name}`;
  const usual = Object.fromEntries(unstatedOptions(target).map(([option, spellings]) => [option, spellings[0]]));
  const hoped = { target, options: { ...usual, ...givenOptions(target) }, compilesSeparately: !!target.compile };
  const first = await tryOut(hoped, compiler);
  if (!("failure" in first) && !first.libraryFlaw && (first.programExports || !usual.export_symbols))
    return { ...hoped, buildsElf: first.buildsElf };

  const plain = { target, options: givenOptions(target), compilesSeparately: false };
  const second = await tryOut(plain, compiler);
  if ("failure" in second) {
    const advice = target.advice ? `\nTo get this target: ${target.advice}` : "";
    throw new Refusal(`${who} cannot build a one-line program and library.\n${second.failure}${advice}`);
  }
  const toolchain = await withOptionsThatWork(plain, compiler);
  const last = await tryOut(toolchain, compiler);
  if ("libraryFlaw" in last && last.libraryFlaw)
    throw new Refusal(`${who} builds libraries that ${last.libraryFlaw}: no loader could pass with them.`);
  return { ...toolchain, buildsElf: "buildsElf" in last && last.buildsElf };
}
