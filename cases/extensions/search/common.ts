// What the cases about the library search share.
import {
  type BuildVariant,
  CONTROL,
  DEFINES,
  type Definition,
  elfScenario,
  type RequirementId,
  type StepList,
  USES,
} from "../common.ts";

export const providerIn = (file: string) => ({ ...DEFINES, file: `${file}/libprovider.so` });
export const user = (runPath: string, ...builtWith: BuildVariant[]) => ({
  ...USES,
  needs: ["provider" as const],
  runPath,
  builtWith,
});

interface Search
  extends Pick<
    Definition<RequirementId, string>,
    "title" | "objects" | "program" | "libraryPath" | "links" | "requires"
  > {
  cites: RequirementId;
  /** The case is about whether dlopen succeeds, so the binding is only a control. */
  isAboutFinding?: boolean;
  /** The object that `user` must be bound to; null if dlopen must fail. */
  winner?: string | null;
  before?: (t: StepList) => void;
}

/** `user` is opened by an absolute pathname, because a loader may refuse to search a relative directory. */
export function searchCase(
  name: string,
  { cites, winner = "provider", before, isAboutFinding, ...definition }: Search,
) {
  const needsControl = winner === null && !before;
  return elfScenario<string>(name, {
    ...definition,
    objects: { ...definition.objects, ...(needsControl && CONTROL) },
    cites: [cites],
    requires: ["library-path", ...(definition.requires ?? [])],
    steps(t) {
      if (needsControl) t.openAbsolute("libcontrol.so").isSetUp();
      t.setUp(() => before?.(t));
      const handle = t.openAbsolute(definition.objects?.user?.file ?? "libuser.so").decides();
      if (winner === null) handle.returnsNull();
      else if (isAboutFinding) t.binding(handle, "user", "f").comesFrom(winner);
      else t.binding(handle, "user", "f").comesFrom(winner).decides();
    },
  });
}
