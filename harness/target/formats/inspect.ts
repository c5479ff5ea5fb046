import type { Files } from "../../system/cache.ts";
import { DT, Elf } from "./elf.ts";

/** What a built library or program offers to a loader and asks of it. */
export interface Built {
  exports(symbol: string): boolean;
  imports(symbol: string): boolean;
  /** Whether it names a dependency whose file name, without the suffix, is this. */
  needs(stem: string): boolean;
  /** Whether these bytes stand anywhere in it. */
  mentions(text: string): boolean;
  /** False where the format is unknown, so that `exports` and `imports` only tell that the name is there. */
  isUnderstood: boolean;
  elf?: Elf;
}

type View = Partial<Built>;

function elfView(bytes: Buffer): View {
  const elf = new Elf(bytes);
  const { symbols } = elf;
  return {
    elf,
    exports: (symbol) => symbols.some(({ name, isDefined, binding }) => name === symbol && isDefined && binding !== 0),
    imports: (symbol) => symbols.some(({ name, isDefined }) => name === symbol && !isDefined),
    needs: (stem) => elf.strings(DT.NEEDED).some((name) => name.startsWith(stem)),
  };
}

function wasmView(bytes: Buffer): View {
  const module = new WebAssembly.Module(new Uint8Array(bytes));
  const among =
    (list: readonly { name: string }[]) =>
    (symbol: string): boolean =>
      list.some(({ name }) => name === symbol);
  return { exports: among(WebAssembly.Module.exports(module)), imports: among(WebAssembly.Module.imports(module)) };
}

function viewOf(bytes: Buffer): View | undefined {
  try {
    if (Elf.recognises(bytes)) return elfView(bytes);
    return bytes.toString("latin1", 0, 4) === "\0asm" ? wasmView(bytes) : undefined;
  } catch {
    // An odd toolchain may write what only its own loader reads.
    return undefined;
  }
}

export function inspect(files: Files): Built {
  const all = [...files.values()];
  const mentions = (text: string): boolean => all.some((bytes) => bytes.includes(text));
  const view = all.map(viewOf).find(Boolean);
  return { exports: mentions, imports: mentions, needs: mentions, mentions, isUnderstood: view !== undefined, ...view };
}
