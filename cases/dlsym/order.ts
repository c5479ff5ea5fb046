import { DEFINES, finds, GLOBAL, scenario, topic } from "../vocabulary.ts";

const cites = ["dlsym.dependency-order", "dlopen.dependency-order"] as const;
const NESTED = { top: { needs: ["left"] }, left: { ...DEFINES, needs: ["right"] }, right: DEFINES } as const;
const UNEVEN = { top: { needs: ["left", "right"] }, left: { needs: ["deep"] }, right: DEFINES, deep: DEFINES } as const;

export const lookupOrder = topic(
  "dlsym/order",
  scenario("self-first", {
    title: "The object's own definition wins over its dependency's",
    cites,
    objects: { top: { ...DEFINES, needs: ["left"] }, left: DEFINES },
    steps: (t) => finds(t, t.open("top"), "top"),
  }),
  scenario("breadth-first", {
    title: "A direct dependency wins over a deeper one",
    cites,
    objects: UNEVEN,
    alsoLazy: true,
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("breadth-first-listed-first", {
    title: "A direct dependency that is listed first wins over a later one's dependency",
    cites,
    objects: { ...UNEVEN, top: { needs: ["right", "left"] } },
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("breadth-first-lower-down", {
    title: "dlsym is still breadth first on the third and fourth levels",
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
    title: "A far dependency that was opened earlier does not come before a near one",
    cites,
    objects: NESTED,
    steps(t) {
      finds(t, t.open("right"), "right");
      finds(t, t.open("top"), "left");
    },
  }),
  scenario("earlier-subtree", {
    title: "dlsym stays breadth first when one branch was opened earlier",
    cites,
    objects: UNEVEN,
    steps(t) {
      finds(t, t.open("left"), "deep");
      finds(t, t.open("top"), "right");
    },
  }),
  scenario("not-by-global-sibling", {
    title: "A far dependency that is GLOBAL does not come before a near one",
    cites,
    objects: NESTED,
    steps(t) {
      t.open("right", GLOBAL);
      finds(t, t.open("top"), "left");
    },
  }),
  scenario("not-by-global-stranger", {
    title: "An earlier GLOBAL definition does not come before the handle's own objects",
    cites,
    objects: { ...NESTED, plugin: DEFINES },
    steps(t) {
      t.open("plugin", GLOBAL);
      finds(t, t.open("top"), "left");
      finds(t, t.open("right"), "right");
    },
  }),
  scenario("global-object-keeps-its-order", {
    title: "The handle of a GLOBAL or promoted object still searches in dependency order",
    cites,
    objects: { ...NESTED, plugin: DEFINES },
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
    objects: NESTED,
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
