// One thread is held at each point of a dl* call in turn, while a second does something else.
import { cFixture, copiesOf, scenario, topic } from "../extensions/common.ts";
import { BY_MALLOC, BY_SYSTEM_CALLS, beginSweep, part, parts, type Way } from "./common.ts";

type Points = [name: string, where: string, way: Way];

const IN_USER_CODE: Points = ["callbacks", "in user code", { program: {}, requires: ["threads"] }];
const POINTS: Points[] = [
  IN_USER_CODE,
  ["malloc", "in malloc", BY_MALLOC],
  ["system-calls", "in the kernel", BY_SYSTEM_CALLS],
];

const HELD = { open: "dlopen", close: "dlclose", iterate: "dl_iterate_phdr" };

/** By the second half of the variant of programs/schedule.c. */
const ACTIONS = {
  "open-same": "dlopen of the same object",
  "open-sibling": "dlopen of a shared dependency",
  close: "dlclose",
  dlsym: "dlsym",
  dladdr: "dladdr",
  iterate: "dl_iterate_phdr",
  thread: "A new thread's TLS",
  "thread-exit": "A thread's exit",
  fork: "fork",
  "first-call": "A first lazy call",
  signal: "A signal handler's lazy call",
};

function objectsWith(macros: Record<string, number>) {
  const { part_earlier: _, ...tree } = parts({ WITH_TLS: 1, WITH_CONSTRUCTOR: 1, ...macros });
  return {
    ...tree,
    ...part("sibling", ["left"]),
    ...part("other", [], { WITH_TLS: 1, EXPORTS_TLS: 1 }),
    ...part("lazy", ["callee"]),
    ...part("callee"),
  };
}

function scheduleOf(held: keyof typeof HELD, [name, where, way]: Points, [action, what]: [string, string]) {
  const hasResolvers = name === "resolvers";
  return scenario<string>(`${held}/${name}/${action}`, {
    title: `${what} works while ${HELD[held]} is held ${where}`,
    cites: ["ext.thread-safe"],
    requires: [
      ...([
        "fork",
        "dl_iterate_phdr",
        "thread-locals",
        "constructors",
        "program-symbols",
        "undefined-symbols",
      ] as const),
      ...way.requires,
      ...(action === "dladdr" ? (["dladdr"] as const) : []),
    ],
    program: { source: "programs/schedule.c", variant: `${held}:${action}`, ...way.program },
    objects: objectsWith(hasResolvers ? { WITH_RESOLVER: 1 } : {}),
    steps(t) {
      const points = beginSweep(t, `${what}, after ${HELD[held]} has returned`, `points of this kind in ${HELD[held]}`);
      t.checked(what, "a right result, at once or after blocking")
        .provided(points, "some")
        .tests(`${what} works while another thread is inside ${HELD[held]}`);
    },
  });
}

const IN_RESOLVERS: Points = [
  "resolvers",
  "in a resolver",
  { program: { macros: { MAY_BE_REFUSED: "1" } }, requires: ["threads", "indirect-functions"] },
];

export const schedules = topic(
  "schedule",
  ...Object.entries(ACTIONS).flatMap((action) => [
    ...[...POINTS, IN_RESOLVERS].map((points) => scheduleOf("open", points, action)),
    ...POINTS.map((points) => scheduleOf("close", points, action)),
    scheduleOf("iterate", IN_USER_CODE, action),
  ]),
  scenario<string>("stress/first-calls", {
    title: "First lazy calls work while another thread opens and closes an object",
    cites: ["ext.thread-safe"],
    note: "A loader offers no point at which to hold a lazy call. A correct loader always passes, and a faulty one may.",
    requires: ["fork", "threads"],
    program: { source: "programs/first-calls.c" },
    objects: {
      caller: { ...cFixture("objects/many-calls.c", { CALLER: 1 }), needs: ["callees"] },
      callees: cFixture("objects/many-calls.c"),
      ...part("earlier"),
      ...copiesOf("part_earlier", 8).objects,
    },
    steps(t) {
      beginSweep(t, "a thousand first calls, with no other thread", "trials");
      t.checked("a thousand first calls, beside dlopen and dlclose, in each of 100 trials", "the right functions");
    },
  }),
);
