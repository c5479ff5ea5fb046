import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../system/hash.ts";
import { scratchPath } from "../system/scratch.ts";
import { commandLine, runTool } from "../system/tool.ts";
import { compileCommand, linkCommand, type Toolchain } from "../target/commands.ts";

export interface CanaryBuild {
  /** The command that failed, with its output. */
  failure?: string;
  output: string;
  /** A digest of what was built. */
  product: string;
}

const SOURCES = {
  library: "int canary(void);\nint canary(void) { return 1; }\n",
  program: "int main(void) { return 0; }\n",
};

/** Builds a one-line library or program with every option that the toolchain is thought to have. */
export async function buildCanary(toolchain: Toolchain, kind: "library" | "program"): Promise<CanaryBuild> {
  const { target, options } = toolchain;
  const folder = scratchPath("canary");
  const source = join(folder, "canary.c");
  const output = join(
    folder,
    kind === "library" ? `libcanary${target.librarySuffix}` : `canary${target.programSuffix}`,
  );
  mkdirSync(folder);
  writeFileSync(source, SOURCES[kind]);

  const isSplit = kind === "library" && toolchain.compilesSeparately;
  const input = isSplit ? join(folder, "canary.o") : source;
  const link = linkCommand(toolchain, {
    kind,
    inputs: [input, ...(options.trace ?? []), ...(options.keep_dependencies ?? [])],
    output,
    runPath: "$ORIGIN",
    exportsSymbols: kind === "program",
    usesThreads: true,
    usesLibdl: true,
  });

  let printed = "";
  for (const command of isSplit ? [compileCommand(toolchain, source, input), link] : [link]) {
    const result = await runTool(command);
    printed += `${result.output}\n`;
    if (result.status !== "ok")
      return { failure: `$ ${commandLine(command)}\n${result.output}`, output: "", product: "" };
  }
  try {
    // Some compilers record the source's pathname, which differs from run to run.
    const bytes = readFileSync(output, "latin1").replaceAll(Buffer.from(folder).toString("latin1"), "");
    return { output: printed, product: digest(bytes) };
  } catch {
    return {
      failure: `$ ${commandLine(link)}\n${printed}It succeeded, but wrote no ${output}`,
      output: "",
      product: "",
    };
  }
}
