import type { TargetResults } from "./schema.ts";

export function describeIdentity({ identity = {} }: Pick<TargetResults, "identity">): string {
  const libc = [identity.libc ?? "unknown libc", identity.version].filter(Boolean).join(" ");
  return [libc, identity.architecture, identity.compiler].filter(Boolean).join(", ");
}
