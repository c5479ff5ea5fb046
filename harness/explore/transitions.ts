import { referencesOf } from "../scenario/needs.ts";
import { definitionIn } from "../scenario/symbols.ts";
import type { Mode } from "../scenario/types.ts";
import { resolveFor, resolveInGroup } from "./resolution.ts";
import { contentsOf, copyOf, dependencyOrder, inUse, knowledgeOf, reachable, union, type World } from "./world.ts";

/** dlopen.lazy-window: a reference that may be unbound may be bound at this moment, to whatever would win now. */
export function withLazyBindings(before: World): World {
  const world = copyOf(before);
  for (const [name, known] of Object.entries(world.objects)) {
    for (const [symbol, { targets, isPending }] of Object.entries(known.references)) {
      if (isPending)
        known.references[symbol] = { isPending, targets: union(targets, resolveFor(before, name, symbol).winners) };
    }
  }
  return world;
}

/** The group is in place and ranked, but nothing is relocated yet (dlopen.group-added-first). */
export function withGroupAdded(before: World, root: string, mode: Mode): World {
  const world = copyOf(before);
  const group = dependencyOrder(world.graph, root);
  for (const name of group) {
    const known = knowledgeOf(world, name);
    const now = ++world.clock;
    // dlopen.single-copy: an object that is surely loaded keeps its place and its state.
    if (known.loaded === "no") Object.assign(known, { earliest: now, group });
    else known.companions = union(known.companions, group);
    if (known.loaded !== "yes") {
      known.latest = now;
      for (const [symbol, values] of Object.entries(known.stored))
        known.stored[symbol] = union(values, [definitionIn(name, symbol)]);
    }
    known.loaded = "yes";
    // dlopen.mode-each-call and dlopen.global-sticks: GLOBAL promotes the whole group, and LOCAL demotes nothing.
    if (mode.includes("GLOBAL") && known.global !== "yes") Object.assign(known, { global: "yes", latest: now });
  }
  return world;
}

/** dlopen.now-relocates; and dlopen.now-is-final, since an object that is surely loaded is not relocated again. */
export function afterOpen(before: World, root: string, mode: Mode): World {
  const world = withGroupAdded(before, root, mode);
  const group = dependencyOrder(world.graph, root);
  for (const name of group.filter((each) => knowledgeOf(before, each).loaded !== "yes")) {
    const { references } = knowledgeOf(world, name);
    for (const symbol of referencesOf(contentsOf(world.graph, name))) {
      const earlier = references[symbol];
      const targets = union(earlier?.targets ?? [], resolveInGroup(world, group, symbol).winners);
      references[symbol] = { targets, isPending: mode.includes("LAZY") || (earlier?.isPending ?? false) };
    }
  }
  knowledgeOf(world, root).handles++;
  return withLazyBindings(world);
}

/** dlclose.releases and dlclose.removal-optional: whatever nothing keeps may go, now or at any later time. */
export function afterClose(before: World, root: string): World {
  const world = copyOf(before);
  knowledgeOf(world, root).handles--;
  const used = inUse(world);
  // dlclose.closes-dependencies and dlclose.keeps-bound-objects.
  const kept = reachable(used, (name) => {
    const bound = Object.values(knowledgeOf(world, name).references).filter(
      ({ targets, isPending }) => !isPending && targets.length === 1,
    );
    return [...(contentsOf(world.graph, name).needs ?? []), ...bound.flatMap(({ targets }) => targets)];
  });
  for (const [name, known] of Object.entries(world.objects)) {
    if (known.loaded === "yes" && !kept.includes(name)) known.loaded = "maybe";
    // dlclose.symbols-gone: a closed object that stays need not stay in sight.
    if (known.global === "yes" && !used.includes(name)) known.global = "maybe";
    if (known.group && !used.includes(known.group[0] ?? "")) {
      Object.assign(known, { companions: union(known.companions, known.group), group: undefined });
    }
  }
  return withLazyBindings(world);
}
