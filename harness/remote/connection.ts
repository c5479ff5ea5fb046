import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "../system/tool.ts";
import { deadlineIn } from "../system/watchdog.ts";
import { Channel, ConnectionLost, type Received } from "./channel.ts";
import { prelude } from "./prelude.ts";

export interface Reply {
  isOk: boolean;
  output: string;
  /** The value of each signal that the script gave. */
  signals: Map<string, string>;
}

/** The remote system answered, but could not do as it was asked. */
export class RemoteFailure extends Error {}

const GREETING_INTERVAL_SECONDS = 1;
const MAX_HEARD = 65_536;
const CLOSE_INTERVAL_MS = 500;
const CLOSE_ATTEMPTS = 20;

export function textOf(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

/** One shell on another system, with a directory of its own there. It does one thing at a time. */
export class Connection {
  /** Its directory, which is also the shell's working directory. */
  root = "";
  /** A terminal has small buffers, adds to what is printed, and may be a console that cannot be opened twice. */
  isTerminal = false;
  private readonly channel: Channel;
  private hasPrelude = false;
  private isClosing = false;

  /** After `replyTimeout` seconds with no answer, it counts as lost. */
  constructor(
    command: Command,
    readonly replyTimeout: number,
  ) {
    this.channel = new Channel(command);
  }

  get isOpen(): boolean {
    return this.channel.isOpen;
  }

  /** A command that does nothing but repeat its input is given only `echoTimeout` seconds. */
  async open(echoTimeout: number): Promise<void> {
    const { mark } = this.channel;
    // A login script or a booting system may swallow input. Two spaces tell an echoed command from its answer.
    const greeting = `echo ${mark}  hello`;
    const [deadline, echoDeadline] = [deadlineIn(this.replyTimeout), deadlineIn(echoTimeout)];
    let heard = "";
    const hear = (text: string): void => {
      heard = (heard + text).slice(0, MAX_HEARD);
    };
    do {
      // A terminal echoes too while its system boots, but adds carriage returns.
      if (performance.now() > echoDeadline && heard !== "" && heard.replaceAll(`${greeting}\n`, "") === "")
        throw this.giveUp("Its command repeats its input instead of running it, so it is not a POSIX shell.");
      if (performance.now() > deadline) throw this.giveUp();
      this.send(greeting);
    } while (!(await this.valueOf("hello", GREETING_INTERVAL_SECONDS, hear)));

    this.send(`if test -t 0; then echo ${mark}  input terminal; else echo ${mark}  input pipe; fi`);
    this.isTerminal = (await this.expect("input")) === "terminal";
    if (this.isTerminal) {
      // Behind a pipe, a shell neither prompts nor edits lines. busybox's cat would keep the pipe locked while it waits.
      this.send(`modes=$(stty -g); stty raw -echo; echo ${mark}  raw $?; dd bs=4096 | sh; stty "$modes"`);
      if ((await this.expect("raw")) !== "0") throw this.giveUp("The shell is on a terminal, and stty fails there.");
    }
    this.hasPrelude = true;
    const { signals, output } = await this.ask(prelude(mark));
    if (signals.get("missing")) throw this.giveUp(`These utilities are not on its PATH: ${signals.get("missing")}.`);
    this.root = textOf(signals.get("root") ?? "");
    if (!this.root)
      throw this.giveUp(`It has no directory in which to write and run programs. Set TMPDIR there.\n${output}`);
  }

  private async valueOf(
    word: string,
    seconds: number,
    onText?: (text: string) => void,
  ): Promise<{ value: string } | undefined> {
    const deadline = deadlineIn(seconds);
    while (performance.now() < deadline) {
      const received = await this.receive(deadline);
      if (typeof received === "string") onText?.(received);
      else if (received?.word === word) return received;
    }
    return undefined;
  }

  private async expect(word: string): Promise<string> {
    const signal = await this.valueOf(word, this.replyTimeout);
    if (!signal) throw this.giveUp();
    return signal.value;
  }

  giveUp(why = `No POSIX shell answered for ${this.replyTimeout} s.`): ConnectionLost {
    this.channel.abandon(why);
    return this.channel.loss ?? new ConnectionLost(why);
  }

  send(line: string): void {
    if (!this.isClosing) this.channel.send(`${line}\n`);
  }

  /** Once it is being closed, this never returns: what happens from then on is no probe's doing. */
  async receive(deadline: number): Promise<Received | undefined> {
    try {
      return await this.channel.receive(deadline);
    } finally {
      if (this.isClosing) await new Promise(() => {});
    }
  }

  /** The braces keep a script that was cut short from running. It must not read standard input. */
  async ask(script: string): Promise<Reply> {
    this.send(`{ ${script}\necho ${this.channel.mark}  end $?; }`);
    const signals = new Map<string, string>();
    let output = "";
    while (!signals.has("end")) {
      const received = await this.receive(deadlineIn(this.replyTimeout));
      if (received === undefined) throw this.giveUp();
      if (typeof received === "string") output += received;
      else if (received.word === "cut" || received.word === "bye") throw this.giveUp("The shell ended.");
      else signals.set(received.word, received.value);
    }
    return { isOk: signals.get("end") === "0", output: textOf(output), signals };
  }

  /** Ends whatever runs, and waits until the remote system has cleaned up. */
  async close(): Promise<void> {
    const { channel } = this;
    this.isClosing = true;
    const saidBye = new Promise<boolean>((resolve) => {
      channel.onMarker = ({ word }) => word === "bye" && resolve(true);
    });
    const gone = channel.closed.then(() => true);
    const pause = (): Promise<boolean> => sleep(CLOSE_INTERVAL_MS, false, { ref: false });
    // A terminal has no end of input, and a shell may have read an order ahead before its job began.
    for (let tries = 0; this.hasPrelude && channel.isOpen && tries < CLOSE_ATTEMPTS; tries++) {
      channel.send("# kill\n# done\nexit\n");
      if (!this.isTerminal) channel.endInput();
      if (await Promise.race([saidBye, gone, pause()])) break;
    }
    // dd ends at its next write, and then the terminal gets its modes back.
    if (this.isTerminal) channel.send("\n");
    if (this.hasPrelude && channel.isOpen) await Promise.race([gone, pause()]);
    channel.abandon("It was closed.");
  }
}
