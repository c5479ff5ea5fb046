import type { CaseResult, Suspect } from "../results/schema.ts";

/** A failing case, and the suspect under which it is counted. */
export interface Member {
  result: CaseResult;
  suspects: Suspect[];
  traits: string[];
  /** How much there is to read in the case, up to its wrong step. */
  size: number;
}

export interface Group {
  kind: string;
  members: Member[];
}

const contains = (traits: readonly string[], others: readonly string[]): boolean =>
  others.every((trait) => traits.includes(trait));

export const decides = ({ result }: Member): boolean => result.failure?.decides ?? true;

/** The steps of a written program show only which statement it is about. */
const isOpaque = ({ suspects }: Member): boolean => suspects[0]?.summary !== undefined;

/** A step of an extension, or of a set-up, is too involved to explain a deciding step of a required case. */
const rankOf = (member: Member): number => (decides(member) ? Number(member.result.kind === "extension") : 2);

export function isPlainer(one: Member, other: Member): boolean {
  if (rankOf(one) !== rankOf(other)) return rankOf(one) < rankOf(other);
  return contains(other.traits, one.traits) && (one.traits.length < other.traits.length || one.size < other.size);
}

const smallestOf = ({ members }: Group): number => Math.min(...members.map(({ size }) => size));

export function commonTraits(members: readonly Member[]): string[] {
  return (members[0]?.traits ?? []).filter((trait) => members.every(({ traits }) => traits.includes(trait)));
}

/** Whether a step with these traits contains a wrong step that these members have shown in a plainer form. */
function explains(members: readonly Member[], traits: readonly string[], isStrict: boolean): boolean {
  const isShared = (trait: string): boolean => !trait.startsWith("by-") && traits.includes(trait);
  return members.some((each) => contains(traits, each.traits)) || (!isStrict && commonTraits(members).some(isShared));
}

/** The group of the member's likeliest suspect that explains it. */
function homeOf(member: Member, among: readonly Group[]): { group: Group; traits: string[] } | undefined {
  for (const { kind, traits } of member.suspects) {
    const group = among.find((each) => each.kind === kind);
    const witnesses = group?.members.filter((each) => rankOf(each) <= rankOf(member)) ?? [];
    if (group && explains(witnesses, traits, isOpaque(member))) return { group, traits };
  }
  return undefined;
}

/** Gives members to the other groups that explain them: all, or else those that what must stay does not explain. */
function disperse(group: Group, others: readonly Group[]): boolean {
  const size = group.members.length;
  const fit = others.filter((other) => other.members.length >= size || smallestOf(other) < smallestOf(group));
  const staying = group.members.filter((member) => !homeOf(member, fit));
  const takers = staying.length === 0 ? fit : others.filter(({ members }) => members.length > size);
  const homes = group.members.map((member) =>
    isOpaque(member) || !explains(staying, member.traits, true) ? homeOf(member, takers) : undefined,
  );
  group.members = group.members.filter((member, index) => {
    const home = homes[index];
    home?.group.members.push({ ...member, traits: home.traits });
    return !home;
  });
  return homes.some(Boolean);
}

/** A fault of its own would fail some deciding step. Where none did, any larger group that is under suspicion will do. */
function adopt(group: Group, bySize: readonly Group[]): void {
  const larger = bySize.filter((other) => other !== group && other.members.some(decides));
  group.members = group.members.filter((member) => {
    const home =
      member.suspects.flatMap(({ kind }) => larger.filter((other) => other.kind === kind))[0] ??
      (isOpaque(member) ? larger[0] : undefined);
    home?.members.push({ ...member, traits: commonTraits(home.members) });
    return !home;
  });
}

/** Starts with one group for each likeliest kind. Then the smaller groups go to those that explain them as well. */
export function groupsOf(failures: readonly Omit<Member, "traits">[]): Group[] {
  const byKind = new Map<string, Group>();
  for (const failure of failures) {
    const { kind = "", traits = [] } = failure.suspects[0] ?? {};
    const group = byKind.get(kind) ?? { kind, members: [] };
    group.members.push({ ...failure, traits });
    byKind.set(kind, group);
  }
  const bySize = (): Group[] =>
    [...byKind.values()]
      .filter(({ members }) => members.length > 0)
      .sort((a, b) => b.members.length - a.members.length);
  for (let hasMoved = true; hasMoved; ) {
    hasMoved = false;
    for (const group of bySize()
      .reverse()
      .sort((a, b) => smallestOf(b) - smallestOf(a))) {
      const others = bySize().filter((other) => other !== group);
      if (disperse(group, others)) hasMoved = true;
    }
  }
  for (const group of bySize().filter(({ members }) => !members.some(decides))) adopt(group, bySize());
  return bySize();
}

/** The group that would explain a failure that had no part in making it. */
export function groupExplaining(failure: Omit<Member, "traits">, groups: readonly Group[]): Group | undefined {
  return homeOf({ ...failure, traits: [] }, groups)?.group;
}
