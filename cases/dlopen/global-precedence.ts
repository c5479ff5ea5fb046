// Which definition in the global scope wins, in relocation and in dlsym on the global handle.
import { binds, DEFINES, type Definition, finds, GLOBAL, type StepList, scenario, topic, USES } from "../common.ts";

/** Makes two cases from one sequence of loads: one checks an unrelated object's relocations, and one dlsym on the global handle. */
function precedenceCases<Name extends string>(
  name: string,
  title: string,
  { program, objects, alsoLazy }: Pick<Definition<never, Name>, "program" | "objects" | "alsoLazy">,
  load: (t: StepList<NoInfer<Name>>) => void,
  winner: NoInfer<Name> | "program",
) {
  const inRelocation = scenario<string>(name, {
    title: `In relocation, ${title}`,
    cites: ["dlopen.load-order"],
    program,
    objects: { ...objects, user: USES },
    alsoLazy,
    steps(t) {
      load(t);
      binds(t, t.open("user"), "user", winner);
    },
  });
  const inLookup = scenario<Name>(name, {
    title: `On the global handle, ${title}`,
    cites: ["dlopen.global-load-order", "dlsym.global-load-order"],
    program,
    objects,
    alsoLazy,
    steps(t) {
      load(t);
      finds(t, t.openGlobal(), winner);
    },
  });
  return [...topic("dlopen/load-order", inRelocation), ...topic("dlsym/global-order", inLookup)];
}

const opensGlobal =
  <Name extends string>(...objects: NoInfer<Name>[]) =>
  (t: StepList<Name>): void => {
    for (const object of objects) t.open(object, GLOBAL);
  };

const TWO_DEFINERS = { left: DEFINES, right: DEFINES };

export const globalPrecedence = [
  precedenceCases(
    "program-over-global",
    "the program wins over an RTLD_GLOBAL object",
    { program: DEFINES, objects: { left: DEFINES } },
    opensGlobal("left"),
    "program",
  ),
  precedenceCases(
    "program-over-start-up",
    "the program wins over a start-up library",
    { program: { ...DEFINES, needs: ["startup"] }, objects: { startup: DEFINES } },
    opensGlobal(),
    "program",
  ),
  precedenceCases(
    "start-up-over-global",
    "a start-up dependency wins over an RTLD_GLOBAL object",
    { program: { needs: ["startup"] }, objects: { startup: { needs: ["deep"] }, deep: DEFINES, left: DEFINES } },
    opensGlobal("left"),
    "deep",
  ),
  precedenceCases(
    "first-global",
    "the first RTLD_GLOBAL object wins",
    { objects: { ...TWO_DEFINERS, deep: DEFINES }, alsoLazy: true },
    opensGlobal("left", "right", "deep"),
    "left",
  ),
  precedenceCases(
    "earlier-dependency",
    "an earlier object's dependency wins over a later object",
    { objects: { left: { needs: ["deep"] }, deep: DEFINES, right: DEFINES } },
    opensGlobal("left", "right"),
    "deep",
  ),
  precedenceCases(
    "within-one-load",
    "the objects of one dlopen are searched breadth first",
    { objects: { top: { needs: ["left", "right"] }, left: { needs: ["deep"] }, right: DEFINES, deep: DEFINES } },
    opensGlobal("top"),
    "right",
  ),
  precedenceCases(
    "within-one-load-listed-first",
    "a first dependency wins over the dependency of a second",
    { objects: { top: { needs: ["right", "left"] }, left: { needs: ["deep"] }, right: DEFINES, deep: DEFINES } },
    opensGlobal("top"),
    "right",
  ),
  precedenceCases(
    "parent-first",
    "an object wins over the dependency loaded with it",
    { objects: { top: { ...DEFINES, needs: ["left"] }, left: DEFINES } },
    opensGlobal("top"),
    "top",
  ),
  precedenceCases(
    "dependency-loaded-first",
    "an earlier RTLD_GLOBAL dependency wins over its parent",
    { objects: { top: { ...DEFINES, needs: ["left"] }, left: DEFINES } },
    opensGlobal("left", "top"),
    "left",
  ),
  precedenceCases(
    "first-reopened",
    "a reopened object does not move later in load order",
    { objects: TWO_DEFINERS },
    opensGlobal("left", "right", "left"),
    "left",
  ),
  precedenceCases(
    "second-reopened",
    "a reopened object does not move earlier in load order",
    { objects: TWO_DEFINERS },
    opensGlobal("left", "right", "right"),
    "left",
  ),
  precedenceCases(
    "after-a-close",
    "an unrelated dlclose does not change the load order",
    { objects: { ...TWO_DEFINERS, deep: DEFINES, filler: {} } },
    (t) => {
      const filler = t.open("filler", GLOBAL);
      t.open("left", GLOBAL);
      t.open("right", GLOBAL);
      t.close(filler);
      t.open("deep", GLOBAL);
    },
    "left",
  ),
].flat();
