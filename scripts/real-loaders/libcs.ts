// musl and uClibc-ng, from Debian's source packages.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "zx";
import { setUpDirectory } from "../../harness/system/directories.ts";
import { presets } from "../../harness/targets/presets.ts";
import { stop } from "../presets.ts";
import { RealLoader, type Unit } from "./loader.ts";

function commandIn(printed: string, pattern: RegExp): string {
  return printed.split("\n").find((line) => pattern.test(line)) ?? stop(`make printed no command like ${pattern}.`);
}

function compilerIn(printed: string, file: string, object: string): string {
  const words = commandIn(printed, new RegExp(` -o ${object} `))
    .replace(/ -MT .*/, "")
    .split(" ");
  return words.filter((word) => !["-c", "-o", file, object].includes(word)).join(" ");
}

export async function musl(): Promise<RealLoader> {
  const folder = setUpDirectory("musl-source");
  await $({ stdio: "inherit" })`sh scripts/musl-source.sh ${folder}`;
  const [source, library] = [join(folder, "source"), "lib/libc.so"];
  const printed = readFileSync(join(source, "build.log"), "utf8");
  const link = commandIn(printed.replaceAll("\\\n", ""), /-o lib\/libc\.so /);
  const units = ["ldso/dynlink", "src/ldso/dlerror", "src/ldso/dlclose", "src/ldso/dlinfo"].map((name): Unit => {
    const [file, object] = [`${name}.c`, `obj/${name}.lo`];
    return { file, object, compiler: compilerIn(printed, file, object), link, library };
  });
  return new RealLoader("musl", source, units, {
    cc: "musl-gcc",
    compile: "{cc} -fPIC -c",
    program_flags: [`-Wl,--dynamic-linker=${join(source, library)}`],
  });
}

async function uclibc(): Promise<RealLoader> {
  const prefix = setUpDirectory("uclibc-ng-changed");
  await $({ stdio: "inherit" })`sh setup/uclibc-ng.sh ${prefix}`;
  const source = join(prefix, "source");
  const printed = readFileSync(join(source, "build.log"), "utf8");
  // These two files include all the rest of the loader.
  const units = Object.entries({
    "ldso/ldso/ldso": /-o (lib\/ld(?:64)?-uClibc-[\d.]+\.so) /,
    "ldso/libdl/libdl": /-o (lib\/libuClibc-[\d.]+\.so) /,
  }).map(([name, output]): Unit => {
    const [file, object, link] = [`${name}.c`, `${name}.oS`, commandIn(printed, output)];
    const [library = "", archive] = [output.exec(link)?.[1], /--whole-archive (\S+)/.exec(link)?.[1]];
    const compiler = compilerIn(printed, file, object);
    return {
      file,
      object,
      compiler,
      link: `ar r ${archive} ${object}\n${link}`,
      library,
      installed: join(prefix, library),
    };
  });
  return new RealLoader("uclibc-ng", source, units, {
    ...presets()["uclibc-ng"]?.spec,
    cc: [join(prefix, "bin", "uclibc-gcc")],
  });
}

const LIBCS: Record<string, () => Promise<RealLoader>> = { musl, "uclibc-ng": uclibc };

/** Those of these names, or all. */
export async function* realLoaders(names: readonly string[]): AsyncGenerator<RealLoader> {
  for (const name of names.length > 0 ? names : Object.keys(LIBCS))
    yield await (LIBCS[name] ?? stop(`The loaders are ${Object.keys(LIBCS).join(" and ")}, not "${name}".`))();
}
