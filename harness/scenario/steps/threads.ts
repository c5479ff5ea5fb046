// Starting and joining the worker threads that perform steps.
import { DONE } from "./kind.ts";
import { simpleKind } from "./simple-kind.ts";

export const startThread = simpleKind<{ op: "start-thread"; thread: number }>({
  op: "start-thread",
  fields: { thread: ({ thread }) => thread },
  outcomes: DONE,
  capabilities: ["threads"],
  describe: ({ thread }) => `start thread ${thread}`,
  c: ({ thread }, c) => [c.require(`worker_run(${thread}, NULL)`)],
});

export const endThread = simpleKind<{ op: "end-thread"; thread: number }>({
  op: "end-thread",
  fields: { thread: ({ thread }) => thread },
  outcomes: DONE,
  capabilities: ["threads"],
  describe: ({ thread }) => `join thread ${thread}`,
  c: ({ thread }) => [`worker_end(${thread});`],
});
