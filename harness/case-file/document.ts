// The text of a case file: parses it, and finds the line and column of an error.
import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import type { z } from "zod";
import { suggest, UserError } from "../system/errors.ts";
import { versionedJsonFrom } from "../system/json.ts";
import { excerptOf, readText } from "../system/text.ts";
import { CaseFileError, type Place, quoted, type Warning } from "./error.ts";
import { hintAtSyntax, hintAtValue } from "./hints.ts";
import { type CaseFile, caseFileSchema } from "./schema.ts";

function describePlace(place: Place): string {
  const spelt = place.map((key) =>
    typeof key === "number" ? `[${key}]` : /^\w{1,60}$/.test(key) ? `.${key}` : `[${quoted(key)}]`,
  );
  return spelt.join("").replace(/^\./, "");
}

/** JSON.parse would silently keep the last. */
function repeatedKeyIn({ type, children = [] }: Node): Node | undefined {
  const seen = new Set<string>();
  const keys = type === "object" ? children.flatMap((property) => property.children?.[0] ?? []) : [];
  return keys.find(({ value }) => seen.has(value) || !seen.add(value)) ?? children.map(repeatedKeyIn).find(Boolean);
}

function keysOf(schema: unknown): string[] {
  const own = Object.keys((schema as { properties?: object }).properties ?? {});
  return [
    ...own,
    ...Object.values(schema as object).flatMap((each) => (each && typeof each === "object" ? keysOf(each) : [])),
  ];
}

function caseFileErrorOf(issue: z.core.$ZodIssue, file: unknown): CaseFileError {
  const place = issue.path as Place;
  const hint = hintAtValue(file, place);
  if (hint) return new CaseFileError(place, hint);
  if (issue.code === "invalid_key") return new CaseFileError(place, `${issue.issues[0]?.message}.`);
  if (issue.code !== "unrecognized_keys") return new CaseFileError(place, `${issue.message.slice(0, 300)}.`);
  const [key = ""] = issue.keys;
  const others = keysOf(caseFileSchema.toJSONSchema());
  return new CaseFileError(
    [...place, key],
    `no such key belongs here. ${others.includes(key) ? "" : suggest(key, others)}`,
  );
}

/** A case file's text, which can tell the line and the column of any place in it. */
export class CaseDocument {
  private readonly text: string;
  private readonly tree?: Node;
  private readonly errors: ParseError[] = [];

  constructor(private readonly path: string) {
    this.text = readText(path, "case");
    try {
      this.tree = parseTree(this.text, this.errors, { disallowComments: true });
    } catch (error) {
      throw error instanceof RangeError ? new UserError(`${path} is nested too deeply.`) : error;
    }
  }

  private locate(offset: number): { position: string; excerpt: string } {
    const lines = this.text.slice(0, offset).split("\n");
    const [line, column] = [lines.length, (lines.at(-1) ?? "").length + 1];
    return { position: `${this.path}:${line}:${column}`, excerpt: excerptOf(this.text, line, column) };
  }

  /** A key that is missing is told at the object that lacks it. */
  private offsetOf(place: Place): number {
    const nodes = place.map((_, index) => this.tree && findNodeAtLocation(this.tree, place.slice(0, index + 1)));
    return nodes.findLast(Boolean)?.offset ?? 0;
  }

  private textAt(offset: number, ...parts: string[]): string {
    const { position, excerpt } = this.locate(offset);
    return `${[position, ...parts].filter(Boolean).join(": ").trim()}\n${excerpt}`;
  }

  private errorAt(offset: number, ...parts: string[]): UserError {
    return new UserError(this.textAt(offset, ...parts));
  }

  /** `FILE:LINE:COLUMN` */
  positionOf(place: Place): string {
    return this.locate(this.offsetOf(place)).position;
  }

  errorFor({ place, message }: CaseFileError): UserError {
    return this.errorAt(this.offsetOf(place), describePlace(place), message);
  }

  warningFor({ place, message }: Warning): string {
    return this.textAt(this.offsetOf(place), "warning", describePlace(place), message);
  }

  /** Throws a CaseFileError if the schema turns it down. */
  contents(): CaseFile {
    const [error] = this.errors;
    if (error) {
      const what = printParseErrorCode(error.error)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase();
      throw this.errorAt(
        error.offset,
        `this is not valid JSON: ${what}. ${hintAtSyntax(this.text, error.offset) ?? ""}`,
      );
    }
    const value = versionedJsonFrom(this.text, this.path, "case", "caseVersion");
    const again = this.tree && repeatedKeyIn(this.tree);
    if (again) throw this.errorAt(again.offset, `the key ${quoted(again.value)} is there twice.`);
    const checked = caseFileSchema.safeParse(value);
    if (checked.success) return checked.data;
    const { issues } = checked.error;
    // A misspelt key also shows as a missing one.
    throw caseFileErrorOf(
      issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue),
      value,
    );
  }
}
