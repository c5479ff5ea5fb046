// What the sweeps share: their libraries, and the ways to see a loader's requests.
import type { Capability } from "../../harness/scenario/capability.ts";
import type { ProgramSpec } from "../../harness/scenario/fixture.ts";
import { cFixture, type ObjectSpec, type StepList, type StepRef } from "../extensions/common.ts";

type Macros = Record<string, string | number>;

/** The library `part_NAME`, which needs and calls up to two others. */
export function part(name: string, needs: string[] = [], macros: Macros = {}): Record<string, ObjectSpec> {
  const [CALLS, ALSO_CALLS] = needs.map((each) => `part_${each}`);
  const all = { SELF: `part_${name}`, ...(CALLS && { CALLS }), ...(ALSO_CALLS && { ALSO_CALLS }), ...macros };
  return { [`part_${name}`]: { ...cFixture("objects/part.c", all), needs: needs.map((each) => `part_${each}`) } };
}

/** `top` needs `left` and `right`, and `left` needs `low`. `earlier` is apart from them. */
export function parts(macros: Macros = {}, ofEarlier: Macros = {}): Record<string, ObjectSpec> {
  return {
    ...part("top", ["left", "right"], macros),
    ...part("left", ["low"]),
    ...part("right"),
    ...part("low", [], macros),
    ...part("earlier", [], ofEarlier),
  };
}

/** A loader may allocate for each TLS descriptor, so there are enough for that to need new pages. */
export function withDescriptors(objects: Record<string, ObjectSpec>, name: string): Record<string, ObjectSpec> {
  return { ...objects, [name]: { ...objects[name], helper: "objects/many-tls.c", builtWith: ["tls-descriptors"] } };
}

export interface Way {
  program: Omit<ProgramSpec<never>, "source">;
  requires: Capability[];
}

export const BY_MALLOC: Way = {
  program: { helper: "contexts/malloc.c", macros: { BY_MALLOC: "1" } },
  requires: ["own-malloc", "threads"],
};

export const BY_SYSTEM_CALLS: Way = {
  program: { macros: { BY_SYSTEM_CALLS: "1" } },
  requires: ["system-call-filter", "threads"],
};

/** The first two steps of c-fixtures/probe/sweep.h. The later ones hold only if the second reports "some". */
export function beginSweep(t: StepList, control: string, requests: string): StepRef {
  t.checked(control, "no fault").isSetUp();
  return t.reported(requests).returns("some", "none").isSetUp();
}
