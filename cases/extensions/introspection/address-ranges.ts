// Every field from dladdr, at the edges of an object; and the names and TLS blocks from dl_iterate_phdr.
import {
  type BuildVariant,
  cFixture,
  DEFINES,
  type Definition,
  elfScenario,
  type RequirementId,
  type StepList,
  topic,
} from "../common.ts";

type Parts = Pick<Definition<RequirementId, string>, "title" | "cites" | "note">;
interface Layout {
  builtWith?: BuildVariant[];
  programBuiltWith?: BuildVariant[];
  isAtStartUp?: boolean;
  hasLargeTls?: boolean;
}

function rangeCase(name: string, variant: string, parts: Parts, steps: (t: StepList) => void, layout: Layout = {}) {
  const macros: Record<string, number> = layout.hasLargeTls ? { LARGE_TLS: 1 } : {};
  const plugin = { ...cFixture("objects/landmarks.c", macros, ...(layout.builtWith ?? [])), file: "one/libplugin.so" };
  return elfScenario<string>(name, {
    ...parts,
    requires: ["dladdr", "dl_iterate_phdr", ...(layout.hasLargeTls ? (["thread-locals"] as const) : [])],
    program: {
      source: "programs/address-ranges.c",
      variant,
      builtWith: layout.programBuiltWith,
      ...(layout.isAtStartUp && { needs: ["plugin"] }),
    },
    ...(layout.isAtStartUp && { libraryPath: "one" }),
    objects: { plugin, other: DEFINES },
    steps(t) {
      t.reportedOpen("plugin").isSetUp();
      steps(t);
    },
  });
}

const cites = ["ext.dladdr-fields"] as const;
const PATHNAME = "a pathname of one/libplugin.so";
const SYMBOL_EDGES = ["function_first", "data_first", "data_first + 63", "data_zeroed", "data_zeroed + 8191"];

function edgesCase(name: string, what: string, layout?: Layout) {
  const title = `dladdr is right at the edges of ${what}`;
  const steps = (t: StepList) => {
    t.checked("dli_fname from dladdr(data_first)", PATHNAME);
    t.checked("dli_fbase from dladdr(data_first)", "the address of the object's first page");
    t.checked("dladdr of the first and the last byte of each PT_LOAD segment", "the object");
    t.checked("dladdr of the bytes just outside the object's pages", "another object, or 0");
    for (const place of SYMBOL_EDGES)
      t.checked(`dli_sname and dli_saddr from dladdr(${place})`, "the symbol's name and address");
  };
  return rangeCase(name, "edges", { title, cites }, steps, layout);
}

export const dladdrFields = topic(
  "ext/dladdr",
  edgesCase("edges", "a library's segments and symbols"),
  edgesCase("link-address", "a library linked at a nonzero base address", { builtWith: ["link-address"] }),
  edgesCase("link-address-at-start-up", "a start-up library linked at a nonzero address", {
    builtWith: ["link-address"],
    isAtStartUp: true,
  }),
  edgesCase("in-a-no-pie-program", "a library in a non-PIE program", { programBuiltWith: ["no-pie"] }),
  edgesCase("large-tls", "a library with a large PT_TLS segment", { hasLargeTls: true }),
  edgesCase("shared-code-segment", "a library with its headers in its text segment", {
    builtWith: ["shared-code-segment"],
  }),
  rangeCase(
    "strings-outlast-a-call",
    "strings",
    {
      title: "Whether the strings from dladdr are intact after a dlopen and a dladdr for another object",
      note: "dladdr(3) does not say how long the strings last.",
      cites,
    },
    (t) => {
      t.reportedOpen("other").isSetUp();
      t.checked("dli_fname from dladdr(data_first), after a second dladdr", PATHNAME).records({
        yes: "dli_fname is intact",
      });
      t.reported("dli_sname from dladdr(data_first), after a second dladdr").records({
        "text:data_first": "dli_sname is intact",
      });
    },
  ),
  rangeCase(
    "pathname-buffer-reused",
    "reused",
    { title: "dli_fname is right after the caller overwrites the string passed to dlopen", cites },
    (t) => t.checked("dli_fname from dladdr(data_first)", PATHNAME),
  ),
);

const ofName = { cites: ["ext.phdr-fields"] } as const;
const checkName = (t: StepList) => t.checked("dlpi_name of the object that contains data_first", PATHNAME);

const threadBlocks = (variant: string) =>
  ({
    cites: ["ext.phdr-fields"],
    requires: ["dl_iterate_phdr", "phdr-thread-locals", "thread-locals", "threads"],
    program: { source: "programs/thread-blocks.c", variant },
    objects: { locals: cFixture("objects/thread-locals.c"), plugin: DEFINES },
  }) as const;

export const iterateFields = topic(
  "ext/iterate",
  rangeCase("name", "dlpi-name", { ...ofName, title: "dlpi_name is a pathname of an opened object" }, checkName),
  rangeCase(
    "name-buffer-reused",
    "dlpi-name-reused",
    { ...ofName, title: "dlpi_name is right after the caller overwrites the string passed to dlopen" },
    checkName,
  ),
  elfScenario("block-of-a-second-thread", {
    ...threadBlocks("second-thread"),
    title: "In a second thread, dlpi_tls_data points to that thread's own TLS block",
    steps(t) {
      t.setUp(() => [t.reportedOpen("locals"), t.reportedOpen("plugin")]);
      for (const thread of ["the main thread", "a second thread"])
        t.checked(`the TLS block at dlpi_tls_data of liblocals.so, in ${thread}`, "one that contains thread_value");
    },
  }),
  elfScenario("no-block-without-tls", {
    ...threadBlocks("without-tls"),
    title: "dlpi_tls_data is NULL for an object without TLS that follows one with TLS",
    steps(t) {
      t.setUp(() => [t.reportedOpen("locals"), t.reportedOpen("plugin")]);
      t.checked("dlpi_tls_data of libplugin.so", "NULL");
    },
  }),
);
