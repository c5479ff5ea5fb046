// What ELF systems agree on about the members of one load, where POSIX is silent.
import { binds, CHAIN, DEFINES, finds, GLOBAL, isGlobal, MARKED, scenario, topic, USES } from "../vocabulary.ts";

const linkOrder = ["ext.link-order"] as const;
const SIBLINGS = { top: { needs: ["left", "right"] }, left: DEFINES, right: DEFINES } as const;

export const lookupInLinkOrder = topic(
  "dlsym/order",
  scenario("siblings", {
    title: "dlsym takes the first of two dependencies in link order",
    cites: linkOrder,
    objects: SIBLINGS,
    alsoLazy: true,
    steps: (t) => finds(t, t.open("top"), "left"),
  }),
  scenario("siblings-listed-the-other-way", {
    title: "dlsym takes two dependencies in link order, not in the order of their names",
    cites: linkOrder,
    objects: { ...SIBLINGS, top: { needs: ["right", "left"] } },
    steps: (t) => finds(t, t.open("top"), "right"),
  }),
  scenario("second-level", {
    title: "On the second level of dependencies, dlsym takes that of the first sibling",
    cites: linkOrder,
    objects: {
      top: { needs: ["left", "right"] },
      left: { needs: ["deep"] },
      right: { needs: ["provider"] },
      deep: DEFINES,
      provider: DEFINES,
    },
    steps: (t) => finds(t, t.open("top"), "deep"),
  }),
  scenario("siblings-opened-earlier", {
    title: "A sibling that was opened GLOBAL earlier keeps its place in link order for dlsym",
    cites: linkOrder,
    objects: SIBLINGS,
    steps(t) {
      t.open("right", GLOBAL);
      finds(t, t.open("top"), "left");
    },
  }),
);

export const bindingInLinkOrder = topic(
  "dlopen/group",
  scenario("siblings-in-link-order", {
    title: "Of two siblings, relocation takes the one listed first",
    cites: linkOrder,
    objects: { user: { ...USES, needs: ["left", "right"] }, left: DEFINES, right: DEFINES },
    alsoLazy: true,
    steps: (t) => binds(t, t.open("user"), "user", "left"),
  }),
);

const promotes = ["ext.promotes-dependencies"] as const;

export const promotedDependencies = topic(
  "dlopen/promotion",
  scenario("dependencies-too", {
    title: "Promotion extends to the object's dependencies, near and far",
    cites: promotes,
    objects: { user: USES, top: { needs: ["link1", "low"] }, low: MARKED, ...CHAIN, deep: DEFINES },
    alsoLazy: true,
    steps(t) {
      t.open("top");
      t.open("top", GLOBAL);
      t.lookup(t.openGlobal(), "g").comesFrom("low");
      isGlobal(t, "deep");
    },
  }),
  scenario("through-a-new-parent", {
    title: "A LOCAL object, with what it brought, is promoted when a GLOBAL object depends on it",
    cites: promotes,
    objects: { user: USES, ...CHAIN, deep: DEFINES },
    steps(t) {
      t.open("link2");
      t.open("link1", GLOBAL);
      isGlobal(t, "deep");
    },
  }),
);
