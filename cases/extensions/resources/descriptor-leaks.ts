import { DEFINES, DEFINES_G, LOCAL, type ObjectSpec, scenario, topic } from "../common.ts";

function descriptorLeakCase(
  name: string,
  what: string,
  outcome: "handle" | "null",
  objects: Record<string, ObjectSpec>,
  variant?: string,
) {
  return scenario<string>(name, {
    title: `1,000 rounds of ${what} leak no file descriptor`,
    cites: ["ext.no-descriptor-leak"],
    requires: ["descriptors"],
    program: { source: "programs/descriptors.c", ...(variant && { variant }) },
    objects: { ...objects, low: DEFINES_G },
    steps(t) {
      t.reportedOpen("top", LOCAL, "the first dlopen of libtop.so").returns(outcome);
      t.reported(`file descriptors leaked by 1,000 rounds of ${what}`, "0");
      t.checked(
        "rounds, out of 1,000, in which dlopen of libtop.so returns another result than at first",
        "none",
      ).isSetUp();
      t.reportedOpen("low", LOCAL, "dlopen of liblow.so, a valid library, after 1,000 rounds with libtop.so");
    },
  });
}

const VALID = { top: { needs: ["provider"] }, provider: DEFINES };

export const descriptors = topic(
  "ext/descriptors",
  descriptorLeakCase("open-and-close", "dlopen and dlclose", "handle", VALID),
  // The loader's own open then returns 0.
  descriptorLeakCase("closed-input", "dlopen with standard input closed", "handle", VALID, "closed-input"),
  descriptorLeakCase("text-file", "failing to open a text file", "null", { top: { damage: "text" } }),
  descriptorLeakCase("missing-dependency", "failing to load a missing dependency", "null", {
    top: { needs: ["provider"] },
    provider: { damage: "missing" },
  }),
  descriptorLeakCase("unresolved-data", "failing to relocate an object", "null", { top: { uses: ["data"] } }),
);
