import { printable } from "../system/text.ts";

const REDRAW_MS = 100;
const PLAIN_LINE_MS = 5000;

/** Counts work on standard error: one line that is redrawn on a terminal, and plain lines anywhere else. */
export class Progress {
  private done = 0;
  private shownAt = Date.now();
  private readonly redraws = Boolean(process.stderr.isTTY) && process.env.TERM !== "dumb";

  constructor(
    private readonly label: string,
    private readonly noun: string,
    private readonly total?: number,
  ) {
    this.show();
  }

  private show(): void {
    const line = `${printable(this.label)}: ${this.done}${this.total === undefined ? "" : `/${this.total}`} ${this.noun}`;
    process.stderr.write(this.redraws ? `\r${line}` : `${line}\n`);
    this.shownAt = Date.now();
  }

  readonly step = (): void => {
    this.done++;
    if (Date.now() - this.shownAt >= (this.redraws ? REDRAW_MS : PLAIN_LINE_MS)) this.show();
  };

  finish(): void {
    this.show();
    if (this.redraws) process.stderr.write("\n");
  }
}
