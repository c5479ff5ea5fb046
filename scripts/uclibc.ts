// Builds uClibc-ng from Debian's source package into the cache, with a gcc wrapper for its preset.
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { quote } from "shlex";
import { $ } from "zx";
import { uclibcFolder } from "../harness/system/folders.ts";
import { ensurePackages } from "./debian.ts";

const prefix = uclibcFolder();
const wrapper = join(prefix, "bin", "uclibc-gcc");

/** Debian spreads the kernel's headers over two folders; uClibc-ng wants one. */
async function gatherKernelHeaders(folder: string): Promise<void> {
  const triple = (await $`gcc -dumpmachine`).stdout.trim();
  await mkdir(folder, { recursive: true });
  await symlink("/usr/include/linux", join(folder, "linux"));
  await symlink("/usr/include/asm-generic", join(folder, "asm-generic"));
  await symlink(`/usr/include/${triple}/asm`, join(folder, "asm"));
}

async function configure(source: string, settings: Record<string, string>): Promise<void> {
  const make = $({ cwd: source, quiet: true });
  await make`make defconfig`;
  const defaults = (await readFile(join(source, ".config"), "utf8")).split("\n");
  const kept = defaults.filter((line) => !Object.keys(settings).some((key) => new RegExp(`\\b${key}\\b`).test(line)));
  const added = Object.entries(settings).map(([key, value]) => `${key}=${value}`);
  await writeFile(join(source, ".config"), [...kept, ...added, ""].join("\n"));
  await make`make olddefconfig`;
}

function wrapperScript(loader: string): string {
  return `#!/bin/sh
prefix=${quote(prefix)}
for argument; do
  case $argument in
    -c | -E) link=none ;;
    -shared) link=\${link:-library} ;;
  esac
done
set -- -nostdinc -isystem "$prefix/usr/include" -isystem "$prefix/kernel" \\
  -isystem "$(gcc -print-file-name=include)" -fno-stack-protector "$@"
[ "$link" = none ] && exec gcc "$@"
set -- -B "$prefix/usr/lib" -L "$prefix/usr/lib" -L "$prefix/lib" "$@"
[ "$link" = library ] && exec gcc "$@"
exec gcc -no-pie "$@" -Xlinker --dynamic-linker="$prefix/lib/${loader}"
`;
}

async function build(): Promise<void> {
  if ((await ensurePackages(["uclibc-source", "make", "gcc", "linux-libc-dev", "xz-utils"])).length > 0)
    process.exit(2);
  const archive = (await readdir("/usr/src")).find((name) => /^uclibc.*\.tar/i.test(name));
  if (!archive) throw new Error("uclibc-source left no archive in /usr/src");
  console.log(`Building ${archive} into ${prefix}; this takes a few minutes`);

  const source = await mkdtemp(join(tmpdir(), "uclibc-"));
  try {
    await rm(prefix, { recursive: true, force: true });
    await gatherKernelHeaders(join(prefix, "kernel"));
    await $`tar -xf ${join("/usr/src", archive)} -C ${source} --strip-components=1`;
    await configure(source, {
      HAS_NO_THREADS: "n",
      UCLIBC_HAS_THREADS_NATIVE: "y",
      // Debian's linker writes only GNU hash tables.
      LDSO_GNU_HASH_SUPPORT: "y",
      KERNEL_HEADERS: JSON.stringify(join(prefix, "kernel")),
      RUNTIME_PREFIX: JSON.stringify(`${prefix}/`),
      DEVEL_PREFIX: JSON.stringify(join(prefix, "usr")),
    });
    await $({ cwd: source, quiet: true })`make -j ${availableParallelism()}`;
    await $({ cwd: source, quiet: true })`make install`;
  } finally {
    await rm(source, { recursive: true, force: true });
  }
  const loader = (await readdir(join(prefix, "lib"))).find((name) => /^ld(64)?-uClibc\.so\.\d$/.test(name));
  if (!loader) throw new Error(`The build installed no loader in ${prefix}/lib`);
  await mkdir(join(prefix, "bin"), { recursive: true });
  // Written last: its presence marks a finished build.
  await writeFile(wrapper, wrapperScript(loader), { mode: 0o755 });
}

if (!existsSync(wrapper)) await build();
console.log(`uClibc-ng is ready: ${wrapper}`);
