// The systems that conda-forge's zig can build for, though nothing here can run their programs.
import { join } from "node:path";
import { setUpDirectory } from "../harness/system/directories.ts";

export const ZIG_PACKAGE = "zig=0.15";
export const ZIG: string = process.env.DLCONFORM_ZIG ?? join(setUpDirectory("zig"), "bin", "zig");

export const CROSS_TARGETS: Record<string, { triple: string; librarySuffix: string; exclude?: string[] }> = {
  freebsd: { triple: "x86_64-freebsd", librarySuffix: ".so" },
  netbsd: { triple: "x86_64-netbsd", librarySuffix: ".so" },
  // zig's linker for Mach-O crashes on a library with 301 dependencies.
  macos: { triple: "aarch64-macos", librarySuffix: ".dylib", exclude: ["ext/many/direct-dependencies"] },
};

/** zig cc adds checks for undefined behaviour unless it is told not to. */
export function zigCc(triple: string): string[] {
  return [ZIG, "cc", "-target", triple, "-fno-sanitize=undefined"];
}
