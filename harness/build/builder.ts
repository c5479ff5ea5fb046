import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { LimitFunction } from "p-limit";
import { version } from "../../package.json";
import type { Cache, Files } from "../system/cache.ts";
import { digest, digestOf } from "../system/hash.ts";
import { scratchPath } from "../system/scratch.ts";
import { type Command, commandLine, runTool } from "../system/tool.ts";
import { compileCommand, linkCommand, type Toolchain } from "../target/commands.ts";
import { supportHeaders } from "./fixtures.ts";
import type { Recipe, Unit } from "./plan.ts";

export interface Artifact {
  key: string;
  /** The file that the command was asked for; a toolchain may write others beside it. */
  main: string;
  files: Files;
}

export function bytesOf(artifact: Artifact): Buffer {
  return artifact.files.get(artifact.main) ?? Buffer.alloc(0);
}

export class BuildFailure extends Error {
  constructor(
    /** True if the compiler ran and said no; false if it crashed, hung or could not start. */
    readonly wasRefused: boolean,
    readonly output: string,
  ) {
    super("a build failed");
  }
}

const unitDigests = new WeakMap<Unit, string>();

/** A written file is long and is used again and again, so it stands in a key as its digest. */
function contentOf(unit: Unit): string {
  if (!unit.isShared) return unit.text;
  const known = unitDigests.get(unit) ?? digest(unit.text);
  unitDigests.set(unit, known);
  return known;
}

function describe({ units, needs, ...options }: Recipe): unknown[] {
  const stated = Object.entries(options).filter(([, value]) => value);
  return [
    stated.sort(),
    units.map((unit) => [unit.name, contentOf(unit)]),
    needs?.map(({ file, recipe }) => [file, describe(recipe)]),
  ];
}

/** Builds each distinct recipe once, or takes it from the cache. Failures are never cached. */
export class Builder {
  private readonly builds = new Map<string, Promise<Artifact>>();
  private readonly salt: string;

  constructor(
    readonly toolchain: Toolchain,
    private readonly cache: Cache,
    private readonly limit: LimitFunction,
  ) {
    this.salt = digestOf(version, toolchain.identity, toolchain.compilesSeparately, supportHeaders());
  }

  build(recipe: Recipe): Promise<Artifact> {
    const description = JSON.stringify(describe(recipe));
    const build = this.builds.get(description) ?? this.fetchOrMake(digest(this.salt + description), recipe);
    this.builds.set(description, build);
    return build;
  }

  /** Lets go of what is held in memory; the cache still has it. */
  forget(): void {
    this.builds.clear();
  }

  private async fetchOrMake(key: string, recipe: Recipe): Promise<Artifact> {
    const { target, identity } = this.toolchain;
    const names = {
      object: "unit.o",
      library: `libfixture${target.librarySuffix}`,
      program: `probe${target.programSuffix}`,
    };
    const main = names[recipe.kind];
    const cached = identity ? this.cache.read(key) : undefined;
    if (cached) return { key, main, files: cached };
    const files = await this.make(recipe, main);
    if (identity) this.cache.write(key, files);
    return { key, main, files };
  }

  private async inputOf(unit: Unit, recipe: Recipe): Promise<[string, Buffer | string]> {
    if (recipe.kind === "object" || !unit.isShared || !this.toolchain.compilesSeparately) return [unit.name, unit.text];
    return [`${unit.name}.o`, bytesOf(await this.build({ kind: "object", units: [unit] }))];
  }

  private async make(recipe: Recipe, main: string): Promise<Files> {
    const [inputs, needs] = await Promise.all([
      Promise.all(recipe.units.map((unit) => this.inputOf(unit, recipe))),
      Promise.all(
        (recipe.needs ?? []).map(async ({ file, recipe }) => [file, bytesOf(await this.build(recipe))] as const),
      ),
    ]);
    const includesSupport = inputs.some(([, content]) => typeof content === "string" && content.includes('#include "'));
    const beside = [
      ...needs,
      ...(includesSupport ? Object.entries(supportHeaders()) : []),
      ...(recipe.versionScript ? [["versions.map", recipe.versionScript] as const] : []),
    ];
    return this.limit(async () => {
      const folder = scratchPath("build");
      const outputFolder = join(folder, "out");
      mkdirSync(outputFolder, { recursive: true });
      try {
        for (const [name, content] of [...inputs, ...beside]) writeFileSync(join(folder, name), content);
        const command = this.commandFor(
          recipe,
          folder,
          inputs.map(([name]) => name),
          join(outputFolder, main),
        );
        const { status, output } = await runTool(command);
        const written = readdirSync(outputFolder, { withFileTypes: true }).filter((entry) => entry.isFile());
        if (status !== "ok" || !written.some((entry) => entry.name === main)) {
          const transcript = `${output.slice(0, 4000).trim() || "It wrote no file."}\n$ ${commandLine(command)}`;
          throw new BuildFailure(status === "refused", transcript.replaceAll(`${folder}/`, ""));
        }
        return new Map(written.map(({ name }) => [name, readFileSync(join(outputFolder, name))]));
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    });
  }

  private commandFor(recipe: Recipe, folder: string, inputs: string[], output: string): Command {
    return recipeCommand(
      this.toolchain,
      recipe,
      folder,
      inputs.map((name) => join(folder, name)),
      output,
    );
  }
}

/** The one command that builds a recipe, once its inputs, dependencies and version script are in `folder`. */
export function recipeCommand(
  toolchain: Toolchain,
  recipe: Recipe,
  folder: string,
  inputs: string[],
  output: string,
): Command {
  if (recipe.kind === "object" && toolchain.compilesSeparately)
    return compileCommand(toolchain, inputs[0] ?? "", output);
  return linkCommand(toolchain, {
    ...recipe,
    // Where the compiler can only link, a library shows just as well that the code compiles.
    kind: recipe.kind === "program" ? "program" : "library",
    inputs,
    output,
    needs: { folder, files: recipe.needs?.map(({ file }) => file) ?? [] },
    versionScript: recipe.versionScript && join(folder, "versions.map"),
  });
}
