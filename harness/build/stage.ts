import { chmodSync, linkSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Link } from "../scenario/types.ts";
import { digestOf } from "../system/hash.ts";
import { type Artifact, type Builder, bytesOf } from "./builder.ts";
import { damaged } from "./damage.ts";
import type { Plan, PlannedFile } from "./plan.ts";

/** How to start one probe. Pathnames are relative, so a staged tree can be moved. */
export interface Launch {
  /** Unique within a stage. With the stage's id it makes the key on the probe's records. */
  number: number;
  /** The working directory, from the stage's root. */
  folder: string;
  /** From the working directory. */
  program: string;
  variant: string;
  libraryPath: string;
}

export interface StageRequest {
  plan: Plan;
  /** The steps for the generated probe, or the variant that a written program is to perform. */
  performs: { script: string } | { variant: string };
  libraryPath?: string;
  /** The probe changes its files, so no other case may share them. */
  isExclusive: boolean;
}

/** A tree of programs and case folders. Cases with equal files share a folder. */
export class Stage {
  private readonly folders = new Map<string, string>();
  private readonly programs = new Map<string, string>();
  private launches = 0;
  /** Links that were made, from the root, for a bundle to restore if copying loses them. */
  readonly links: Link[] = [];

  constructor(
    readonly root: string,
    private readonly builder: Builder,
  ) {}

  async add({ plan, performs, libraryPath = ".", isExclusive }: StageRequest): Promise<Launch> {
    const number = this.launches++;
    const [program, ...artifacts] = await Promise.all([
      this.builder.build(plan.program),
      ...plan.files.map(({ recipe }) => recipe && this.builder.build(recipe)),
    ]);
    const contents = plan.files.map(({ path, damage }, index) => [path, damage, artifacts[index]?.key]);
    const key = digestOf(contents, plan.links, isExclusive && number);
    const folder = this.folders.get(key) ?? this.layOut(`cases/${number}`, plan, artifacts);
    this.folders.set(key, folder);

    const variant = "script" in performs ? `steps-${number}.txt` : performs.variant;
    if ("script" in performs) writeFileSync(join(this.root, folder, variant), performs.script);
    return { number, folder, program: `../../${this.install(program)}`, variant, libraryPath };
  }

  private install(program: Artifact): string {
    let folder = this.programs.get(program.key);
    if (!folder) {
      folder = `programs/${program.key.slice(0, 12)}`;
      mkdirSync(join(this.root, folder), { recursive: true });
      for (const [name, bytes] of program.files) writeFileSync(join(this.root, folder, name), bytes, { mode: 0o755 });
      this.programs.set(program.key, folder);
    }
    return `${folder}/${program.main}`;
  }

  private layOut(folder: string, plan: Plan, artifacts: (Artifact | undefined)[]): string {
    const base = join(this.root, folder);
    mkdirSync(base, { recursive: true });
    // Whatever the umask, a probe that has dropped root must reach its files.
    chmodSync(base, 0o755);
    // Archives and version control drop an empty folder.
    if (plan.files.length === 0) writeFileSync(join(base, "keep"), "");
    plan.files.forEach((file, index) => {
      place(join(base, file.path), file, artifacts[index]);
    });
    for (const link of plan.links) {
      const path = join(base, link.path);
      mkdirSync(dirname(path), { recursive: true });
      if (link.kind === "symbolic") symlinkSync(link.target, path);
      else linkSync(join(base, link.target), path);
      const target = link.kind === "symbolic" ? link.target : join(folder, link.target);
      this.links.push({ kind: link.kind, path: join(folder, link.path), target });
    }
    return folder;
  }
}

function place(path: string, file: PlannedFile, artifact: Artifact | undefined): void {
  if (file.damage === "missing") return;
  const destination = file.damage === "directory" ? join(path, "keep") : path;
  if (file.path.includes("/") || file.damage === "directory") mkdirSync(dirname(destination), { recursive: true });
  writeFileSync(destination, damaged(artifact ? bytesOf(artifact) : Buffer.alloc(0), file.damage));
  chmodSync(destination, 0o755);
}
