import { join } from "node:path";
import { findExecutable } from "../system/files.ts";
import { uclibcFolder } from "../system/folders.ts";
import type { TargetSpec } from "./target.ts";

export interface Preset {
  summary: string;
  /** Debian's packages for it. */
  packages: readonly string[];
  advice?: string;
  /** A tool that it needs besides its compiler and runner. */
  linker?: string;
  spec: TargetSpec;
  /** For the machine's own libcs: the compilers to try, in order. The first that builds for `libc` is used. */
  native?: { libc: string; compilers: readonly string[] };
}

function underQemu(machine: string, triple: string, debianName: string): Preset {
  return {
    summary: `glibc on ${machine} under qemu-user`,
    packages: ["qemu-user", `gcc-${triple}`, `libc6-dev-${debianName}-cross`],
    spec: {
      cc: `${triple}-gcc`,
      runner: [`qemu-${machine}`, "-L", `/usr/${triple}`],
      // Otherwise the guest's loader may pair itself with the host's libc of the same architecture.
      env: { LD_LIBRARY_PATH: `/usr/${triple}/lib` },
      timeout: 30,
    },
  };
}

export function presets(): Record<string, Preset> {
  return {
    glibc: {
      summary: "this machine's glibc",
      packages: ["gcc", "libc6-dev"],
      spec: { cc: "cc" },
      native: { libc: "glibc", compilers: ["cc", "gcc", "clang"] },
    },
    musl: {
      summary: "this machine's musl",
      packages: ["musl-tools"],
      spec: { cc: findExecutable("musl-gcc") ? "musl-gcc" : "cc" },
      native: { libc: "musl", compilers: ["musl-gcc", "cc", "gcc"] },
    },
    "glibc-clang": {
      summary: "glibc, with clang and lld",
      packages: ["clang", "lld"],
      linker: "ld.lld",
      spec: { cc: "clang -fuse-ld=lld" },
    },
    "glibc-mold": {
      summary: "glibc, with gcc and mold",
      packages: ["mold"],
      linker: "mold",
      spec: { cc: "gcc -fuse-ld=mold" },
    },
    "glibc-tcc": { summary: "glibc, with tcc", packages: ["tcc"], spec: { cc: "tcc" } },
    "glibc-aarch64": underQemu("aarch64", "aarch64-linux-gnu", "arm64"),
    "glibc-riscv64": underQemu("riscv64", "riscv64-linux-gnu", "riscv64"),
    "glibc-s390x": underQemu("s390x", "s390x-linux-gnu", "s390x"),
    "glibc-i386": underQemu("i386", "i686-linux-gnu", "i386"),
    "uclibc-ng": {
      summary: "uClibc-ng, built from Debian's source package",
      packages: ["make", "gcc", "linux-libc-dev", "xz-utils"],
      advice: "run `npm run uclibc` in a clone of dlconform",
      spec: {
        cc: [join(uclibcFolder(), "bin", "uclibc-gcc")],
        trust_wrapper: true,
        // These need a libgcc_s and a libstdc++ that were built for this libc.
        capabilities: { cancellation: false, "c++-runtime": false },
      },
    },
    emscripten: {
      summary: "Emscripten, under Node.js",
      packages: ["emscripten"],
      spec: {
        cc: "emcc",
        trust_wrapper: true,
        compile: "{cc} -fPIC -c",
        library: "{cc} -sSIDE_MODULE=1",
        program: "{cc} -sMAIN_MODULE=1 -sNODERAWFS=1 -sEXIT_RUNTIME=1",
        program_suffix: ".js",
        link: {
          dependency: "{path}",
          export_symbols: [],
          keep_dependencies: false,
          lazy: false,
          run_path: false,
          soname: false,
          version_script: false,
          threads: false,
          libdl: false,
        },
        library_path_variable: false,
        runner: "node --no-experimental-fetch",
        timeout: 60,
      },
    },
  };
}

export function adviceFor(preset: Preset): string {
  return preset.advice ?? `on Debian or Ubuntu, apt-get install ${preset.packages.join(" ")}`;
}
