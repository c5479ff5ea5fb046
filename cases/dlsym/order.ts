import { DEFINES, finds, GLOBAL, scenario, topic } from "../vocabulary.ts";

const cites = ["dlsym.dependency-order", "dlopen.dependency-order"] as const;
const SIBLINGS = { top: { needs: ["left", "right"] }, left: DEFINES, right: DEFINES } as const;
const UNEVEN = { top: { needs: ["left", "right"] }, left: { needs: ["deep"] }, right: DEFINES, deep: DEFINES } as const;

export const lookupOrder = topic(
  "dlsym/order",
  scenario("self-first", {
    title: "The object's own definition wins over its dependency's",
    cites,
    objects: { top: { ...DEFINES, needs: ["left"] }, left: DEFINES },
    steps: (t) => finds(t, t.open("top"), "top"),
  }),
  scenario("siblings", {
    title: "Of two dependencies, the one listed first wins",
    cites,
    objects: SIBLINGS,
    alsoLazy: true,
    steps: (t) => finds(t, t.open("top"), "left"),
  }),
  scenario("siblings-listed-the-other-way", {
    title: "Link order decides, not the order of the names",
    cites,
    objects: { ...SIBLINGS, top: { needs: ["right", "left"] } },
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("breadth-first", {
    title: "A direct dependency wins over a deeper one",
    cites,
    objects: UNEVEN,
    alsoLazy: true,
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("second-level", {
    title: "On the second level, the first sibling's dependency wins",
    cites,
    objects: {
      top: { needs: ["left", "right"] },
      left: { needs: ["deep"] },
      right: { needs: ["provider"] },
      deep: DEFINES,
      provider: DEFINES,
    },
    steps: (t) => finds(t, t.open("top"), "deep"),
  }),
  scenario("breadth-first-lower-down", {
    title: "The search is still breadth first on the third and fourth levels",
    cites,
    objects: {
      top: { needs: ["link6", "left"] },
      link6: { needs: ["link7"] },
      link7: { needs: ["link8"] },
      link8: { needs: ["deep"] },
      left: { needs: ["right"] },
      right: { needs: ["provider"] },
      deep: DEFINES,
      provider: DEFINES,
    },
    steps: (t) => finds(t, t.open("top"), "provider"),
  }),
  scenario("shortest-way-counts", {
    title: "An object that is both a direct and a deep dependency ranks as a direct one",
    cites,
    objects: { top: { needs: ["left", "right"] }, left: { needs: ["deep", "right"] }, right: DEFINES, deep: DEFINES },
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("in-a-cycle", {
    title: "In a cycle, each handle starts from its own object",
    cites,
    objects: { top: { ...DEFINES, needs: ["left"] }, left: { ...DEFINES, needs: ["top"] } },
    steps(t) {
      finds(t, t.open("top"), "top");
      finds(t, t.open("left"), "left");
    },
  }),
  scenario("not-by-earlier-load", {
    title: "A sibling that was opened earlier keeps its place in link order",
    cites,
    objects: SIBLINGS,
    steps(t) {
      finds(t, t.open("right"), "right");
      finds(t, t.open("top"), "left");
    },
  }),
  scenario("earlier-subtree", {
    title: "The search stays breadth first when one branch was opened earlier",
    cites,
    objects: UNEVEN,
    steps(t) {
      finds(t, t.open("left"), "deep");
      finds(t, t.open("top"), "right");
    },
  }),
  scenario("not-by-global-sibling", {
    title: "A sibling that is GLOBAL keeps its place in link order",
    cites,
    objects: SIBLINGS,
    steps(t) {
      t.open("right", GLOBAL);
      finds(t, t.open("top"), "left");
    },
  }),
  scenario("not-by-global-stranger", {
    title: "An earlier GLOBAL definition does not come before the handle's own objects",
    cites,
    objects: { ...SIBLINGS, plugin: DEFINES },
    steps(t) {
      t.open("plugin", GLOBAL);
      finds(t, t.open("top"), "left");
      finds(t, t.open("right"), "right");
    },
  }),
  scenario("global-object-keeps-its-order", {
    title: "The handle of a GLOBAL or promoted object still searches in dependency order",
    cites,
    objects: { ...SIBLINGS, plugin: DEFINES },
    steps(t) {
      const right = t.open("right");
      t.open("plugin", GLOBAL);
      finds(t, t.open("top", GLOBAL), "left");
      finds(t, right, "right");
    },
  }),
  scenario("not-by-program", {
    title: "The program's definition does not come before the handle's own objects",
    cites,
    program: DEFINES,
    objects: SIBLINGS,
    steps: (t) => finds(t, t.open("top"), "left"),
  }),
  scenario("dependency-handle", {
    title: "A dependency's handle starts from that dependency, not from its parent",
    cites,
    objects: UNEVEN,
    steps(t) {
      finds(t, t.open("top"), "right");
      finds(t, t.open("left"), "deep");
    },
  }),
  scenario("start-up-handle", {
    title: "A start-up object's handle starts from that object, not from the program",
    cites,
    program: { ...DEFINES, needs: ["startup"] },
    objects: { startup: DEFINES },
    steps: (t) => finds(t, t.open("startup"), "startup"),
  }),
);
