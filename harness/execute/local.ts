import { join } from "node:path";
import type { StagedProbe } from "../compile/stage.ts";
import { type Finished, runProcess } from "../system/process-pool.ts";
import { OUTPUT_LIMIT_MIB } from "../system/tool.ts";
import type { Limits } from "../system/watchdog.ts";
import type { Target } from "../targets/target.ts";
import type { Execution, Executor } from "./executor.ts";
import { argumentsOf, environmentOf } from "./invocation.ts";
import { progressOf } from "./protocol.ts";

export function startProbe(
  target: Target,
  probe: StagedProbe,
  timeoutSeconds: number,
  progress: Limits["progress"],
): Promise<Finished> {
  const cwd = join(probe.root, probe.directory);
  return runProcess({
    command: [...target.runner, ...argumentsOf(probe)],
    cwd,
    inherited: { PATH: process.env.PATH ?? "/usr/bin:/bin" },
    env: environmentOf(target, probe.surroundings, cwd),
    timeoutSeconds,
    outputLimitMib: OUTPUT_LIMIT_MIB,
    progress,
  });
}

/** Runs probes on this machine, where they were staged, through the target's runner. */
export class LocalExecutor implements Executor {
  constructor(
    private readonly target: Target,
    private readonly limit: <Result>(work: () => Promise<Result>) => Promise<Result>,
    private readonly timeoutSeconds: number,
  ) {}

  execute(probe: StagedProbe): Promise<Execution> {
    return this.limit(() => startProbe(this.target, probe, this.timeoutSeconds, progressOf(probe.key)));
  }
}
