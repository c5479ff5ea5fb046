// The command's entry point in dist/, where main.js is the bundle of main.ts.
import { fileURLToPath } from "node:url";
import { runBundle } from "./code-cache.ts";

runBundle(fileURLToPath(new URL("main.js", import.meta.url)));
