// Draws a packed case when it is first opened.
import { render } from "preact";
import { CaseBody } from "../case.tsx";
import type { CaseDetail } from "../detail.ts";
import { byId } from "./dom.ts";

function unpack(): Promise<CaseDetail[]> {
  const bytes = Uint8Array.from(atob(byId("pack").dataset.pack ?? ""), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

export function drawWhenOpened(): void {
  let details: Promise<CaseDetail[]> | undefined;
  const draw = async ({ target }: Event): Promise<void> => {
    const row = target as HTMLElement;
    const placeholder = row.querySelector(":scope > .packed");
    if (!placeholder) return;
    details ??= unpack();
    const detail = (await details).find(({ id }) => id === row.id);
    if (!detail) return;
    const body = document.createElement("div");
    render(<CaseBody {...detail} />, body);
    placeholder.replaceWith(body);
  };
  // The event does not bubble.
  addEventListener("toggle", draw, true);
}
