import { dirname, isAbsolute } from "node:path";
import { version } from "../../package.json";
import type { Cache, Files } from "../system/cache.ts";
import { findExecutable, headOf } from "../system/files.ts";
import { digest, digestOf } from "../system/hash.ts";
import { scratch } from "../system/scratch.ts";
import { BuildFailure, type Compilation, type Compiler, type Job, type LocalCompiler } from "./compiler.ts";
import { type Dialect, dialectOf, headersIn, inputsInTrace, pathsInWords, traceFlags } from "./input-trace.ts";
import { Stamper } from "./stamps.ts";
import { type Unwrapped, unwrap } from "./wrappers.ts";

/** Variables by which a compiler finds its parts, or changes what it does. */
const COMPILER_VARIABLES =
  /^(CPATH|\w*_INCLUDE_PATH|LIBRARY_PATH|COMPILER_PATH|LD_(?!BIND_NOW)\w+|LDEMULATION|SDKROOT|(GCC|CCC|CLANG|TCC|EM|EMCC)_\w+)$/;

/** In an entry, the key of the entry that lists what the build read. Many builds share one list. */
const READS = "/reads";
/** In each key, so that releases whose stamps differ do not replace one another's entries. */
const STAMP_FORMAT = 2;
const WAS_REFUSED = "/refused";
const JOB_DIRECTORY = "/dlconform-job";

function memoised<Value>(work: (key: string) => Value): (key: string) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key) as Value;
  };
}

/**
 * Keeps a build only if it knows all that the build read, and uses it only while none of that has changed.
 * So the compiler must be one that can be traced, with no script on the way that could consult anything else.
 */
export class CachingCompiler implements Compiler {
  private readonly stamper = new Stamper();
  private readonly variables = Object.entries(process.env)
    .filter(([name]) => COMPILER_VARIABLES.test(name))
    .sort();
  private canTrace = true;

  constructor(
    private readonly local: LocalCompiler,
    private readonly cache: Cache,
    private readonly trustsWrapper: boolean,
  ) {}

  private readonly unwrapped = memoised(
    (word): Unwrapped | undefined =>
      unwrap(word) ?? (this.trustsWrapper ? { program: word, words: [word], variables: [] } : undefined),
  );

  private readonly isScript = memoised((input) => {
    const path = input.startsWith("command:") ? findExecutable(input.slice("command:".length)) : input;
    return path !== undefined && headOf(path, 2) === "#!";
  });

  private readonly areCurrent = memoised((key) => {
    const listed = this.cache.read(key)?.get(READS);
    return listed !== undefined && this.stamper.areCurrent(JSON.parse(listed.toString()));
  });

  private readonly keepReads = memoised((listed) => {
    const key = digest(listed);
    this.cache.write(key, new Map([[READS, Buffer.from(listed)]]));
    return key;
  });

  private passOver(tool: string): undefined {
    this.cache.untracedTool ??= tool;
    return undefined;
  }

  private dialectFor(job: Job, word: string): Dialect | undefined {
    const program = this.unwrapped(word)?.program;
    const dialect = (program && dialectOf(program)) || (this.trustsWrapper ? "gnu" : undefined);
    if (!dialect) return findExecutable(word) ? this.passOver(word) : undefined;
    // Of several sources in one command, -MD lists the headers of the last alone.
    const includes = job.sources.some((name) => job.inputs.get(name)?.includes("#include"));
    return this.canTrace && !(dialect === "gnu" && includes && job.sources.length > 1) ? dialect : undefined;
  }

  /** Nothing if the trace leaves any doubt. */
  private inputsOf(
    job: Job,
    dialect: Dialect,
    words: readonly string[],
    { printed, note }: Compilation,
  ): Set<string> | undefined {
    if (dialect === "gnu" && job.sources.length > 0 && note === undefined) return undefined;
    const root = scratch();
    const isOurs = (path: string): boolean =>
      path.startsWith(root) || path.includes(JOB_DIRECTORY) || path === dirname(root);
    const headers = headersIn(note ?? "").filter((path) => !isOurs(path));
    if (headers.some((path) => this.stamper.stampOf(path) === "absent")) return undefined;
    const trace = printed.replaceAll(root, JOB_DIRECTORY);
    const named = [...pathsInWords(words), ...inputsInTrace(trace, headers)].filter(
      (path) => !isOurs(path) && path !== "/",
    );
    const inputs = new Set(named);
    for (const tool of [words[0] ?? "", ...[...inputs].filter(this.isScript)]) {
      const way = this.unwrapped(tool.replace(/^command:/, ""));
      if (!way) return this.passOver(tool.replace(/^command:/, ""));
      const commands = way.words.map((word) => (isAbsolute(word) ? word : `command:${word}`));
      for (const input of [...commands, ...pathsInWords(way.words), ...way.variables.map((name) => `variable:${name}`)])
        inputs.add(input);
    }
    return inputs;
  }

  async run(job: Job): Promise<Files> {
    const words = job.command(JOB_DIRECTORY, `${JOB_DIRECTORY}/${job.main}`);
    const dialect = this.dialectFor(job, words[0] ?? "");
    if (!dialect) return this.local.run(job);

    const contents = [...job.inputs].map(([name, content]) => [name, digest(content)]);
    const key = digestOf(version, STAMP_FORMAT, words, this.variables, this.trustsWrapper, contents);
    const cached = this.cache.read(key);
    if (cached?.has(READS) && this.areCurrent(String(cached.get(READS))) && cached.delete(READS)) return cached;

    // Refused once, it will most likely be refused again, and then no trace is wanted.
    if (cached?.has(WAS_REFUSED)) await this.local.run(job);

    let traced: Compilation;
    try {
      traced = await this.local.runWith(job, (note) =>
        traceFlags(dialect, job.sources.length > 0 ? note : undefined, job.links),
      );
    } catch (error) {
      if (!(error instanceof BuildFailure)) throw error;
      this.cache.write(key, new Map([[WAS_REFUSED, Buffer.alloc(0)]]));
      // Only the user's own command may fail a build, and its message is the one to show.
      const files = await this.local.run(job);
      this.canTrace = false;
      return files;
    }
    const inputs = this.inputsOf(job, dialect, words, traced);
    const stamps = inputs && this.stamper.stampAll(inputs);
    if (stamps)
      this.cache.write(key, new Map([...traced.files, [READS, Buffer.from(this.keepReads(JSON.stringify(stamps)))]]));
    return traced.files;
  }
}
