// Decoding text, and making it safe to show.
import { UserError } from "./errors.ts";
import { type InputKind, readBounded } from "./files.ts";

function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows as a zero in every other byte. A serial line's stray zeros fall on both.
  const sample = bytes.subarray(0, 4096);
  const zeroShare = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length / (sample.length / 2);
  const [even, odd] = [zeroShare(0), zeroShare(1)];
  if (odd - even > 0.5) return "utf-16le";
  return even - odd > 0.5 ? "utf-16be" : "utf-8";
}

/** Decodes UTF-8 or UTF-16 with or without a byte-order mark. Unless `strict`, bad bytes become U+FFFD. */
export function decodeText(bytes: Buffer, strict = false): string {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-16be") return new TextDecoder(encoding, { fatal: strict }).decode(bytes);
  const swapped = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2))).swap16();
  return new TextDecoder("utf-16le", { fatal: strict }).decode(swapped);
}

/** Reads a file that people edit or store, as their editors save it. Lines end in LF afterwards. */
export function readText(path: string, kind: InputKind): string {
  const bytes = readBounded(path, kind);
  try {
    return decodeText(bytes, true).replace(/\r\n?/g, "\n");
  } catch {
    const line = decodeText(bytes).split("\ufffd")[0]?.split("\n").length;
    throw new UserError(`${path}:${line}: this is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  }
}

/** Shows control characters and other troublemakers as escapes, so that a target's text stays text anywhere. */
export function printable(value: string, { multiline = false } = {}): string {
  return value.replace(/[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, (character) => {
    if (multiline && (character === "\n" || character === "\t")) return character;
    if (character === "\n") return "\\n";
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16)}`;
  });
}

const STRETCH = 30;

export function shortened(value: string): string {
  return value.length > 2 * STRETCH ? `${value.slice(0, 2 * STRETCH)}…` : value;
}

/** A short stretch of one line, with a mark under a column. Both are counted from 1. */
export function excerptOf(text: string, line: number, column: number): string {
  const whole = text.split("\n")[line - 1] ?? "";
  const [start, at] = [Math.max(0, column - 1 - STRETCH), column - 1];
  const before = (start > 0 ? "…" : "") + printable(whole.slice(start, at));
  const after = printable(whole.slice(at, at + STRETCH)) + (whole.length > at + STRETCH ? "…" : "");
  return `  ${before}${after}\n  ${" ".repeat(before.length)}^`;
}

/** Names a space that only looks like one, as in text that was copied from a web page. */
export function hintAtOddSpace(text: string): string | undefined {
  const code = /[^\S\0-\x7f]|\u200b/.exec(text)?.[0].charCodeAt(0);
  if (code === undefined) return undefined;
  return `Replace the character U+${code.toString(16).toUpperCase().padStart(4, "0")} with a plain space.`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Orders by code unit, so that no locale changes a sorted file. */
export function byCodeUnit(left: string, right: string): number {
  return left < right ? -1 : Number(left > right);
}
