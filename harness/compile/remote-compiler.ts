import { runJob } from "../remote/job.ts";
import { type ConnectionPool, explainRemoteError, type Session } from "../remote/pool.ts";
import { describeEnding } from "../scenario/observation.ts";
import type { Files } from "../system/cache.ts";
import { shellWord } from "../system/process-pool.ts";
import { resultOfExit, TOOL_TIMEOUT_SECONDS, type ToolResult } from "../system/tool.ts";
import { BuildFailure, type Compiler, failureOf, type Job, misnaming } from "./compiler.ts";

/**
 * Runs compilers on a remote target, in the directory and environment in which its shell starts, and fetches what
 * they write. Nothing is cached, since a change to that system cannot be seen from here.
 */
export class RemoteCompiler implements Compiler {
  constructor(private readonly pool: ConnectionPool) {}

  async run(job: Job): Promise<Files> {
    try {
      return await this.pool.use((session) => build(session, job));
    } catch (error) {
      if (error instanceof BuildFailure) throw error;
      const { why, output } = explainRemoteError(error);
      throw new BuildFailure(false, output, why);
    }
  }
}

async function build({ connection, store }: Session, job: Job): Promise<Files> {
  const directory = `${connection.root}/work`;
  const stored = await store.put([...job.inputs.values()].map((content) => Buffer.from(content)));
  const command = job.command(directory, `${directory}/out/${job.main}`);
  const { output, ending } = await runJob(connection, {
    setUp: [
      "rm -rf work && mkdir work work/out",
      ...[...job.inputs.keys()].map((name, index) => `cp ${stored[index]} ${shellWord(`work/${name}`)}`),
    ],
    words: ['"$home"', "LC_ALL=C", "LD_BIND_NOW=", shellWord(`TMPDIR=${directory}`), ...command.map(shellWord)],
    timeoutSeconds: Math.max(TOOL_TIMEOUT_SECONDS, connection.replyTimeout),
  });
  const result: ToolResult =
    ending.type === "exited"
      ? resultOfExit(ending.status, output)
      : { status: "broken", output: `The compiler ended with ${describeEnding(ending)}.\n${output}` };

  const listing = await connection.ask('for file in work/out/*; do [ ! -f "$file" ] || echo "$file"; done');
  const names = [...listing.output.matchAll(/^work\/out\/(.+?)\r*$/gm)].map(([, name = ""]) => name);
  if (result.status !== "ok" || !names.includes(job.main))
    throw failureOf(result.status === "refused", misnaming(job.main, names) + result.output, command, directory);
  const files: Files = new Map();
  for (const name of names) files.set(name, await store.take(`work/out/${name}`));
  return files;
}
