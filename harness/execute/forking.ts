import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { LimitFunction } from "p-limit";
import type { StagedProbe } from "../compile/stage.ts";
import { localEndingOf } from "../system/exit-status.ts";
import type { Target } from "../targets/target.ts";
import type { Execution, Executor } from "./executor.ts";
import { startProbe } from "./local.ts";

/** Its list must fit the buffer of c-fixtures/probe/forking.h. */
const MAX_BATCH_SIZE = 64;
const MIN_BATCH_SIZE = 8;
/** On a slow target, a longer batch would keep progress and a time limit waiting. */
const SECONDS_FOR_A_BATCH = 3;
/** A child that hangs is run again by itself, so it gets only this share of the time limit. */
const SHARE_OF_TIMEOUT = 0.1;
/** Where more of the children than this run out of time, forking costs more than it saves. */
const MAX_OVERDUE = { count: 2, share: 0.05 };

const CHILD_ENDED = /\n@dlc-child (\S+) (\d+) (\d+);\n/g;
const NOT_RUN: Execution = { output: "", ending: { type: "unknown", why: "It was not run in a forked child." } };

interface Waiting {
  probe: StagedProbe;
  resolve(execution: Execution): void;
  reject(error: unknown): void;
}

let batchesMade = 0;

/**
 * Starts one probe for many cases, which forks a child for each before any dl* call. Cases of one directory run there.
 * Others get their files linked into the probe's directory, so that each child has the start-up that it would have had.
 * What it gives is only a first look: whatever is not as expected must be run again by another executor.
 */
export class ForkingExecutor implements Executor {
  /** False once a probe has not done what it was asked, as where fork or link does not work, or many children hang. */
  isWorking = true;
  /** No batch is started after this time. */
  deadline = Infinity;
  private batchSize = MIN_BATCH_SIZE;
  private children = 0;
  private overdue = 0;
  private readonly queues = new Map<string, Waiting[]>();

  constructor(
    private readonly target: Target,
    private readonly limit: LimitFunction,
    private readonly timeoutSeconds: number,
  ) {}

  execute(probe: StagedProbe): Promise<Execution> {
    const key = JSON.stringify([
      probe.root,
      probe.program,
      probe.surroundings.libraryPath,
      probe.surroundings.environment,
      probe.portableFiles ? "" : probe.directory,
    ]);
    const queue = this.queues.get(key) ?? [];
    this.queues.set(key, queue);
    return new Promise((resolve, reject) => {
      queue.push({ probe, resolve, reject });
      // The queue fills for as long as this waits for its turn. Most turns find it empty.
      setImmediate(() => this.limit(() => this.serve(key, queue.splice(0, this.batchSize))));
    });
  }

  private async serve(key: string, batch: Waiting[]): Promise<void> {
    if (batch.length > 0 && this.queues.get(key)?.length === 0) this.queues.delete(key);
    try {
      const executions = await this.run(batch.map((each) => each.probe));
      for (const each of batch) each.resolve(executions.get(each.probe.key) ?? NOT_RUN);
    } catch (error) {
      for (const each of batch) each.reject(error);
    }
  }

  private async run(probes: StagedProbe[]): Promise<Map<string, Execution>> {
    const [first] = probes;
    const executions = new Map<string, Execution>();
    if (!first || !this.isWorking || Date.now() > this.deadline) return executions;
    const name = `steps-batch-${batchesMade++}`;
    const isShared = probes.every(({ directory }) => directory === first.directory);
    const directory = isShared ? first.directory : `cases/${name}`;
    const seconds = Math.ceil(SHARE_OF_TIMEOUT * this.timeoutSeconds);
    const lines = probes.map(({ key, variant, directory: own, portableFiles = [] }) =>
      [key, seconds, variant, ...(isShared ? [] : [basename(own), variant, ...portableFiles])].join(" "),
    );
    if (!isShared) mkdirSync(join(first.root, directory));
    writeFileSync(join(first.root, directory, `${name}.txt`), `${lines.join("\n")}\n`);

    const parent = { ...first, directory, variant: `${name}.txt` };
    const {
      output,
      ending,
      seconds: taken,
    } = await startProbe(this.target, parent, this.timeoutSeconds, (text) => /@dlc[ -]/.test(text));
    let start = 0;
    for (const { 0: line, 1: key = "", 2: status, 3: microseconds, index } of output.matchAll(CHILD_ENDED)) {
      const own = output.slice(start, index);
      executions.set(key, { output: own, ending: localEndingOf(Number(status)), seconds: Number(microseconds) / 1e6 });
      start = index + line.length;
    }
    const isWhole = ending.type === "exited" && ending.status === 0 && executions.size === probes.length;
    this.children += executions.size;
    this.overdue += [...executions.values()].filter((each) => (each.seconds ?? 0) >= seconds).length;
    this.isWorking &&= isWhole && this.overdue <= MAX_OVERDUE.count + MAX_OVERDUE.share * this.children;
    const fitting = Math.round((SECONDS_FOR_A_BATCH * probes.length) / taken);
    this.batchSize = Math.min(MAX_BATCH_SIZE, Math.max(MIN_BATCH_SIZE, fitting));
    return isWhole ? executions : new Map();
  }
}
