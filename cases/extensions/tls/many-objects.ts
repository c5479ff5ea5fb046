// Many objects with TLS of several sizes come and go, and no two blocks may ever overlap.
import { cFixture, elfScenario, numbered, objectsNamed, topic } from "../common.ts";

/** Words and alignment. Small blocks fit in the gaps that alignment leaves, and several fit in spare static TLS. */
const SHAPES = { small: [2, 4], medium: [5, 8], aligned: [3, 64], large: [25, 256], bulky: [100, 8] } as const;
type Shape = keyof typeof SHAPES;

const REQUIREMENTS = { "initial-exec": "ext.tls-initial-exec", "tls-descriptors": "ext.tls-descriptors" } as const;

interface Marks {
  title: string;
  count: number;
  order: "random" | "each-count";
  /** The objects take these in turn. */
  shapes: Shape[];
  model?: "initial-exec" | "tls-descriptors";
  isAtStartUp?: boolean;
  /** One of `THREADS`. By default, all of them. */
  thread?: string;
}

function marksCase(name: string, { title, count, order, shapes, model, isAtStartUp, thread }: Marks) {
  const copies = numbered("copy", count);
  const originals = objectsNamed(shapes, (index) => {
    const [WORDS, ALIGNMENT] = SHAPES[shapes[index] ?? "small"];
    // How a loader refuses unexported initial-exec TLS is another case's concern.
    return cFixture(
      "objects/tls-words.c",
      { WORDS, ALIGNMENT, ...(model === "initial-exec" && { EXPORTED: 1 }) },
      ...(model ? [model] : []),
    );
  });
  return elfScenario<string>(name, {
    title,
    cites: [model ? REQUIREMENTS[model] : "ext.tls-modules"],
    requires: ["threads", "thread-locals", ...(model ? (["fork"] as const) : [])],
    program: {
      source: "programs/tls-marks.c",
      variant: order,
      macros: {
        OBJECTS: String(count),
        ...(model && { IN_A_CHILD: "1" }),
        ...(thread && { ONLY_IN: thread.toUpperCase() }),
      },
      needs: isAtStartUp ? copies : [],
    },
    objects: { ...originals, ...objectsNamed(copies, (index) => ({ copyOf: shapes[index % shapes.length] })) },
    steps(t) {
      const opened = () => t.reported("how many objects dlopen lets be open at once", "enough").isSetUp();
      const blocks = () =>
        t.checked("each thread's block of each open object", "its initial contents, then what it wrote");
      if (model) {
        const count = opened().returns("enough", "too-few", "exit");
        blocks().provided(count, "enough");
      } else {
        // A crash on the way counts against the blocks.
        blocks();
        opened();
      }
    },
  });
}

/** A loader sets up the table of each in another way, and a fault in one must not hide a fault in another. */
const THREADS = { first: "the first thread", lasting: "a second thread", new: "each new thread" };

const MIXED: Shape[] = ["large", "small", "medium", "small", "aligned", "medium", "small"];

export const manyObjects = topic(
  "ext/tls-overlap",
  ...Object.entries(THREADS).map(([thread, what]) =>
    marksCase(`each-count-${thread}-thread`, {
      title: `The TLS blocks of ${what} stay apart as 140 objects come and go`,
      count: 140,
      order: "each-count",
      shapes: MIXED,
      thread,
    }),
  ),
  marksCase("random-order", {
    title: "TLS blocks stay apart as objects are opened and closed in a random order",
    count: 30,
    order: "random",
    shapes: MIXED,
  }),
  marksCase("at-start-up", {
    title: "The TLS blocks of start-up libraries of mixed alignment do not overlap",
    count: 12,
    order: "each-count",
    shapes: MIXED,
    isAtStartUp: true,
  }),
  marksCase("descriptors", {
    title: "TLS blocks that are reached through descriptors do not overlap",
    count: 4,
    order: "random",
    shapes: ["small", "medium"],
    model: "tls-descriptors",
  }),
  marksCase("static-tls-runs-out", {
    title: "Initial-exec TLS blocks do not overlap when static TLS runs out",
    count: 40,
    order: "each-count",
    shapes: ["bulky"],
    model: "initial-exec",
  }),
  marksCase("static-tls-is-reused", {
    title: "Initial-exec TLS blocks do not overlap when static TLS is reused",
    count: 4,
    order: "random",
    shapes: ["small", "medium"],
    model: "initial-exec",
  }),
);
