import { existsSync } from "node:fs";
import { mkdir, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { $, tmpdir } from "zx";
import { defaultCacheFolder } from "../harness/system/folders.ts";
import { ensurePackages } from "./debian.ts";
import { DLCONFORM, EVERYTHING, stop } from "./presets.ts";

const MUSL_LOADER = "/lib/ld-musl-x86_64.so.1";

const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
sh /bundle/run.sh
poweroff -f
`;

/** Debian's kernel and busybox, unpacked into the cache. Installing them would change how this machine boots. */
async function guestFiles(): Promise<string> {
  const folder = join(defaultCacheFolder(), "virtual-machine");
  if (existsSync(folder)) return folder;
  if (process.getuid?.() === 0) await $`apt-get -qq update`;
  const kernel = /Depends: (linux-image-\S+)/.exec((await $`apt-cache depends linux-image-cloud-amd64`).stdout)?.[1];
  const downloads = tmpdir();
  await $({
    cwd: downloads,
    quiet: true,
  })`apt-get download busybox-static ${kernel ?? stop("apt knows no linux-image-cloud-amd64.")}`;
  await rm(`${folder}.partial`, { recursive: true, force: true });
  await mkdir(`${folder}.partial`, { recursive: true });
  for (const file of await readdir(downloads)) await $`dpkg -x ${join(downloads, file)} ${`${folder}.partial`}`;
  await rm(join(`${folder}.partial`, "lib", "modules"), { recursive: true, force: true });
  await rename(`${folder}.partial`, folder);
  await rm(downloads, { recursive: true });
  return folder;
}

/** Boots a machine that holds only busybox, musl and a bundle, and grades what its serial port printed. */
export async function gradeInVirtualMachine(out: string): Promise<void> {
  if ((await ensurePackages(["qemu-system-x86", "cpio"])).length > 0) process.exit(2);
  const guest = await guestFiles();
  const kernel = (await readdir(join(guest, "boot"))).find((name) => name.startsWith("vmlinuz")) ?? "";
  const work = tmpdir();
  const [root, archive, log] = [join(work, "root"), join(work, "root.cpio"), join(work, "serial.log")];
  try {
    for (const folder of ["bin", "lib", "dev", "proc"]) await mkdir(join(root, folder), { recursive: true });
    await $`${DLCONFORM} export --target musl ${EVERYTHING} --timeout 60 --out ${join(root, "bundle")}`;
    await $`cp ${join(guest, "bin", "busybox")} ${join(root, "bin")} && cp -L ${MUSL_LOADER} ${join(root, "lib")}`;
    await writeFile(join(root, "init"), INIT, { mode: 0o755 });
    await $({ cwd: root })`find . | cpio --quiet -o -H newc -R 0:0 > ${archive}`;

    console.log("Booting the musl bundle under qemu-system");
    const machine = [
      "-accel",
      "tcg",
      "-m",
      "512",
      "-nic",
      "none",
      "-display",
      "none",
      "-no-reboot",
      "-serial",
      `file:${log}`,
    ];
    await $({
      timeout: "20m",
    })`qemu-system-x86_64 ${machine} -kernel ${join(guest, "boot", kernel)} -initrd ${archive} -append ${"console=ttyS0 panic=-1"}`;
    await $({ nothrow: true })`${DLCONFORM} grade ${log} --bundle ${join(root, "bundle")} --name musl-vm --out ${out}`;
    await $`cp ${log} ${out}`;
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
