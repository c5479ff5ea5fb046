// What dladdr, dl_iterate_phdr and dlinfo tell of the program itself, of the loader, and of unused TLS.
import {
  type BuildVariant,
  DEFINES,
  type Definition,
  elfScenario,
  helperLibrary,
  LOCAL,
  type RequirementId,
  topic,
} from "../common.ts";

type Case = Definition<RequirementId, string>;

function programCase(name: string, variant: string, section: string | undefined, definition: Case) {
  const program = { source: "programs/own-object.c", variant, ...(section && { macros: { [section]: "1" } }) };
  return elfScenario<string>(name, {
    objects: { plugin: DEFINES },
    ...definition,
    program: { ...program, ...definition.program },
  });
}

const WITH_TLS = { plugin: { defines: ["data_tls"], uses: ["data_tls"] } };

function fieldsCase(name: string, what: string, ...builtWith: BuildVariant[]) {
  return programCase(name, "fields", undefined, {
    title: `If dladdr knows ${what}, Dl_info is right for its variable`,
    cites: ["ext.dladdr-fields"],
    requires: ["dladdr", "program-symbols"],
    program: { builtWith },
    steps(t) {
      const known = t.checked("dladdr of an address in the program's variable", "nonzero").returns("yes", "no");
      const members = [
        t.reported("dli_sname").returnsString("exported_variable"),
        t.checked("dli_saddr", "the variable's address"),
        t.checked("dli_fbase", "the address of an ELF header"),
        t.checked("dli_fname", "a pathname of the program"),
      ];
      for (const member of members) member.provided(known, "yes").decides();
    },
  });
}

export const addresses = topic(
  "ext/dladdr",
  fieldsCase("in-the-program", "the program"),
  fieldsCase("in-a-no-pie-program-itself", "a non-PIE program", "no-pie"),
  programCase("in-every-object", "every-object", "EVERY_OBJECT", {
    title: "dladdr tells apart the objects that dl_iterate_phdr reports at start-up",
    cites: ["ext.dladdr-fields"],
    requires: ["dladdr", "dl_iterate_phdr"],
    steps: (t) => t.checked("dli_fbase for the code of each object", "a base of its own, below the address"),
  }),
  programCase("after-the-program", "next-page", undefined, {
    title: "dladdr reports no object for a page after the program's last segment",
    cites: ["ext.dladdr-fields"],
    requires: ["dladdr", "memory-protection"],
    steps: (t) => t.checked("dladdr of an anonymous page", "0"),
  }),
  elfScenario("thread-local-address", {
    title: "What dladdr reports for the address of a TLS variable",
    cites: ["ext.dladdr-fields"],
    requires: ["dladdr"],
    objects: { ...WITH_TLS, inspector: helperLibrary("NAMES") },
    steps: (t) =>
      t
        .invoke(t.open("inspector"), "name_at", t.find(t.open("plugin"), "data_tls"))
        .records({ "text:no object": "no object", text: "an object" }),
  }),
  elfScenario("canonical-address", {
    title: "Whether dladdr names a library's function by the address that a non-PIE program has for it",
    cites: ["ext.dladdr-exports"],
    requires: ["dladdr"],
    program: { builtWith: ["no-pie"], needs: ["startup"], takesAddressOf: ["f"] },
    objects: { startup: DEFINES, inspector: helperLibrary("NAMES") },
    steps: (t) =>
      t
        .invoke(t.open("inspector"), "name_at", t.find(t.openGlobal(), "f"))
        .records({ "text:f": "it does", text: "it does not" }),
  }),
);

export const iteration = topic(
  "ext/iterate",
  programCase("program-block", "program-block", "TLS_MEMBERS", {
    title: "The program's TLS has module id 1, and dlpi_tls_data points to its block",
    cites: ["ext.program-tls-module"],
    requires: ["dl_iterate_phdr", "phdr-thread-locals", "thread-locals"],
    steps: (t) =>
      t.deciding(() => [
        t.reported("the program's dlpi_tls_modid", "1"),
        t.checked("the program's dlpi_tls_data", "the block that holds its variable"),
      ]),
  }),
  programCase("unused-block", "unused-block", "TLS_MEMBERS", {
    title: "Before an object's TLS is used, dlpi_tls_data points to no other block",
    cites: ["ext.phdr-fields"],
    requires: ["dl_iterate_phdr", "phdr-thread-locals", "thread-local-symbols"],
    objects: WITH_TLS,
    steps: (t) => [t.reportedOpen("plugin", LOCAL), t.checked("dlpi_tls_data", "NULL, or the block that is then used")],
  }),
  programCase("first-tls-access-inside", "first-access", undefined, {
    title: "A dl_iterate_phdr callback can make a thread's first access to a plugin's TLS",
    cites: ["ext.iterate-reentry"],
    requires: ["dl_iterate_phdr"],
    objects: WITH_TLS,
    steps: (t) => [
      t.reportedOpen("plugin", LOCAL),
      t.reported("the variable, in the callback").returnsString("plugin:data_tls"),
    ],
  }),
  programCase("names-reopened", "reopen-listed", undefined, {
    title: "dlopen of each start-up object by its dlpi_name loads no second copy",
    cites: ["ext.system-libraries"],
    requires: ["dl_iterate_phdr"],
    steps: (t) => t.checked("the objects that dl_iterate_phdr reports afterwards", "as many as before"),
  }),
  programCase("loader-itself", "interpreter", undefined, {
    title: "Whether dl_iterate_phdr reports the loader under the name in PT_INTERP",
    cites: ["ext.dl-iterate-phdr"],
    requires: ["dl_iterate_phdr"],
    steps: (t) => t.reported("the number of such entries").records({ 0: "it does not", 1: "it does, once" }),
  }),
);

const linkMaps = { cites: ["ext.dlinfo"], requires: ["dlinfo"] } as const;

export const information = topic(
  "ext/introspection",
  programCase("link-map-chain", "chain", "LINK_MAPS", {
    ...linkMaps,
    title: "The chain of link maps leads from the first object to an opened one, and back",
    steps: (t) => [t.reportedOpen("plugin", LOCAL), t.reported("the chain of l_next and l_prev", "complete")],
  }),
  programCase("debugger-interface", "debug", "LINK_MAPS", {
    ...linkMaps,
    title: "Whether DT_DEBUG leads a debugger to a list with the opened object",
    steps: (t) => [
      t.reportedOpen("plugin", LOCAL),
      t.reported("the list in r_debug").records({ complete: "it does", none: "DT_DEBUG is missing or 0" }),
    ],
  }),
  programCase("unknown-request", "unknown-request", "LINK_MAPS", {
    ...linkMaps,
    title: "dlinfo returns -1 and sets dlerror for an unknown request",
    steps(t) {
      t.reportedOpen("plugin", LOCAL);
      t.deciding(() => [t.reported("dlinfo with the request 9999", "-1"), t.checked("dlerror", "a message")]);
    },
  }),
  programCase("origin", "origin", "ORIGIN", {
    ...linkMaps,
    title: "dlinfo with RTLD_DI_ORIGIN gives the directory of the handle's object",
    requires: ["dlinfo", "dlinfo-origin"],
    objects: { plugin: { ...DEFINES, file: "own/libplugin.so" } },
    steps(t) {
      t.reportedOpen("plugin", LOCAL);
      t.deciding(() => [t.reported("dlinfo", "0"), t.reported("the directory's last component").returnsString("own")]);
    },
  }),
);
