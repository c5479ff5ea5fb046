import type { Results } from "../results/schema.ts";
import { JUNIT_MARK, junitReport } from "./junit.ts";
import { MARKDOWN_MARK, markdownReport } from "./markdown.ts";
import { TAP_MARK, tapReport } from "./tap.ts";

export interface Format {
  file: string;
  /** Whether a file that starts like this is one of ours, and so may be replaced. */
  recognises(head: string): boolean;
  render(results: Results): string | Promise<string>;
}

/** A line for each case and each result: small, yet fit for grep and diff. */
function jsonReport({ schemaVersion, std, targets, ...rest }: Results): string {
  const lines = (items: readonly unknown[]): string => `[\n${items.map((item) => JSON.stringify(item)).join(",\n")}\n]`;
  const withList = ({ results, ...target }: Results["targets"][number]): string =>
    `${JSON.stringify(target).slice(0, -1)},"results":${lines(results)}}`;
  const others = Object.entries(rest)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${JSON.stringify(key)}:${Array.isArray(value) ? lines(value) : JSON.stringify(value)}`);
  return `{"schemaVersion":${schemaVersion},"std":"${std}",\n"targets":[\n${targets.map(withList).join(",\n")}\n],\n${others.join(",\n")}}\n`;
}

export const FORMATS = {
  json: { file: "results.json", recognises: (head) => /"schemaVersion":\s*1,\s*"std":/.test(head), render: jsonReport },
  html: {
    file: "index.html",
    recognises: (head) => head.includes('<meta name="generator" content="dlconform'),
    render: async (results) => (await import("./html/page.tsx")).htmlReport(results),
  },
  junit: { file: "junit.xml", recognises: (head) => head.includes(JUNIT_MARK), render: junitReport },
  tap: { file: "results.tap", recognises: (head) => head.startsWith(TAP_MARK), render: tapReport },
  markdown: { file: "summary.md", recognises: (head) => head.startsWith(MARKDOWN_MARK), render: markdownReport },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;
