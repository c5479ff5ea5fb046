import { writeFileSync } from "node:fs";
import { join } from "node:path";
import pLimit from "p-limit";
import type { ProbeBuilder } from "../build/probe-builder.ts";
import type { Launch } from "../build/stage.ts";
import { argumentsOf, environmentOf, keyOf } from "../execute/local.ts";
import { describeTarget } from "../results/records.ts";
import type { Results, TargetResults } from "../results/schema.ts";
import { capabilitiesOf } from "../scenario/needs.ts";
import type { Observation } from "../scenario/observation.ts";
import type { Capability, Scenario } from "../scenario/types.ts";
import { digestOf } from "../system/hash.ts";
import { publishTree } from "../system/publish.ts";
import { type BundledProbe, runScript } from "./bundle-script.ts";

export const MANIFEST = "manifest.json";

export interface BundledCase {
  scenario: Scenario;
  /** The probes that must say yes before this case's own counts. */
  checks: { capability: Capability; key: string }[];
  /** The key of its probe, or what was settled while building. */
  source: { key: string } | { observation: Observation };
}

/** All that grading needs, so that a bundle is judged by its own cases in any later release. */
export interface Grading {
  results: Omit<Results, "targets">;
  target: Pick<TargetResults, "commands" | "selection"> & { name?: string };
  identifyKey: string;
  cases: BundledCase[];
}

export interface Manifest {
  bundleVersion: 1;
  id: string;
  runner: readonly string[];
  timeoutSeconds: number;
  probes: BundledProbe[];
  grading: Grading;
  /** Of `id` and `grading`. */
  digest: string;
}

export async function exportBundle(
  probes: ProbeBuilder,
  scenarios: readonly Scenario[],
  results: Omit<Results, "targets">,
  out: string,
  onProgress: () => void,
): Promise<Manifest> {
  const { target, stage, stageId: id } = probes;
  const listed = new Map<number, BundledProbe>();
  const list = (name: string, launch: Launch): string => {
    const key = keyOf(id, launch);
    listed.set(launch.number, {
      name,
      key,
      cwd: launch.folder,
      argv: argumentsOf(id, launch),
      env: environmentOf(target, launch.libraryPath),
    });
    return key;
  };
  const bundle = async (scenario: Scenario): Promise<BundledCase> => {
    const prepared = await probes.prepare(scenario);
    onProgress();
    if (!("launch" in prepared)) return { scenario, checks: [], source: prepared };
    const checks: BundledCase["checks"] = [];
    for (const capability of capabilitiesOf(scenario)) {
      const built = await probes.capability(capability);
      if (built.builds && built.check) checks.push({ capability, key: list(`capability ${capability}`, built.check) });
    }
    return { scenario, checks, source: { key: list(scenario.id, prepared.launch) } };
  };

  const identifyKey = list("identify", await probes.prepareIdentification());
  const cases = await pLimit(2 * probes.context.limit.concurrency).map(scenarios, bundle);
  const grading: Grading = { results, target: { name: target.name, ...describeTarget(target) }, identifyKey, cases };
  // Checks come first: a log that is cut off then still decides every case that it reached.
  const isCheck = (probe: BundledProbe): number =>
    Number(probe.name === "identify" || probe.name.startsWith("capability "));
  const ordered = [...listed]
    .sort(([a, first], [b, second]) => isCheck(second) - isCheck(first) || a - b)
    .map(([, probe]) => probe);
  const running = { id, runner: target.runner, timeoutSeconds: probes.timeoutSeconds, probes: ordered };
  const manifest: Manifest = { bundleVersion: 1, ...running, grading, digest: digestOf(id, grading) };

  writeFileSync(join(stage.root, MANIFEST), `${JSON.stringify(manifest)}\n`);
  writeFileSync(join(stage.root, "run.sh"), runScript({ ...running, links: stage.links }), { mode: 0o755 });
  publishTree(stage.root, out);
  return manifest;
}
