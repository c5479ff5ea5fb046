/** Runs in the browser, as this function's own source text, so it may use nothing from outside itself. */
export function enhancePage(): void {
  const byId = <Found extends HTMLElement>(id: string): Found => document.getElementById(id) as Found;
  const all = (root: ParentNode, selector: string): HTMLElement[] => [...root.querySelectorAll<HTMLElement>(selector)];
  const search = byId<HTMLInputElement>("search");
  const failing = byId<HTMLInputElement>("only-failing");
  const differing = byId<HTMLInputElement>("only-differing");
  const requirements = all(document, ".requirement") as HTMLDetailsElement[];
  const labelOf = (row: HTMLElement): string =>
    `${row.dataset.id ?? row.id} ${row.querySelector(".label")?.textContent}`.toLowerCase();

  const filter = (): void => {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const hasWords = (text: string): boolean => words.every((word) => text.includes(word));
    const isNarrowed = failing.checked || differing.checked;
    for (const requirement of requirements) {
      const label = labelOf(requirement);
      const cases = all(requirement, ".case");
      for (const row of cases) {
        const passesFilters =
          (!failing.checked || "failing" in row.dataset) && (!differing.checked || "differs" in row.dataset);
        row.hidden = !passesFilters || !hasWords(`${label} ${labelOf(row)}`);
      }
      requirement.hidden = cases.every((row) => row.hidden) && (isNarrowed || !hasWords(label));
      requirement.open = !requirement.hidden && (isNarrowed || !hasWords(label));
    }
    for (const page of all(document, ".page")) page.hidden = all(page, ".requirement").every((row) => row.hidden);
    byId("shown").textContent = `${requirements.filter((row) => !row.hidden).length} of ${requirements.length} rows`;
  };

  const reveal = (hash: string): void => {
    let target: HTMLElement | null = null;
    try {
      target = document.getElementById(decodeURIComponent(hash.slice(1)));
    } catch {
      // Not an address that this page made.
    }
    if (!target) return;
    if (target.closest("[hidden]")) {
      search.value = "";
      failing.checked = differing.checked = false;
      filter();
    }
    for (let row = target.closest("details"); row; row = row.parentElement?.closest("details") ?? null) row.open = true;
    target.scrollIntoView();
  };

  let bodies: Promise<Map<string, string>> | undefined;
  const unpack = async (): Promise<Map<string, string>> => {
    const bytes = Uint8Array.from(atob(byId("pack").dataset.pack ?? ""), (character) => character.charCodeAt(0));
    return new Map(await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json());
  };
  const draw = async ({ target }: Event): Promise<void> => {
    const row = target as HTMLElement;
    const body = row.querySelector(":scope > .packed");
    if (!body) return;
    bodies ??= unpack();
    body.innerHTML = (await bodies).get(row.id) ?? "";
    body.className = "";
  };

  addEventListener("toggle", draw, true);
  byId("filters").hidden = false;
  byId("filters").addEventListener("input", filter);
  addEventListener("hashchange", () => reveal(location.hash));
  // Following a link to where the address already points fires no hashchange.
  addEventListener("click", (event) => {
    const link = (event.target as Element).closest("a");
    if (link?.getAttribute("href")?.startsWith("#") && link.hash === location.hash) reveal(link.hash);
  });
  filter();
  reveal(location.hash);
}
