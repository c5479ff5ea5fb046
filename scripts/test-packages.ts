// Installs what the tests need beyond Node.js and a C compiler. Tests whose tools stay missing are skipped by name.
import { presets } from "../harness/target/presets.ts";
import { ensurePackages } from "./debian.ts";

const forPresets = ["musl", "glibc-aarch64"].flatMap((name) => presets()[name]?.packages ?? []);
await ensurePackages([...forPresets, "chromium", "g++", "clang-format-19"]);
