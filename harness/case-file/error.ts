import { suggest } from "../system/errors.ts";
import { shortened } from "../system/text.ts";

/** The keys and indices that lead to a value of a case file. */
export type Place = readonly (string | number)[];

/** Something wrong at one place. Whoever read the file adds its name and the line. */
export class CaseFileError extends Error {
  constructor(
    readonly place: Place,
    message: string,
  ) {
    super(message);
  }
}

/** A mistake that does not keep a file from running, since earlier releases accepted it. */
export interface Warning {
  place: Place;
  message: string;
  /** The step whose failure it explains. Without one, it is about the case's objects or its program. */
  step?: number;
  /** The step is undefined behaviour, so it explains a later failure too. */
  isUndefined?: boolean;
}

export function quoted(value: string): string {
  return JSON.stringify(shortened(value));
}

export function ensureAmong(value: string, known: readonly string[], what: string, place: Place): void {
  const choices = known.length > 0 && known.length <= 12 ? `The choices are ${known.map(quoted).join(", ")}.` : "";
  if (!known.includes(value))
    throw new CaseFileError(place, `${quoted(value)} is not ${what}. ${suggest(value, known) || choices}`);
}
