import { join } from "node:path";
import type { Launch } from "../build/stage.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Target } from "../target/target.ts";
import { runProcess } from "./process.ts";
import { noiseIn, observationOf, recordsIn } from "./protocol.ts";

export function keyOf(stageId: string, launch: Pick<Launch, "number">): string {
  return `${stageId}.${launch.number}`;
}

export function argumentsOf(stageId: string, launch: Launch): string[] {
  return [launch.program, keyOf(stageId, launch), launch.variant];
}

/** Stands for the probe's working directory in a bundle's environment, where it is known only on the target. */
export const CWD_MARK = "{cwd}";

/** All that a probe gets besides PATH. LD_PRELOAD and the like from the user's shell would change results. */
export function environmentOf(target: Target, libraryPath: string, cwd: string = CWD_MARK): Record<string, string> {
  const variable = target.libraryPathVariable;
  if (!variable) return { LC_ALL: "C", ...target.env };
  // Both spellings: uClibc-ng ignores a relative folder, and an absolute one cannot hold a separator.
  const folders = [libraryPath, !/[:;$\n]/.test(cwd) && join(cwd, libraryPath), target.env[variable]];
  return { LC_ALL: "C", ...target.env, [variable]: folders.filter(Boolean).join(":") };
}

export async function launchProbe(
  target: Target,
  stage: { root: string; id: string },
  launch: Launch,
  timeoutSeconds: number,
): Promise<Observation> {
  const cwd = join(stage.root, launch.folder);
  const { output, trouble } = await runProcess({
    command: [...target.runner, ...argumentsOf(stage.id, launch)],
    cwd,
    env: environmentOf(target, launch.libraryPath, cwd),
    timeoutSeconds,
  });
  const key = keyOf(stage.id, launch);
  const records = [...recordsIn(output)].filter((record) => record.key === key);
  return observationOf(records, trouble, noiseIn(output));
}
