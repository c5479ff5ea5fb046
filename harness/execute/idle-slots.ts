// Lets other cases run while a probe hangs, so that a loader which keeps a lock does not cost a time limit for each case.
import { cpus } from "node:os";
import type { LimitFunction } from "p-limit";

const MAX_WAITING = 32;
const MIN_WAIT_MS = 200;
/** On a target where every probe is slow, none is taken for hung. */
const TIMES_THE_USUAL = 20;
const SAMPLES = 15;
const MIN_IDLE_CORES = 0.5;

const machineIdleMs = (): number => cpus().reduce((sum, { times }) => sum + times.idle, 0);

/**
 * Runs work under a limit, and gives up its slot if it takes far longer than usual while a core is idle. A probe that
 * is busy leaves no core idle, so it never has to share one with more than the limit allows. Its own time limit stays.
 */
export class IdleSlots {
  private readonly latestMs: number[] = [];
  private waiting = 0;

  constructor(
    private readonly limit: LimitFunction,
    private readonly idleMs = machineIdleMs,
  ) {}

  private get usualMs(): number {
    return this.latestMs.toSorted((a, b) => a - b)[this.latestMs.length >> 1] ?? Infinity;
  }

  run<Result>(work: () => Promise<Result>): Promise<Result> {
    return new Promise(
      (resolve) => void this.limit(() => new Promise<void>((release) => resolve(this.watch(work, release)))),
    );
  }

  private async watch<Result>(work: () => Promise<Result>, release: () => void): Promise<Result> {
    const startedAt = performance.now();
    let [idleBefore, isWaiting] = [Infinity, false];
    const timer = setInterval(() => {
      const idle = this.idleMs();
      const hasIdleCore = idle - idleBefore >= (MIN_IDLE_CORES * MIN_WAIT_MS) / 2;
      idleBefore = idle;
      if (!hasIdleCore || this.waiting >= MAX_WAITING || performance.now() - startedAt < TIMES_THE_USUAL * this.usualMs)
        return;
      clearInterval(timer);
      isWaiting = true;
      this.waiting++;
      release();
    }, MIN_WAIT_MS / 2);
    try {
      return await work();
    } finally {
      clearInterval(timer);
      if (isWaiting) this.waiting--;
      else if (this.latestMs.push(performance.now() - startedAt) > SAMPLES) this.latestMs.shift();
      release();
    }
  }
}
