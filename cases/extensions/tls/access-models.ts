import { cFixture, copiesOf, type Definition, elfScenario, LOCAL, type StepList, topic } from "../common.ts";

const PROVIDER = { defines: ["data_tls_before", "data_tls"] } as const;

const MODELS = [
  ["global-dynamic", "general-dynamic TLS", "ext.tls-models"],
  ["local-dynamic", "local-dynamic TLS", "ext.tls-models"],
  ["tls-descriptors", "TLS descriptors", "ext.tls-descriptors"],
  ["initial-exec", "initial-exec TLS", "ext.tls-initial-exec"],
] as const;

function modelCases([model, modelName, requirement]: (typeof MODELS)[number]) {
  const isOptional = requirement !== "ext.tls-models";
  const common = { cites: [requirement], requires: ["thread-locals"] } as const;
  const open = (t: StepList, object: string, mode = LOCAL) =>
    isOptional ? t.openOrRefuse(object, mode) : t.open(object, mode);
  const plugin = cFixture("elf/thread-data.c", { SIZE: 16 }, model);
  const user = { uses: ["data_tls"], builtWith: [model] };
  const foreignVariableCase = (
    name: string,
    whose: string,
    source: string,
    fixture: Pick<Definition<never, string>, "program" | "objects">,
  ) =>
    elfScenario<string>(name, {
      ...common,
      ...fixture,
      title: `With ${modelName}, ${whose} variable is per-thread`,
      steps(t) {
        const handle = open(t, "user");
        const owner = source === "provider" ? handle : t.openGlobal();
        t.write(t.lookup(owner, "data_tls").comesFrom(source), "marked");
        t.binding(handle, "user", "data_tls").returnsString("marked");
        t.inThread(1, () => t.binding(handle, "user", "data_tls").comesFrom(source));
      },
    });
  const own = [
    elfScenario<string>("own-data", {
      ...common,
      title: `With ${modelName}, each thread gets a fresh TLS block`,
      // A loader may treat unexported initial-exec TLS differently when it refuses; the case two-plugins covers that.
      objects: {
        plugin: model === "initial-exec" ? { ...plugin, macros: { ...plugin.macros, EXPORTED: "1" } } : plugin,
      },
      alsoLazy: model !== "initial-exec",
      steps(t) {
        t.startThread(1);
        const handle = open(t, "plugin");
        for (const thread of [0, 1, 2])
          t.inThread(thread, () => t.invoke(handle, "thread_block").returnsString("initial"));
        for (const thread of [0, 1, 2])
          t.inThread(thread, () => t.invoke(handle, "thread_block").returnsString("changed"));
      },
    }),
    elfScenario<string>("at-start-up", {
      ...common,
      title: `With ${modelName}, each variable of a start-up library is right`,
      startUp: model === "tls-descriptors" ? "may-be-refused" : "must-succeed",
      program: { needs: ["top"] },
      objects: { top: { ...PROVIDER, needs: ["plugin"] }, plugin: cFixture("objects/thread-locals.c", {}, model) },
      steps(t) {
        const global = t.openGlobal();
        for (const thread of [0, 1])
          t.inThread(thread, () => {
            t.invoke(global, "thread_state").returnsString("initial");
            t.invoke(global, "change_thread_state").returnsString("changed");
            t.lookup(global, "data_tls").comesFrom("top");
          });
      },
    }),
    elfScenario<string>("two-plugins", {
      ...common,
      title: `With ${modelName}, two objects of one dlopen have separate TLS blocks`,
      objects: { top: { needs: ["plugin", "copy"] }, plugin, copy: { copyOf: "plugin" } },
      steps(t) {
        open(t, "top");
        for (const name of ["plugin", "copy"]) t.invoke(t.open(name), "thread_block").returnsString("initial");
      },
    }),
  ];
  const foreign = [
    elfScenario<string>("beside-its-own", {
      ...common,
      title: `With ${modelName}, a plugin with its own TLS reaches its dependency's`,
      objects: { user: { ...user, defines: ["data_tls_own"], needs: ["provider"] }, provider: PROVIDER },
      steps: (t) => t.binding(open(t, "user"), "user", "data_tls").comesFrom("provider"),
    }),
    foreignVariableCase("of-a-dependency", "a dependency's", "provider", {
      objects: { user: { ...user, needs: ["provider"] }, provider: PROVIDER },
    }),
    foreignVariableCase("of-a-start-up-object", "a start-up library's", "startup", {
      program: { needs: ["startup"] },
      objects: { user, startup: PROVIDER },
    }),
    foreignVariableCase("of-the-program", "the program's", "program", { program: PROVIDER, objects: { user } }),
  ];
  return topic(
    `ext/${model.startsWith("tls") ? "" : "tls-"}${model}`,
    ...own,
    ...(model === "local-dynamic" ? [] : foreign),
  );
}

