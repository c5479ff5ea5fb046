// A program that is set-group-ID, or is started through a link, through PATH or with LD_BIND_NOW. Each case first starts the program plainly.
import {
  DEFINES,
  DEFINES_G,
  type Definition,
  elfScenario,
  type RequirementId,
  type StepRef,
  topic,
  USES,
} from "../common.ts";

type Case = Omit<Definition<RequirementId, string>, "steps" | "cites"> & { cites?: [RequirementId] };

const program = (variant: string) => ({ source: "programs/restarted.c", variant });

function privilegedCase(name: string, question: string, expects: (step: StepRef) => StepRef, definition: Case) {
  return elfScenario<string>(name, {
    cites: ["ext.secure-execution"],
    program: program(name),
    objects: { plugin: DEFINES },
    ...definition,
    requires: ["set-group-id", ...(definition.requires ?? [])],
    steps(t) {
      const control = t.reported(`in a plain child, ${question}`).returns("yes", "no").isSetUp();
      expects(t.reported(`in a set-group-ID child, ${question}`)).provided(control, "yes");
    },
  });
}

const BY_RUN_PATH = "dlopen finds a library through the program's run path";

const withRunPath = (runPath: string) =>
  ({
    program: { ...program("library-path"), runPath, builtWith: ["rpath"] },
    objects: { plugin: { ...DEFINES, file: "own/libplugin.so" } },
    libraryPath: "",
  }) as const;

export const secureExecution = topic(
  "ext/set-group-id",
  privilegedCase("library-path", "dlopen finds a library through LD_LIBRARY_PATH", (step) => step.returns("no"), {
    title: "dlopen ignores LD_LIBRARY_PATH in a set-group-ID program",
    requires: ["library-path"],
  }),
  privilegedCase("preload", "the library in LD_PRELOAD is loaded", (step) => step.returns("no"), {
    title: "A pathname in LD_PRELOAD is ignored for a set-group-ID program",
    environment: { LD_PRELOAD: "./libplugin.so" },
  }),
  privilegedCase("preload-by-name", "the library in LD_PRELOAD is loaded", (step) => step.returns("no"), {
    title: "A name in LD_PRELOAD is not loaded from the run path of a set-group-ID program",
    requires: ["proc-cwd", "preload"],
    program: { ...program("preload-by-name"), runPath: "$ORIGIN/nowhere:/proc/self/cwd", builtWith: ["rpath"] },
  }),
  privilegedCase("run-path", BY_RUN_PATH, (step) => step.returns("yes"), {
    title: "A set-group-ID program's run path is searched",
    ...withRunPath("/proc/self/cwd/own"),
    requires: ["proc-cwd"],
  }),
  privilegedCase("programs-origin", BY_RUN_PATH, (step) => step.returns("no"), {
    title: "$ORIGIN is not expanded in the run path of a set-group-ID program",
    cites: ["ext.secure-origin"],
    ...withRunPath("$ORIGIN/own"),
  }),
  privilegedCase("other-variables", "each other variable is in the environment once", (step) => step.returns("yes"), {
    title: "A set-group-ID program keeps the variables that are not the loader's",
  }),
  privilegedCase(
    "own-variables",
    "LD_PRELOAD is in the environment",
    (step) => step.records({ yes: "it is kept", no: "it is removed" }),
    {
      title: "Whether LD_PRELOAD stays in the environment of a set-group-ID program",
      environment: { LD_PRELOAD: "./libplugin.so" },
    },
  ),
  privilegedCase(
    "origin",
    "a dependency is found through $ORIGIN",
    (step) => step.records({ yes: "it is expanded", no: "it is not expanded" }),
    {
      title: "Whether $ORIGIN in a plugin's run path is expanded in a set-group-ID program",
      objects: {
        user: { ...USES, needs: ["provider"], runPath: "$ORIGIN/own" },
        provider: { ...DEFINES, file: "own/libprovider.so" },
      },
    },
  ),
);

function originCase(variant: string, how: string) {
  return elfScenario(`programs-origin-through-${variant === "link" ? "a-link" : "path"}`, {
    title: `The program's $ORIGIN is its own directory when it is started ${how}`,
    cites: ["ext.run-paths"],
    requires: ["restart"],
    startUp: "must-succeed",
    program: { ...program(variant), needs: ["provider"], runPath: "$ORIGIN/own" },
    objects: {
      provider: { ...DEFINES, file: "own/libprovider.so" },
      keep: { file: "elsewhere/libkeep.so", damage: "text" },
    },
    libraryPath: "",
    steps(t) {
      t.reported("the program starts by its own pathname").isSetUp();
      t.reported(`the program starts ${how}, from another directory`);
    },
  });
}

export const origin = topic("ext/search", originCase("link", "through a link"), originCase("path", "through PATH"));

export const binding = topic(
  "ext/start-up",
  elfScenario("bind-now-variable", {
    title: "With LD_BIND_NOW set, a program does not start if a function is undefined",
    cites: ["ext.bind-now-variable"],
    requires: ["restart", "library-path"],
    startUp: "may-be-refused",
    program: { ...program("bind-now"), needs: ["top"] },
    objects: { top: { uses: ["f"], needs: ["provider"] }, provider: { ...DEFINES_G, linkedAs: DEFINES } },
    steps(t) {
      t.reported("the program starts without LD_BIND_NOW").isSetUp();
      t.checked("start the program with LD_BIND_NOW=1", "a refusal");
    },
  }),
);
