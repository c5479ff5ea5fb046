// Asks the compiler and the linker which files they read.
import { dirname, join } from "node:path";
import type { Command } from "../system/tool.ts";

/** How a family of compilers is made to tell what it reads. */
export type Dialect = "gnu" | "tcc";

export function dialectOf(program: string): Dialect | undefined {
  if (/(^|-)tcc$/.test(program)) return "tcc";
  return /(^|-)(gcc|g\+\+|clang|clang\+\+)(-[\d.]+)?(-win32|-posix)?$/.test(program) ? "gnu" : undefined;
}

export function traceFlags(dialect: Dialect, headersFile: string | undefined, links: boolean): Command {
  if (dialect === "tcc") return ["-vvv"];
  // Asked twice, a linker also names the members of archives, which a thin archive does not hold itself.
  return ["-v", ...(headersFile ? ["-MD", "-MF", headersFile] : []), ...(links ? ["-Wl,-v,--trace,--trace"] : [])];
}

/** The prerequisites of the rule for make that -MD writes. */
export function headersIn(rule: string): string[] {
  const words =
    rule
      .replaceAll("\\\n", " ")
      .split("\n")[0]
      ?.match(/(?:\\.|\S)+/g) ?? [];
  const prerequisites = words.slice(words.findIndex((word) => word.endsWith(":")) + 1);
  return prerequisites.map((word) => word.replace(/\\([ #:])/g, "$1").replaceAll("$$", "$"));
}

/** Whatever in some words could name a file or a directory. One that names none is harmless: it stays absent. */
export function pathsInWords(words: readonly string[]): string[] {
  // A run path is for the loader, and "." would make every build depend on the working directory.
  const pieces = words
    .filter((word) => !/^-Wl,-rpath[,=][^,]*$/.test(word))
    .flatMap((word) => [word, ...word.split(/[,=]/)]);
  return pieces.map((word) => word.replace(/^(@|-[ILBT])/, "")).filter((word) => /^[^-]/.test(word));
}

function pathsInLine(line: string): string[] {
  const quoted = [...line.matchAll(/"([^"]+)"|'([^']+)'/g)].map((match) => match[1] ?? match[2] ?? "");
  const pieces = [...line.split(/[\s:=(),'"]+/), ...quoted].map((word) => word.replace(/^-[ILB]/, ""));
  const whole = line.replace(/^\s*(->|nf|trace:|Reading specs from)?\s*/, "").replace(/\([^/]*\)$/, "");
  return [...pieces.filter((word) => word.includes("/")), ...(/^[\w./][^=:]*$/.test(whole) ? [whole] : [])];
}

/** The directories in which a new file would be found before one of these headers. */
function hidingPlaces(trace: string, headers: readonly string[]): string[] {
  const lists = [...trace.matchAll(/search starts here:\n([\s\S]*?)End of search list/g)].map(
    (match) => match[1] ?? "",
  );
  const searched = [...new Set(lists.flatMap((list) => list.match(/(?<=^ ).+/gm) ?? []))];
  const directories = [...new Set(headers.map(dirname))];
  const below = directories.flatMap((directory) =>
    searched.flatMap((root) => (directory.startsWith(join(root, "/")) ? directory.slice(root.length) : [])),
  );
  return [...directories, ...searched, ...searched.flatMap((root) => below.map((rest) => join(root, rest)))];
}

/** A tool may be put before the one that is used now, in any directory that the compiler looks in. */
function toolPlaces(trace: string): string[] {
  const triple = /^Target: (\S+)/m.exec(trace)?.[1];
  const plain = ["as", "ld", "ld.bfd", "ld.gold", "ld.lld", "ld.mold"];
  const tools = [...plain, ...(triple ? plain.map((tool) => `${triple}-${tool}`) : [])];
  return tools.map((tool) => `command:${tool}`);
}

/** Shared libraries whose code the toolchain runs. Of any other, only the interface matters. */
function pluginsIn(trace: string): string[] {
  return [...trace.matchAll(/(?:plugin=|-plugin"? "?|-load"? "?)([^\s",]+)/g)].map(([, path]) => `plugin:${path}`);
}

/** All that a traced build read, or would have read had it been there. */
export function inputsInTrace(trace: string, headers: readonly string[]): string[] {
  const lines = new Set(trace.split("\n").filter((line) => !line.startsWith("Configured with")));
  return [
    ...[...lines].flatMap(pathsInLine),
    ...headers,
    ...hidingPlaces(trace, headers),
    ...toolPlaces(trace),
    ...pluginsIn(trace),
  ];
}
