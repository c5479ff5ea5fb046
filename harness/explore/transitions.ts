import { contentsOf, referencesOf } from "../scenario/needs.ts";
import { definitionIn } from "../scenario/symbols.ts";
import type { Mode } from "../scenario/types.ts";
import { resolveFor, resolveInGroup } from "./resolution.ts";
import {
  copyOf,
  groupOf,
  inUse,
  isBuiltWith,
  knowledgeOf,
  rankIn,
  reachable,
  union,
  type World,
  withKnowledge,
} from "./world.ts";

/** dlopen.lazy-window: a reference that may be unbound may be bound at this moment, to whatever would win now. */
export function withLazyBindings(before: World): World {
  let world = before;
  for (const name in before.objects) {
    for (const [symbol, { targets, isPending }] of Object.entries(knowledgeOf(before, name).references)) {
      const wider = isPending ? union(targets, resolveFor(before, name, symbol).winners) : targets;
      if (wider.length === targets.length) continue;
      const references = { ...knowledgeOf(world, name).references, [symbol]: { isPending, targets: wider } };
      world = withKnowledge(world, name, { references });
    }
  }
  return world;
}

/** The group is in place and ranked, but nothing is relocated yet (dlopen.group-added-first). */
export function withGroupAdded(before: World, root: string, mode: Mode): World {
  const world = copyOf(before);
  const { graph } = world;
  const group = groupOf(graph, root);
  world.clock += group.length;
  for (const name of group) {
    const known = knowledgeOf(world, name);
    const now = before.clock + 1 + rankIn(graph, root, name);
    const isReached = name === root || known.loaded === "no" || graph.assumes?.includes("ext.promotes-dependencies");
    // dlopen.single-copy: an object that is surely loaded keeps its place and its state.
    if (known.loaded === "no") Object.assign(known, { earliest: now, group });
    else known.companions = union(known.companions, group);
    if (known.loaded !== "yes") {
      known.latest = now;
      for (const [slot, values] of Object.entries(known.stored))
        known.stored = { ...known.stored, [slot]: union(values, [definitionIn(name, slot.replace(/@.*/, ""))]) };
    }
    known.loaded = "yes";
    // dlopen.mode-each-call and dlopen.global-sticks: GLOBAL promotes, and LOCAL demotes nothing.
    if (mode.includes("GLOBAL") && known.global !== "yes")
      Object.assign(known, { global: isReached ? "yes" : "maybe", latest: now });
  }
  return world;
}

/** ext.bind-now */
export function bindsAtOnce({ graph }: World, name: string, mode: Mode): boolean {
  return mode.includes("NOW") || isBuiltWith(graph, name, "bind-now");
}

/** dlopen.now-relocates; and dlopen.now-is-final, since an object that is surely loaded is not relocated again. */
function withGroupRelocated(before: World, root: string, mode: Mode): World {
  const world = withGroupAdded(before, root, mode);
  const group = groupOf(world.graph, root);
  for (const name of group.filter((each) => knowledgeOf(before, each).loaded !== "yes")) {
    const references = { ...knowledgeOf(world, name).references };
    knowledgeOf(world, name).references = references;
    for (const symbol of referencesOf(contentsOf(world.graph, name))) {
      const earlier = references[symbol];
      const targets = union(earlier?.targets ?? [], resolveInGroup(world, group, name, symbol).winners);
      references[symbol] = { targets, isPending: !bindsAtOnce(world, name, mode) || (earlier?.isPending ?? false) };
    }
  }
  return world;
}

export function afterOpen(before: World, root: string, mode: Mode): World {
  const world = withGroupRelocated(before, root, mode);
  for (const name of groupOf(world.graph, root)) {
    const known = knowledgeOf(world, name);
    known.isLeftover = false;
    known.isPinned ||= isBuiltWith(world.graph, name, "nodelete") || (name === root && mode.includes("NODELETE"));
  }
  knowledgeOf(world, root).handles++;
  return withLazyBindings(world);
}

/** POSIX promises no rollback: any part of the load may stay, and may have been made GLOBAL. */
export function afterFailedOpen(before: World, root: string, mode: Mode): World {
  if (before.graph.assumes?.includes("ext.failed-load-undone")) return before;
  const world = withGroupRelocated(before, root, mode);
  for (const name of groupOf(world.graph, root)) {
    const [earlier, known] = [knowledgeOf(before, name), knowledgeOf(world, name)];
    if (earlier.global !== "yes" && known.global === "yes") known.global = "maybe";
    if (earlier.loaded === "yes") continue;
    known.loaded = "maybe";
    known.mayLinger ||= mode.includes("GLOBAL");
    known.isLeftover = mode.includes("NOW") && (earlier.loaded === "no" || earlier.isLeftover);
    Object.assign(known, { companions: union(known.companions, known.group ?? []), group: undefined });
  }
  return withLazyBindings(world);
}

/** dlclose.releases and dlclose.removal-optional: whatever nothing keeps may go, now or at any later time. */
export function afterClose(before: World, root: string): World {
  const world = copyOf(before);
  knowledgeOf(world, root).handles--;
  const used = inUse(world);
  // dlclose.closes-dependencies and dlclose.keeps-bound-objects.
  const pinned = Object.keys(world.objects).filter((name) => knowledgeOf(world, name).isPinned);
  const kept = reachable([...used, ...pinned], (name) => {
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
