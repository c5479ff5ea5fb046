// Keeps the search box, the filters and the address in step, so that a search can be shared and survives a reload.
import { byId } from "./dom.ts";
import { applyQuery, type Query } from "./filter.ts";

const [box, failing, differing] = ["search", "only-failing", "only-differing"].map(byId) as [
  HTMLInputElement,
  HTMLInputElement,
  HTMLInputElement,
];

const NO_QUERY: Query = { text: "", failing: false, differing: false };
let applied = JSON.stringify(NO_QUERY);

function show(query: Query): void {
  // Every link fires popstate, and filtering again would open the rows that the reader has closed.
  if (JSON.stringify(query) === applied) return;
  applied = JSON.stringify(query);
  if (box.value !== query.text) box.value = query.text;
  [failing.checked, differing.checked] = [query.failing, query.differing];
  applyQuery(query);
}

function readAddress(): void {
  const parameters = new URLSearchParams(location.search);
  show({ text: parameters.get("q") ?? "", failing: parameters.has("failing"), differing: parameters.has("differing") });
}

function writeAddress(hash: string): void {
  const address = new URL(location.href);
  const values = { q: box.value, failing: failing.checked && "1", differing: differing.checked && "1" };
  for (const [name, value] of Object.entries(values)) {
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
  }
  address.hash = hash;
  history.replaceState(null, "", address);
}

export function clearSearch(): void {
  show(NO_QUERY);
  writeAddress(location.hash);
}

export function startSearch(): void {
  byId("filters").addEventListener("input", () => {
    show({ text: box.value, failing: failing.checked, differing: differing.checked });
    scrollTo(0, 0);
    // On a reload, a link to a row that the search hides would clear the search.
    writeAddress("");
  });
  addEventListener("popstate", readAddress);
  readAddress();
}
