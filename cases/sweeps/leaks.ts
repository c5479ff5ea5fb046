// Leaks, as what still grows once the process should be in a steady state.
import type { Capability } from "../../harness/scenario/capability.ts";
import { type ObjectSpec, scenario, topic } from "../common.ts";
import { BY_MALLOC, part, parts, type Way, withDescriptors } from "./common.ts";

const WAYS: [name: string, measure: string, way: Way][] = [
  ["blocks", "allocated block", BY_MALLOC],
  ["pages", "page", { program: {}, requires: ["memory-maps"] }],
];

const MISSING = { ...parts(), part_right: { ...part("right").part_right, damage: "missing" as const } };
const UNDEFINED = { ...parts(), ...part("right", [], { CALLS: "absent" }) };

const NO_LIBRARY = (damage: "text" | "relocatable" | "other-machine") => ({ ...part("earlier"), part_top: { damage } });
const TLS = parts({ WITH_TLS: 1 });
/** In whichever order the objects are relocated, one with descriptors comes before the one that fails. */
const DESCRIPTORS = withDescriptors(withDescriptors(UNDEFINED, "part_top"), "part_low");
const MANY_SEGMENTS: Record<string, ObjectSpec> = {
  ...part("earlier"),
  part_top: { uses: ["data"], helper: "contexts/sections.c", builtWith: ["many-segments"] },
};
const DAMAGED_SEGMENTS = {
  ...MANY_SEGMENTS,
  part_top: { ...MANY_SEGMENTS.part_top, damage: "no-dynamic-section" as const },
};
/** One run path has to be expanded, and the other does not. */
const RUN_PATHS = { ...UNDEFINED, part_left: { ...parts().part_left, runPath: "/nowhere" } };
const CONSTRUCTING = { ...part("earlier"), ...part("top", [], { WITH_CONSTRUCTOR: 1 }) };

interface Needs {
  requires?: Capability[];
  /** The program's. */
  runPath?: string;
  libraryPath?: string;
}

const needing = (...requires: Capability[]): Needs => ({ requires });
const CALLS_THE_PROGRAM = needing("constructors", "program-symbols", "undefined-symbols");
const ONLY_RUN_PATHS = { ...needing("undefined-symbols", "run-path", "elf"), libraryPath: "" };
const RUN_PATH_TO_NOWHERE = { ...needing("run-path", "elf"), runPath: "$ORIGIN/nowhere" };

const ACTIVITIES: [id: string, what: string, variant: string, Record<string, ObjectSpec>, Needs?][] = [
  ["open-and-close", "dlopen and dlclose", "local", parts()],
  ["global", "a global dlopen and dlclose", "global", parts()],
  ["tls", "dlopen and dlclose of TLS", "local", TLS, needing("thread-locals")],
  ["used-tls", "dlopen, use and dlclose of TLS", "used", TLS, needing("thread-locals")],
  ["tls-of-ended-thread", "TLS use in a thread that ends", "ended-user", TLS, needing("thread-locals", "threads")],
  ["tls-of-lasting-thread", "TLS use in a second thread", "lasting-user", TLS, needing("thread-locals", "threads")],
  ["in-a-constructor", "dlopen in a constructor", "constructing", CONSTRUCTING, CALLS_THE_PROGRAM],
  ["text-file", "dlopen of a text file", "failure", NO_LIBRARY("text")],
  ["object-file", "dlopen of an object file", "failure", NO_LIBRARY("relocatable")],
  ["other-machine", "dlopen of a foreign file", "failure", NO_LIBRARY("other-machine"), needing("elf")],
  ["run-paths", "a failure after a search", "failure", RUN_PATHS, ONLY_RUN_PATHS],
  ["many-segments", "a failure of many segments", "failure", MANY_SEGMENTS, needing("undefined-symbols")],
  ["many-segments-and-damage", "refusing many segments", "failure", DAMAGED_SEGMENTS],
  ["missing-dependency", "a missing dependency", "failure", MISSING],
  ["undefined-symbol", "an undefined symbol", "failure", UNDEFINED, needing("undefined-symbols")],
  [
    "unresolved-tls-user",
    "a failed load of TLS",
    "failure",
    DESCRIPTORS,
    needing("undefined-symbols", "thread-locals"),
  ],
  ["search-miss", "a search in vain", "search-miss", part("earlier"), RUN_PATH_TO_NOWHERE],
  ["dlsym-miss", "a failed dlsym", "miss", part("earlier")],
  ["ended-thread", "dlerror in a thread that then ends", "ended-thread", part("earlier"), needing("threads")],
];

export const leaks = topic(
  "exhaust/leaks",
  ...ACTIVITIES.flatMap(([id, what, variant, objects, { requires = [], runPath, libraryPath } = {}]) =>
    WAYS.map(([name, measure, way]) =>
      scenario<string>(`${id}-in-${name}`, {
        title: `No ${measure} is lost in each round of ${what}`,
        cites: ["ext.no-memory-leak"],
        requires: ["descriptors", ...way.requires, ...requires],
        program: {
          source: "programs/leaks.c",
          variant,
          ...way.program,
          ...(runPath && { runPath }),
        },
        objects,
        libraryPath,
        steps(t) {
          t.reportedOpen("part_earlier").isSetUp();
          t.checked(`rounds of ${what}`, "the right result in each")
            .tests(variant === "failure" ? `dlopen fails in each round of ${what}` : `Each round of ${what} works`)
            .isSetUp();
          t.checked(`rounds of ${what}`, "a steady state").tests(`Nothing leaks in each round of ${what}`);
        },
      }),
    ),
  ),
);
