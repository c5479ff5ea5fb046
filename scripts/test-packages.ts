// Installs what the tests need beyond Node.js and a C compiler. Tests whose tools stay missing are skipped by name.
import { $ } from "zx";
import { setUpFolder } from "../harness/system/folders.ts";
import { presets } from "../harness/target/presets.ts";
import { ensurePackages } from "./debian.ts";

const forPresets = ["musl", "glibc-aarch64"].flatMap((name) => presets()[name]?.packages ?? []);
const forShells = ["openssh-client", "libnsl2"];
const forFormats = ["gcc-mingw-w64-x86-64-win32", "clang", "lld"];
await ensurePackages([...forPresets, "chromium", "g++", "clang-format-19", ...forShells, ...forFormats]);
await $({ stdio: "inherit", nothrow: true })`sh scripts/test-tools.sh ${setUpFolder("test-tools")}`;
