// Apart from toml.ts, so that a message can name a key without loading the parser.

/** A dotted key as it must be written in TOML, where a part such as `c++` needs quotes. */
export function tomlKey(...parts: readonly string[]): string {
  return parts.map((part) => (/^[\w-]+$/.test(part) ? part : JSON.stringify(part))).join(".");
}
