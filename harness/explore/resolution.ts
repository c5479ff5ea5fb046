import { defines, dependencyOrder, knowledgeOf, union, type World } from "./world.ts";

export interface Resolution {
  /** Every object that may be in scope and defines the symbol. */
  visible: string[];
  /** Those of them that some allowed order would take. */
  winners: string[];
  /** Whether the symbol is sure to be found. */
  isCertain: boolean;
}

/**
 * dlopen.load-order and dlopen.global-load-order. One definition hides another only if it comes first under
 * every reading: by load order alone, by ELF's "GLOBAL objects, then the group", and by either rank after promotion.
 */
function resolve(
  world: World,
  symbol: string,
  ordered: readonly string[],
  sure: readonly string[],
  unsure: readonly string[],
): Resolution {
  const known = (name: string) => knowledgeOf(world, name);
  const globals = Object.keys(world.objects).filter((name) => known(name).global !== "no");
  const visible = union(globals, sure, unsure).filter(
    (name) => known(name).loaded !== "no" && defines(world.graph, name, symbol),
  );
  const certain = visible.filter((name) => known(name).global === "yes" || sure.includes(name));

  const hides = (first: string, second: string): boolean => {
    if (known(first).latest >= known(second).earliest) return false;
    if (known(first).global === "yes") return true;
    if (known(second).global !== "no" || !ordered.includes(first)) return false;
    return !ordered.includes(second) || ordered.indexOf(first) < ordered.indexOf(second);
  };
  const winners = visible.filter((name) => !certain.some((other) => hides(other, name)));
  return { visible, winners, isCertain: certain.length > 0 };
}

/** dlopen.global-members, dlopen.global-is-live, dlopen.global-lookup */
export function resolveGlobally(world: World, symbol: string): Resolution {
  return resolve(world, symbol, [], [], []);
}

/** dlopen.binding-sources, dlopen.global-binds, dlopen.local-hides: the GLOBAL objects and the object's own group. */
export function resolveFor(world: World, name: string, symbol: string): Resolution {
  const { group, companions } = knowledgeOf(world, name);
  // Once its group's root is closed, an object can count on nothing but its own dependencies.
  return resolve(world, symbol, group ?? [], group ?? dependencyOrder(world.graph, name), companions);
}

/** The same, for an object that is being loaded now as a member of `group` (dlopen.group-added-first). */
export function resolveInGroup(world: World, group: readonly string[], symbol: string): Resolution {
  return resolve(world, symbol, group, group, []);
}
