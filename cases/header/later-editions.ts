import { scenario, topic } from "../vocabulary.ts";

const INCLUDE = "#include <dlfcn.h>\n";
const FLAGS = ["RTLD_LAZY", "RTLD_NOW", "RTLD_GLOBAL", "RTLD_LOCAL"];

/** Compiles only if the header has left each name alone, as a macro, an identifier and a tag. */
function claiming(names: string[]): string {
  const claim = (name: string): string =>
    `#ifdef ${name}\n#error "the header defines ${name}"\n#endif\ntypedef struct ${name} { int own; } ${name};\n`;
  return INCLUDE + names.map(claim).join("");
}

function member(type: string, name: string): string {
  // Subtracting pointers to different types is an error in every compiler; comparing them is only a warning.
  return `long ${name}_has_its_type(Dl_info_t *info, ${type} *other) { return &info->${name} - other; }\n`;
}

export const headerConstants = topic(
  "header/constants",
  scenario("constant-expressions", {
    title: "The mode flags can be used where C wants an integer constant",
    cites: ["header.mode-constants"],
    steps: (t) =>
      t.compile(
        "each flag as an enumerator",
        `${INCLUDE}enum { ${FLAGS.map((flag) => `own_${flag} = ${flag}`).join(", ")} };\n`,
      ),
  }),
  scenario("parenthesised", {
    title: "A mode flag keeps its value beside any operator",
    cites: ["header.mode-constants"],
    steps(t) {
      const holds = (flag: string): string =>
        `~${flag} == ~(${flag}) && ${flag} * 3 == (${flag}) * 3 && (0 & ${flag}) == 0`;
      const checks = FLAGS.map((flag) => `typedef char own_${flag}[${holds(flag)} ? 1 : -1];\n`);
      t.compile("each flag under ~, * and &", INCLUDE + checks.join(""));
    },
  }),
);

export const headerNameSpace = topic(
  "header/name-space",
  scenario("no-extensions", {
    title: "The names of common loader extensions are left to the application",
    cites: ["header.name-space"],
    steps(t) {
      const names = [
        "dlvsym",
        "dlinfo",
        "dlmopen",
        "dladdr1",
        "dlfunc",
        "fdlopen",
        "dl_iterate_phdr",
        "link_map",
        "Dl_serinfo",
        "LM_ID_BASE",
      ];
      t.compile("the application's own dlvsym, dlinfo and the like", claiming(names));
    },
  }),
  scenario("no-other-headers", {
    title: "The header does not bring in the names of other headers",
    cites: ["header.name-space"],
    steps(t) {
      const names = [
        "FILE",
        "EOF",
        "getenv",
        "strtok",
        "chdir",
        "O_RDONLY",
        "PATH_MAX",
        "INT_MAX",
        "ENOENT",
        "Elf64_Sym",
      ];
      t.compile("the application's own FILE, getenv and the like", claiming(names));
    },
  }),
  scenario("application-macros", {
    title: "An application's macros do not break the header's declarations",
    cites: ["header.name-space"],
    steps(t) {
      const names = [
        "file",
        "filename",
        "path",
        "pathname",
        "mode",
        "flag",
        "flags",
        "handle",
        "name",
        "symbol",
        "addr",
        "info",
      ];
      t.compile(
        "macros named like parameters, then the header",
        `${names.map((name) => `#define ${name} 1\n`).join("")}${INCLUDE}int own;\n`,
      );
    },
  }),
  scenario("no-dladdr-yet", {
    title: "Before Issue 8, dladdr and Dl_info are left to the application",
    cites: ["header.name-space"],
    editions: ["2008"],
    steps: (t) => t.compile("the application's own dladdr and Dl_info", claiming(["dladdr", "Dl_info"])),
  }),
  scenario("customary-dl-info", {
    title: "Whether the header takes the name Dl_info",
    cites: ["header.name-space"],
    editions: ["2024"],
    kind: "disputed",
    readings: [
      "As published, only Dl_info_t may be declared, so Dl_info belongs to the application.",
      "Dl_info_t is reported to be a slip for the customary Dl_info, which a correction may require.",
    ],
    steps(t) {
      t.compile("the application's own Dl_info", claiming(["Dl_info"])).records({
        compiles: "Dl_info is not declared",
        rejected: "Dl_info is declared",
      });
    },
  }),
);

export const headerDladdr = topic(
  "header/dladdr",
  scenario("declared", {
    title: "Dl_info_t has its four members, and dladdr's prototype takes it",
    cites: ["header.dladdr"],
    steps(t) {
      const members =
        member("const char *", "dli_fname") +
        member("void *", "dli_fbase") +
        member("const char *", "dli_sname") +
        member("void *", "dli_saddr");
      const call = (extra: string): string => `int caller(Dl_info_t *info) { return (dladdr)(info, info${extra}); }\n`;
      t.compile("the members of Dl_info_t", INCLUDE + members);
      t.compile(
        "a call, then a second declaration of dladdr",
        `${INCLUDE}${call("")}int (dladdr)(const void *, Dl_info_t *);\n`,
      );
      t.compile("a call with one argument too many", INCLUDE + call(", 0")).gives("rejected");
    },
  }),
);
