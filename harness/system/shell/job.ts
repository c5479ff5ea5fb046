import type { Ending } from "../../scenario/observation.ts";
import { OUTPUT_LIMIT_MIB } from "../tool.ts";
import { deadlineIn } from "./channel.ts";
import { type Connection, FarSideFailure, textOf } from "./connection.ts";

export interface FarJob {
  /** Shell commands that lay its files out. If one fails, it does not start. */
  setUp: readonly string[];
  /** Shell words: its working directory, and then the arguments of `env`. */
  words: readonly string[];
  timeoutSeconds: number;
  /** Output that starts the time limit afresh. */
  progress?: RegExp;
  onStart?: () => void;
}

function endingOf(reported: string): Ending {
  const [status, name = ""] = reported.split(" ");
  return /^[A-Z]/.test(name)
    ? { type: "signalled", signal: name.replace(/^(SIG)?/, "SIG") }
    : { type: "exited", status: Number(status) };
}

async function start(connection: Connection, { setUp, words }: FarJob): Promise<void> {
  connection.send(`if ${setUp.join(" &&\n")}\nthen job ${words.join(" ")}\nelse signal unprepared; fi`);
  let complaints = "";
  for (;;) {
    const heard = await connection.hear(deadlineIn(connection.patience));
    if (heard === undefined) throw connection.giveUp();
    if (typeof heard === "string") complaints = (complaints + heard).slice(-1000);
    else if (heard.word === "started") return;
    else if (heard.word === "unprepared")
      throw new FarSideFailure(`Its files could not be laid out.\n${textOf(complaints)}`);
  }
}

/** Runs a command on the far side. Whatever that does, this ends, and holds bounded output. */
export async function runJob(connection: Connection, job: FarJob): Promise<{ output: string; ending: Ending }> {
  await start(connection, job);
  job.onStart?.();
  let output = "";
  let deadline = deadlineIn(job.timeoutSeconds);
  /** A silent job is killed only once the far side has shown that the silence is not the line's. */
  let state: "running" | "asking" | "killed" = "running";
  let ending: Ending | undefined;
  const order = (what: "ping" | "kill"): "asking" | "killed" => {
    connection.send(`# ${what}`);
    deadline = deadlineIn(connection.patience);
    return what === "ping" ? "asking" : "killed";
  };

  for (;;) {
    const heard = await connection.hear(deadline);
    if (typeof heard === "object") {
      if (heard.word === "cut" || heard.word === "bye") throw connection.giveUp("The shell ended.");
      if (heard.word === "status") {
        ending ??= endingOf(heard.value);
        break;
      }
      if (heard.word === "pong" && state === "asking") {
        ending = { type: "timed-out", seconds: job.timeoutSeconds };
        state = order("kill");
      }
    } else if (heard !== undefined && state !== "killed") {
      output += heard;
      if (output.length > OUTPUT_LIMIT_MIB * 1024 * 1024) {
        ending = { type: "flooded", mebibytes: OUTPUT_LIMIT_MIB };
        state = order("kill");
      } else if (job.progress?.test(heard)) {
        deadline = deadlineIn(job.timeoutSeconds);
        state = "running";
      }
    }
    if (heard !== undefined && performance.now() < deadline) continue;
    if (state !== "running") throw connection.giveUp();
    state = order("ping");
  }
  connection.send("# done");
  // What ended the job may be about to end the shell too, as when a system shuts down.
  if (ending.type !== "exited" || ending.status !== 0) await connection.ask(":");
  return { output: textOf(output), ending };
}