export const models = MODELS.flatMap(modelCases);

function staticBlockCase(name: string, title: string, macros: Record<string, number>) {
  return elfScenario(name, {
    title,
    cites: ["ext.tls-initial-exec"],
    requires: ["thread-locals"],
    objects: { plugin: cFixture("elf/thread-data.c", { ...macros, EXPORTED: 1 }, "initial-exec") },
    steps(t) {
      t.startThread(1);
      const plugin = t.openOrRefuse("plugin");
      for (const thread of [0, 1]) t.inThread(thread, () => t.invoke(plugin, "thread_block").returnsString("initial"));
    },
  });
}

export const initialExec = topic(
  "ext/tls-initial-exec",
  elfScenario<string>("room-is-reused", {
    title: "dlopen does not reuse the static TLS of an initial-exec plugin still open",
    cites: ["ext.tls-initial-exec"],
    requires: ["thread-locals"],
    objects: {
      plugin: { defines: ["data_tls"], uses: ["data_tls"], builtWith: ["initial-exec"] },
      ...copiesOf("plugin", 6).objects,
      top: { needs: ["copy1", "copy2", "copy3"] },
    },
    steps(t) {
      const top = t.openOrRefuse("top");
      const middle = t.open("copy2");
      t.write(t.lookup(middle, "data_tls").comesFrom("plugin"), "marked");
      t.close(top);
      for (const name of ["copy4", "copy5", "copy6"])
        t.binding(t.open(name).returns("handle", "null"), "plugin", "data_tls").comesFrom("plugin").ifOpened();
      t.lookup(middle, "data_tls").returnsString("marked");
    },
  }),
  staticBlockCase("4-kib", "A plugin's 4 KiB of initial-exec TLS is initialised in each thread", { SIZE: 4096 }),
  staticBlockCase("page-aligned", "A plugin's page-aligned initial-exec TLS keeps its alignment in each thread", {
    SIZE: 24,
    ALIGNMENT: 4096,
  }),
);

const VALUES_IN_REGISTERS = {
  floats: "floating-point values",
  integers: "integers",
  many_integers: "thirteen integers",
};

export const registers = topic(
  "ext/tls-descriptors",
  ...Object.entries(VALUES_IN_REGISTERS).map(([kind, values]) => {
    return elfScenario(`keeps-${kind.replace("_", "-")}`, {
      title: `The first use of a TLS descriptor preserves ${values} in registers`,
      cites: ["ext.tls-descriptors"],
      requires: ["thread-locals"],
      // Too large for any surplus static TLS that a loader may have reserved, so that the access must allocate.
      objects: { plugin: cFixture("elf/thread-data.c", { SIZE: 20000 }, "tls-descriptors") },
      steps(t) {
        t.startThread(1);
        const plugin = t.openOrRefuse("plugin");
        for (const thread of [0, 1, 2])
          t.inThread(thread, () => t.invoke(plugin, `${kind}_at_first_access`).returnsString("intact"));
      },
    });
  }),
);
