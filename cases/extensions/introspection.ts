import { DEFINES, MARKED, type ObjectSpec, scenario, topic } from "../vocabulary.ts";

const iterating = (variant: string) =>
  ({
    cites: ["ext.dl-iterate-phdr"],
    requires: ["dl_iterate_phdr"],
    program: { source: "programs/iterate.c", variant },
    objects: { top: { defines: ["data_top"], needs: ["provider"] }, provider: DEFINES },
  }) as const;

export const introspection = topic(
  "ext/introspection",
  scenario("iterate-shows-each", {
    title: "dl_iterate_phdr shows the program, a LOCAL object and its dependency, once each",
    ...iterating("shows"),
    steps(t) {
      t.reported("dlopen", "handle");
      for (const whose of ["the program's", "the object's", "its dependency's"])
        t.reported(`rightly named objects with a segment that holds ${whose} data`, "1");
    },
  }),
  scenario("iterate-stops", {
    title: "dl_iterate_phdr stops at the first result that is not 0, and returns it",
    ...iterating("stops"),
    steps(t) {
      t.reported("dlopen", "handle");
      t.reported("the result, when the second call gives 42", "42");
      t.reported("calls made", "2");
    },
  }),
  scenario("link-map", {
    title: "dlinfo gives the link map of the handle's own object",
    cites: ["ext.dlinfo"],
    requires: ["dlinfo"],
    program: { source: "programs/dlinfo.c" },
    objects: { plugin: DEFINES, provider: DEFINES },
    steps(t) {
      t.reported("dlopen", "handle");
      t.reported("dlopen of another object", "handle");
      t.reported("dlinfo with RTLD_DI_LINKMAP", "0");
      t.reported("the map has the object's name and a dynamic section");
      t.reported("the map is linked into the list");
    },
  }),
);

function leakless(name: string, what: string, outcome: "handle" | "null", objects: Record<string, ObjectSpec>) {
  return scenario<string>(name, {
    title: `A thousand rounds of ${what} leave no descriptor open`,
    cites: ["ext.no-descriptor-leak"],
    requires: ["descriptors"],
    program: { source: "programs/descriptors.c" },
    objects: { ...objects, low: MARKED },
    steps(t) {
      t.reported("the first dlopen", outcome);
      t.reported("descriptors gained over a thousand more rounds", "0");
      t.reported("every round went like the first").isSetUp();
      t.reported("dlopen of a sound object", "handle");
    },
  });
}

export const descriptors = topic(
  "ext/descriptors",
  leakless("open-and-close", "opening and closing", "handle", { top: { needs: ["provider"] }, provider: DEFINES }),
  leakless("text-file", "failing on a text file", "null", { top: { damage: "text" } }),
  leakless("missing-dependency", "failing on a missing dependency", "null", {
    top: { needs: ["provider"] },
    provider: { damage: "missing" },
  }),
  leakless("unresolved-data", "failing in relocation", "null", { top: { uses: ["data"] } }),
);
