import type { Observation } from "../scenario/observation.ts";

export interface ProbeRecord {
  /** `<stage id>.<launch number>` */
  key: string;
  /** 0 for `begin`, then one for each step, then one for `end`. */
  number: number;
  payload: string;
}

/** Bounded, so that hostile input cannot make the search slow. Anything may stand before or after it on its line. */
const RECORD = /@dlc ([0-9a-f]{8}\.\d{1,9}) (\d{1,6}) ([!-:<-?A-~]{0,2000}) ([0-9a-f]{8});/g;

export function checksumOf(body: string): string {
  let hash = 2166136261;
  for (let index = 0; index < body.length; index++) hash = Math.imul(hash ^ body.charCodeAt(index), 16777619);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

function unescaped(payload: string): string {
  const spaced = payload.replaceAll("+", " ");
  if (!spaced.includes("%")) return spaced;
  const bytes = spaced.replace(/%([0-9A-F]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1").toString();
}

/** The undamaged records in some output, in order. */
export function* recordsIn(output: string): Generator<ProbeRecord> {
  for (const [, key = "", number = "", payload = "", checksum] of output.matchAll(RECORD)) {
    if (checksum === checksumOf(`${key} ${number} ${payload}`))
      yield { key, number: Number(number), payload: unescaped(payload) };
  }
}

const KEPT_OUTPUT = 2000;

/** The end of whatever else a probe, its loader or its runner printed. */
export function noiseIn(output: string): string {
  return output
    .slice(-50 * KEPT_OUTPUT)
    .replace(RECORD, "")
    .replace(/\n\s*\n/g, "\n")
    .slice(-KEPT_OUTPUT)
    .trim();
}

/** Puts one probe's records together. A gap between them means that output was lost, which is no fault of the loader. */
export function observationOf(
  records: readonly ProbeRecord[],
  trouble: string | undefined,
  output: string,
): Observation {
  if (records.length === 0) {
    return { type: "undecided", why: `The probe never began${trouble ? `: it ${trouble}` : ""}.`, output };
  }
  const payloads = new Map<number, string>();
  let isMuddled = false;
  for (const { number, payload } of records) {
    isMuddled ||= (payloads.get(number) ?? payload) !== payload;
    payloads.set(number, payload);
  }
  const inOrder = Array.from({ length: payloads.size }, (_, number) => payloads.get(number));
  if (isMuddled || inOrder[0] !== "begin" || inOrder.includes(undefined)) {
    return { type: "undecided", why: "Some of the probe's records are missing, damaged or contradictory.", output };
  }
  const closed = inOrder.at(-1) === "end";
  return { type: "ran", outcomes: inOrder.slice(1, closed ? -1 : undefined) as string[], closed, trouble, output };
}
