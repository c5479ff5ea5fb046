import { DEFINES, LOCAL, scenario, topic } from "../vocabulary.ts";

const FOUND = { handle: "searched", null: "not searched" };

export const bareNames = topic(
  "dlopen/bare-name",
  scenario("working-directory", {
    title: "Whether a bare name is looked for in the working directory",
    cites: ["dlopen.bare-name"],
    objects: { plugin: DEFINES },
    libraryPath: "search",
    steps: (t) => t.openPath("libplugin.so").records(FOUND),
  }),
  scenario("library-path", {
    title: "Whether a bare name is looked for on the library path",
    cites: ["dlopen.bare-name"],
    objects: { plugin: { ...DEFINES, file: "search/libplugin.so" } },
    libraryPath: "search",
    steps: (t) => t.openPath("libplugin.so").records(FOUND),
  }),
  scenario("run-path", {
    title: "Whether a bare name is looked for on the program's run path",
    cites: ["dlopen.bare-name"],
    program: { runPath: "./sub" },
    objects: { plugin: { ...DEFINES, file: "sub/libplugin.so" } },
    steps: (t) => t.openPath("libplugin.so").records(FOUND),
  }),
  scenario("already-loaded", {
    title: "Whether a bare name matches an object that was opened by pathname",
    cites: ["dlopen.bare-name"],
    objects: { plugin: { ...DEFINES, file: "sub/libplugin.so" } },
    steps(t) {
      t.open("plugin");
      t.openPath("libplugin.so").records({ handle: "matched by its last component", null: "not matched" });
    },
  }),
  scenario("empty-string", {
    title: "What the empty string opens",
    cites: ["dlopen.bare-name"],
    steps: (t) => t.openPath("", LOCAL).records({ handle: "it gives a handle", null: "it gives null" }),
  }),
);
