// The buttons that copy a command or a file.

async function copy(button: HTMLElement, text: Element): Promise<void> {
  try {
    await navigator.clipboard.writeText(text.textContent ?? "");
    button.textContent = "Copied";
  } catch {
    // A page that is served over plain HTTP, or in a frame, may not use that interface.
    getSelection()?.selectAllChildren(text);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => {
    button.textContent = "Copy";
  }, 2000);
}

export function copyOnClick(): void {
  addEventListener("click", ({ target }) => {
    const button = (target as Element).closest<HTMLElement>(".copyable button");
    if (button?.nextElementSibling) void copy(button, button.nextElementSibling);
  });
}
