import { inContext } from "../scenario/context.ts";
import { capabilitiesOf } from "../scenario/needed-capabilities.ts";
import { catalogueOf } from "../select/catalogue.ts";
import { matcherOf, nothingMatches } from "../select/patterns.ts";
import { columnsOf, print, table } from "../system/terminal.ts";
import { printable } from "../system/text.ts";
import { BUILT_IN } from "./built-in.ts";
import type { SelectionFlags } from "./options.ts";
import { selectionOf } from "./selection.ts";

interface Listing {
  items: object[];
  lines: string[];
}

async function listCases(patterns: string[], flags: SelectionFlags): Promise<Listing> {
  const { cases: plain, plan } = await selectionOf(patterns, flags);
  const cases = plain.flatMap((each) => [
    each,
    ...(plan.get(each.id) ?? []).map((context) => inContext(each, context, [])),
  ]);
  return {
    items: cases.map((each) => ({
      id: each.id,
      title: each.title,
      kind: each.kind,
      requirements: each.cites,
      editions: each.editions,
      capabilities: capabilitiesOf(each),
    })),
    lines: table(
      cases.map(({ id, kind, title }) => [id, kind, printable(title)]),
      columnsOf(process.stdout),
    ),
  };
}

function listRequirements(patterns: string[], flags: SelectionFlags): Listing {
  const catalogue = catalogueOf(BUILT_IN, flags);
  const matchers = patterns.map((pattern) => matcherOf(pattern, [...catalogue.cases, ...catalogue.requirements]));
  const idle = patterns.find((_, index) => !catalogue.requirements.some(({ id }) => matchers[index]?.(id)));
  if (idle !== undefined) throw nothingMatches(idle, catalogue, BUILT_IN);
  const items = catalogue.requirements
    .filter(({ id }) => patterns.length === 0 || matchers.some((matches) => matches(id)))
    .map(({ id, kind, summary, sources }) => ({
      id,
      kind,
      summary,
      ...sources[catalogue.edition],
      editions: Object.keys(sources),
      links: Object.fromEntries(Object.entries(sources).map(([edition, { link }]) => [edition, link])),
      cases: catalogue.cases.filter(({ cites }) => cites.includes(id)).map((each) => each.id),
    }));
  return {
    items,
    lines: items.flatMap(({ id, kind, summary, cases }) => [
      `${id} (${kind}): ${summary}`,
      ...cases.map((each) => `    ${each}`),
    ]),
  };
}

function listContexts(): Listing {
  const items = (BUILT_IN.contexts ?? []).map(({ id, summary, requirement, isOnlyByName }) => ({
    id,
    summary,
    requirement,
    inAll: !isOnlyByName,
  }));
  const rows = items.map(({ id, summary, requirement = "POSIX", inAll }) => [
    id,
    requirement,
    inAll ? "--all" : "by name",
    summary,
  ]);
  return { items, lines: table(rows, columnsOf(process.stdout)) };
}

export default async function list(
  patterns: string[],
  flags: SelectionFlags & { requirements?: boolean; contexts?: boolean; json?: boolean },
): Promise<number> {
  const { items, lines } = flags.contexts
    ? listContexts()
    : await (flags.requirements ? listRequirements : listCases)(patterns, flags);
  if (flags.json) process.stdout.write(`${JSON.stringify(items, undefined, 2)}\n`);
  else print(lines.join("\n"));
  return 0;
}
