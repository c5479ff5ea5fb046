import { mkdirSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { EXTENSION_MACROS, FEATURE_MACROS } from "../scenario/editions.ts";
import type { Edition } from "../scenario/types.ts";
import { findExecutable, headOf } from "../system/files.ts";
import { digestOf } from "../system/hash.ts";
import { scratch, scratchPath } from "../system/scratch.ts";
import { runTool } from "../system/tool.ts";
import { type Toolchain, withFiles } from "../target/commands.ts";
import type { Target } from "../target/target.ts";
import { buildCanary } from "./canary.ts";

/** What a toolchain read and did when it was last watched. */
export interface Fingerprint {
  /** Every file and search folder that it named, with the state that it was in. */
  stamps: Record<string, string>;
  behaviour: string;
  /** No wrapper takes part, so unchanged files mean unchanged behaviour. A wrapper may consult anything. */
  isPlain: boolean;
  /** False if the toolchain would not tell which headers it reads. */
  isComplete: boolean;
}

const ISO_HEADERS = ["errno", "stddef", "stdint", "stdio", "stdlib", "string", "time"];
const OTHER_HEADERS = ["fcntl", "link", "pthread", "sched", "signal", "sys/stat", "sys/types", "sys/wait", "unistd"];

/** Every header that a fixture may include. A test holds this list against c-fixtures/ and the cases. */
export const WATCHED_HEADERS = ["dlfcn", ...ISO_HEADERS, ...OTHER_HEADERS].map((name) => `${name}.h`);

const HEADER_CANARY = WATCHED_HEADERS.map((header) =>
  OTHER_HEADERS.includes(header.slice(0, -2))
    ? `#if defined(__has_include)\n#if __has_include(<${header}>)\n#include <${header}>\n#endif\n#endif\n`
    : `#include <${header}>\n`,
).join("");

export function stampOf(path: string): string {
  try {
    const status = statSync(path, { bigint: true, throwIfNoEntry: false });
    // ctime catches an edit that put the size and the modification time back.
    return status ? `${status.ino} ${status.size} ${status.mtimeNs} ${status.ctimeNs}` : "absent";
  } catch {
    return "unreadable";
  }
}

function commandsOf(target: Target): (readonly string[])[] {
  return [target.library, target.program, ...(target.compile ? [target.compile] : [])];
}

function isPlainCompiler(target: Target): boolean {
  return commandsOf(target).every(([word = ""]) => {
    const path = findExecutable(word);
    if (!path || headOf(path, 4) !== "\x7fELF") return false;
    return /(^|-)(gcc|clang|tcc)(-[\d.]+)?$/.test(basename(realpathSync(path)));
  });
}

function wordsInCommands(target: Target): string[] {
  const options = Object.values(target.link).flatMap((words) => words || []);
  return [...commandsOf(target).flat(), ...options].flatMap((word) => [word, ...word.split(/[,=]/)]);
}

function pathsInCommands(target: Target): string[] {
  return wordsInCommands(target)
    .map((word) => word.replace(/^(@|-[ILBT])/, ""))
    .filter((word) => /^[^-{]/.test(word));
}

/** Every place where the compiler may look for a tool, since one may be put before the one that it uses now. */
function toolPaths(target: Target, trace: string): string[] {
  const named = wordsInCommands(target).filter((word) => /^\w[^/]*$/.test(word));
  const tools = new Set([...named, "as", "ld", "ld.bfd", "ld.gold", "ld.lld", "ld.mold"]);
  const folders = new Set(
    [/^COMPILER_PATH=(.*)/m.exec(trace)?.[1], process.env.PATH].flatMap((list) => list?.split(":") ?? []),
  );
  return [...tools].flatMap((tool) => [...folders].map((folder) => join(folder, tool)));
}

function pathsInTrace(trace: string): string[] {
  return trace
    .split("\n")
    .filter((line) => !line.startsWith("Configured with"))
    .flatMap((line) => {
      const quoted = [...line.matchAll(/"([^"]+)"/g)].map((match) => match[1] ?? "");
      const whole = line.replace(/^\s*(->|trace:)?\s*/, "").replace(/\([^/]*\)$/, "");
      const pieces = [...line.split(/[\s:=(),'"]+/), ...quoted].map((word) => word.replace(/^-[ILB]/, ""));
      return [...pieces, ...(/^[./]/.test(whole) ? [whole] : [])];
    })
    .filter((word) => word.includes("/"));
}

async function preprocess(target: Target, preamble: string): Promise<{ text: string; headers: string[] }> {
  const folder = scratchPath("headers");
  mkdirSync(folder);
  writeFileSync(join(folder, "headers.c"), preamble + HEADER_CANARY);
  const { output } = await runTool(withFiles(target.preprocess, [join(folder, "headers.c")], undefined));
  const headers = [...output.matchAll(/^#(?:line)? \d+ "((?:[^"\\]|\\.)+)"/gm)].map((match) => match[1] ?? "");
  // Line markers hold this run's pathnames, in a quoting that differs between compilers.
  return { text: output.replace(/^.*headers-\d{6}.*$/gm, ""), headers: [...new Set(headers)] };
}

/** Builds and preprocesses small files, and notes all that the toolchain touched. Fails as the build does. */
export async function takeFingerprint(toolchain: Toolchain, edition: Edition): Promise<Fingerprint | undefined> {
  const { target } = toolchain;
  const [library, program, ...views] = await Promise.all([
    buildCanary(toolchain, "library"),
    buildCanary(toolchain, "program"),
    preprocess(target, FEATURE_MACROS[edition]),
    preprocess(target, EXTENSION_MACROS),
  ]);
  if (library.failure || program.failure) return undefined;

  const trace = `${library.output}\n${program.output}`.replaceAll(scratch(), "/dlconform-scratch");
  const headers = views.flatMap((view) => view.headers).filter((path) => !path.startsWith("<"));
  const isOurs = (path: string): boolean => /dlconform-scratch|headers-\d{6}/.test(path);
  const tools = toolPaths(target, trace);
  const named = [...pathsInCommands(target), ...tools, ...pathsInTrace(trace), ...headers].filter(
    (path) => !isOurs(path),
  );
  // The folders above the scratch folder change with every run.
  const changesEachRun = (path: string): boolean => path === dirname(scratch()) || path === "/";
  const paths = [...new Set(named.map((path) => resolve(path)))].filter((path) => !changesEachRun(path)).sort();
  const steadyTrace = trace
    .replace(/\/dlconform-scratch[^\s'"]*/g, "")
    .split("\n")
    .sort();
  return {
    stamps: Object.fromEntries(paths.map((path) => [path, stampOf(path)])),
    behaviour: digestOf(library.product, program.product, steadyTrace, ...views.map((view) => view.text)),
    isPlain: isPlainCompiler(target) && !tools.some((path) => headOf(path, 2) === "#!"),
    isComplete: headers.some((path) => path.endsWith("dlfcn.h")),
  };
}
