// Installs what the named presets need:  tsx scripts/install.ts PRESET…
import { installPresets } from "./presets.ts";

await installPresets(process.argv.slice(2));
