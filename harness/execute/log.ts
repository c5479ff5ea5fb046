import type { Observation } from "../scenario/observation.ts";
import { describeExit } from "./process.ts";
import { noiseIn, observationOf, type ProbeRecord, recordsIn } from "./protocol.ts";

/** run.sh prints these around each probe. A system with no shell has only the probes' own records. */
const START = /@dlc-start ([0-9a-f]{8}\.\d{1,9});/;
const EXIT = /@dlc-exit ([0-9a-f]{8}\.\d{1,9}) (\d{1,3});/;

const TERMINAL_CODES =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what a terminal adds
  /\x1b\[[0-?]{0,32}[ -/]{0,4}[@-~]|\x1b\][^\x07\x1b\n]{0,256}(?:\x07|\x1b\\)|\x1b[()][0-B]|[\0\x0e\x0f\x11\x13\ufeff]/g;
/** A kernel message that landed in the middle of a record. */
const INTERRUPTION = /(@dlc [^;@\n[]{0,2100})\[ {0,5}\d{1,7}\.\d{3,9}\] [^\n]{0,1000}\n/g;

/** Signals with the same number on every system that has them. */
const SIGNALS = new Map([
  [4, "SIGILL"],
  [6, "SIGABRT"],
  [8, "SIGFPE"],
  [11, "SIGSEGV"],
]);

interface Attempt {
  records: ProbeRecord[];
  status?: number;
  noise: string;
  hasDamage: boolean;
}

function troubleOf(status: number | undefined): string | undefined {
  if (status === undefined || status <= 128) return describeExit(status ?? 0);
  if (status === 128 + 9) return "hung, or was killed from outside";
  return `crashed with ${SIGNALS.get(status - 128) ?? `signal ${status - 128}`}`;
}

function* linesOf(text: string): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(start, end);
    start = end + 1;
  }
}

/** What the probes of one or more bundles printed, picked out of whatever else a console shows. */
export class Log {
  /** Of a probe that was started more than once, the last attempt. */
  private readonly attempts = new Map<string, Attempt>();
  private current?: Attempt;

  constructor(text: string) {
    const plain = text.replace(TERMINAL_CODES, "").replace(/\r+\n?/g, "\n");
    const mended = plain.replace(INTERRUPTION, (whole, head: string, offset: number) => {
      const joined = head + plain.slice(offset + whole.length, offset + whole.length + 2100).split("\n", 1)[0];
      return [...recordsIn(joined)].length > 0 ? head : whole;
    });
    for (const line of linesOf(mended)) this.take(line);
  }

  private attempt(key: string, isNew: (earlier: Attempt) => boolean): Attempt {
    const earlier = this.attempts.get(key);
    this.current = earlier && !isNew(earlier) ? earlier : { records: [], noise: "", hasDamage: false };
    this.attempts.set(key, this.current);
    return this.current;
  }

  private take(line: string): void {
    if (!line.includes("@dlc")) {
      if (this.current && line) this.current.noise = `${this.current.noise}${line.slice(0, 500)}\n`.slice(-2000);
      return;
    }
    const [start, exit, records] = [START.exec(line), EXIT.exec(line), [...recordsIn(line)]];
    if (start?.[1]) this.attempt(start[1], () => true);
    for (const record of records) {
      this.attempt(record.key, (earlier) => record.number === 0 && earlier.records.length > 1).records.push(record);
    }
    if (this.current && !start && !exit && records.length === 0) this.current.hasDamage = true;
    if (exit?.[1]) this.attempt(exit[1], () => false).status = Number(exit[2]);
    if (exit) this.current = undefined;
  }

  /** The ids of the bundles whose probes it mentions. */
  bundles(): string[] {
    return [...new Set([...this.attempts.keys()].map((key) => key.slice(0, key.indexOf("."))))];
  }

  observation(key: string): Observation {
    const { records = [], status, noise = "", hasDamage = false } = this.attempts.get(key) ?? {};
    const observation = observationOf(records, troubleOf(status), noiseIn(noise));
    // A clean exit after a garbled line: the line is at fault, not the loader.
    if (observation.type !== "ran" || observation.closed || status !== 0 || !hasDamage) return observation;
    return { type: "undecided", why: "The probe's last records are damaged.", output: observation.output };
  }
}
