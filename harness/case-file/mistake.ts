import { suggest } from "../system/errors.ts";

/** The keys and indices that lead to a value of a case file. */
export type Place = readonly (string | number)[];

/** Something wrong at one place. Whoever read the file adds its name and the line. */
export class Mistake extends Error {
  constructor(
    readonly place: Place,
    message: string,
  ) {
    super(message);
  }
}

const LONGEST_QUOTE = 60;

export function quoted(value: string): string {
  return JSON.stringify(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value);
}

export function ensureAmong(value: string, known: readonly string[], what: string, place: Place): void {
  if (!known.includes(value)) throw new Mistake(place, `${quoted(value)} is no ${what}. ${suggest(value, known)}`);
}
