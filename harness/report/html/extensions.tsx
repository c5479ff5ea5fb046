// The support table, and the score of the extensions by area.
import type { JSX } from "preact";
import { describeArea, extensionScoresOf, hasExtensions, type Support, supportOf } from "../../diagnose/extensions.ts";
import type { Score } from "../../diagnose/score.ts";
import { ByTarget, MEANINGS } from "./parts.tsx";
import type { View } from "./view.ts";

const SUPPORT: Record<Support, { style: string; sign: string }> = {
  works: { style: "pass", sign: "✓" },
  "partly refused": { style: "observed", sign: "◐" },
  refused: { style: "observed", sign: "◆" },
  broken: { style: "fail", sign: "✗" },
  "not offered": { style: "unsupported", sign: "–" },
  "not known": { style: "unsupported", sign: "·" },
};

function styleOf({ met, total, failed, blocked }: Score): string | undefined {
  return failed > 0 ? "fail" : blocked > 0 ? "blocked" : met === total ? "pass" : undefined;
}

export function Extensions({ view }: { view: View }): JSX.Element | null {
  const targets = view.targets.filter(hasExtensions);
  if (targets.length === 0) return null;
  const scores = targets.map((target) => extensionScoresOf({ requirements: view.tested }, target));
  return (
    <section id="extensions" class="aside">
      <h2>Extensions</h2>
      <h3>What a plugin can use</h3>
      <p class="about">
        Refused: dlopen returns NULL and sets an error message. Broken: the object is accepted, and some case fails. Not
        offered: the header or the toolchain lacks it.
      </p>
      <ByTarget corner="Feature" targets={targets}>
        {view.tested.map(
          (requirement) =>
            requirement.feature && (
              <tr key={requirement.id}>
                <th scope="row">
                  <a href={`#${encodeURI(requirement.id)}`}>{requirement.feature}</a>
                </th>
                {targets.map((target) => {
                  const support = supportOf(requirement, target.byRequirement.get(requirement.id));
                  const { style, sign } = SUPPORT[support];
                  return <td key={target.name} class={style}>{`${sign} ${support}`}</td>;
                })}
              </tr>
            ),
        )}
      </ByTarget>
      <h3>Requirements met, by area</h3>
      <p class="about">
        This score is separate from the POSIX score. What a target lacks, or refuses, is neither met nor failed.
        {` Blocked: ${MEANINGS.blocked}.`}
      </p>
      <ByTarget corner="Area" targets={targets}>
        {[...(scores[0]?.keys() ?? [])].map((area) => (
          <tr key={area}>
            <th scope="row">{area}</th>
            {scores.map((each, index) => {
              const score = each.get(area);
              return (
                <td key={targets[index]?.name} class={score && styleOf(score)}>
                  {score && describeArea(score)}
                </td>
              );
            })}
          </tr>
        ))}
      </ByTarget>
    </section>
  );
}
