import { join } from "node:path";
import type { LimitFunction } from "p-limit";
import type { StagedProbe } from "../build/stage.ts";
import type { Target } from "../target/target.ts";
import type { Execution, Executor } from "./executor.ts";
import { argumentsOf, environmentOf } from "./invocation.ts";
import { runProcess } from "./process.ts";
import { progressOf } from "./protocol.ts";

/** Runs probes on this machine, where they were staged, through the target's runner. */
export class LocalExecutor implements Executor {
  constructor(
    private readonly target: Target,
    private readonly limit: LimitFunction,
    private readonly timeoutSeconds: number,
  ) {}

  execute(probe: StagedProbe): Promise<Execution> {
    const cwd = join(probe.root, probe.folder);
    return this.limit(() =>
      runProcess({
        command: [...this.target.runner, ...argumentsOf(probe)],
        cwd,
        env: environmentOf(this.target, probe.surroundings, cwd),
        timeoutSeconds: this.timeoutSeconds,
        progress: progressOf(probe.key),
      }),
    );
  }
}
