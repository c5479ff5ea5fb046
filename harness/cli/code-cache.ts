// Runs the bundle from bytecode that the build has compiled, which saves each command some 70 ms.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

/** Bytecode fits only the Node.js that has compiled it. Any other finds no file, and compiles the source as usual. */
export const cacheFileOf = (bundle: string): string =>
  `${bundle}.${process.version}-${process.platform}-${process.arch}`;

function scriptOf(bundle: string, cachedData?: Buffer): Script {
  const code = `(function (require, module, __filename) {${readFileSync(bundle, "utf8")}\n})`;
  return new Script(code, { filename: bundle, cachedData });
}

/** Of every function, and not only of those that run at the top level. */
export function bytecodeOf(bundle: string): Buffer {
  setFlagsFromString("--no-lazy");
  const script = scriptOf(bundle);
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

export function runBundle(bundle: string): void {
  const cachedData = existsSync(cacheFileOf(bundle)) ? readFileSync(cacheFileOf(bundle)) : undefined;
  scriptOf(bundle, cachedData).runInThisContext()(createRequire(bundle), { exports: {} }, bundle);
}
