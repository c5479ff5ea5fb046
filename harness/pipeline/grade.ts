import { join } from "node:path";
import { Log } from "../execute/log.ts";
import { identityFrom, nameOf, obstacleFrom } from "../judge/checks.ts";
import { judge } from "../judge/verdict.ts";
import type { Results } from "../results/schema.ts";
import { type BundledCase, MANIFEST, type Manifest } from "../standalone/bundle.ts";
import { Refusal } from "../system/errors.ts";
import { readBounded } from "../system/files.ts";
import { digestOf } from "../system/hash.ts";
import { readVersionedJson } from "../system/json.ts";
import { decodeText } from "../system/text.ts";

function readManifest(folder: string): Manifest {
  const path = join(folder, MANIFEST);
  const manifest = readVersionedJson(path, "manifest", "bundleVersion") as unknown as Manifest;
  if (typeof manifest.id !== "string" || manifest.digest !== digestOf(manifest.id, manifest.grading)) {
    throw new Refusal(`${path} is damaged or has been edited. Export the bundle again.`);
  }
  return manifest;
}

/** Judges a bundle's log as a direct run would have judged its probes. */
export function gradeLog(logPath: string, bundleFolder: string): Results {
  const { id, grading } = readManifest(bundleFolder);
  const log = new Log(decodeText(readBounded(logPath, "log")));
  const bundles = log.bundles();
  if (!bundles.includes(id)) {
    if (bundles.length === 0) throw new Refusal(`${logPath} holds no output of any dlconform probe.`);
    throw new Refusal(
      `${logPath} is the log of bundle ${bundles.slice(0, 3).join(", ")}, but ${bundleFolder} is bundle ${id}.`,
    );
  }

  const observe = ({ checks, source }: BundledCase) => {
    const obstacle = checks.map(({ capability, key }) => obstacleFrom(capability, log.observation(key))).find(Boolean);
    return obstacle ?? ("key" in source ? log.observation(source.key) : source.observation);
  };
  const identification = log.observation(grading.identifyKey);
  const identity = identityFrom(identification);
  if (identification.type === "ran" && identification.trouble) {
    throw new Refusal(
      `${logPath}: the probe that makes no dl* call ${identification.trouble}, so no case can be judged.\n${identification.output}`,
    );
  }
  const results = grading.cases.map((each) => judge(each.scenario, observe(each)));
  return {
    ...grading.results,
    targets: [{ ...grading.target, name: nameOf(grading.target.name, identity ?? {}), identity, results }],
  };
}
