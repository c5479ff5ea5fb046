import { $ } from "zx";

async function isInstalled(name: string): Promise<boolean> {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: dpkg's own placeholder
  const status = await $({ nothrow: true, quiet: true })`dpkg-query -W -f ${"${Status}"} ${name}`;
  return status.stdout.includes("ok installed");
}

/** Installs missing packages as root or under CI; otherwise prints the install line. Returns those still missing. */
export async function ensurePackages(names: string[]): Promise<string[]> {
  const installed = await Promise.all(names.map(isInstalled));
  const missing = names.filter((_, index) => !installed[index]);
  if (missing.length === 0) return [];

  const isRoot = process.getuid?.() === 0;
  const hasApt = (await $({ nothrow: true, quiet: true })`command -v apt-get`).ok;
  if (!hasApt || !(isRoot || process.env.CI)) {
    console.log(`To get what is missing: sudo apt-get install ${missing.join(" ")}`);
    return missing;
  }
  const apt = [...(isRoot ? [] : ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"];
  console.log(`Installing ${missing.join(" ")}`);
  await $`${apt} update`;
  await $`${apt} install -y --no-install-recommends ${missing}`;
  return [];
}
