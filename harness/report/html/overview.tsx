import type { JSX } from "preact";
import { countOf, describeScore, scoreOf, VERDICTS } from "../../diagnose/score.ts";
import { describeIdentity } from "../../results/identity.ts";
import type { CaseResult } from "../../results/schema.ts";
import { Code } from "./parts.tsx";
import { MOST_ROOMY_TARGETS, type TargetView, type View } from "./view.ts";

interface Props {
  target: TargetView;
  view: View;
}

const pageNameOf = (id: string): string => id.replace(/\..*/s, "").replace(/^ext$/, "extensions");

/** One line for each requirement that a failing case is mainly about: what should hold, and a link to the evidence. */
function Failures({ target, view }: Props): JSX.Element {
  const byRequirement = new Map<string, CaseResult[]>();
  for (const result of target.results.filter(({ verdict }) => verdict === "fail")) {
    const id = result.requirements[0] ?? "";
    byRequirement.set(id, [...(byRequirement.get(id) ?? []), result]);
  }
  const rank = (id: string): number => view.requirements.findIndex((each) => each.id === id);
  const items = [...byRequirement]
    .sort(([a], [b]) => rank(a) - rank(b))
    .flatMap(([id, [first, ...rest]]) =>
      first ? (
        <li key={id}>
          <a href={`#${encodeURI(first.case)}`}>{view.cases.find((each) => each.id === first.case)?.title}</a>{" "}
          <small>
            {first.kind === "extension" && "extension; "}
            {first.failure && `seen: ${first.failure.seen.slice(0, 80)}`}
            {rest.length > 0 && `; ${rest.length} more like it`}
          </small>
        </li>
      ) : (
        []
      ),
    );
  if (items.length === 0) return <p>No failures.</p>;
  // Among many targets the lists start closed, so that every score fits on the first screen.
  return (
    <details class="failing" open={view.targets.length <= MOST_ROOMY_TARGETS && items.length <= 12}>
      <summary>{`What fails, in ${[...new Set([...byRequirement.keys()].map(pageNameOf))].join(", ")}`}</summary>
      <ul class="failures">{items}</ul>
    </details>
  );
}

function Score({ target, view }: Props): JSX.Element {
  if (target.explored) return <p class="score">{describeScore(view, target)}</p>;
  const { met, failed, undecided, total } = scoreOf(view, target);
  return (
    <>
      <p class="score">
        <b>{`${met} of ${total}`}</b> requirements met
      </p>
      <div class="bar" aria-hidden="true">
        <span style={{ flex: met }} />
        <span style={{ flex: failed }} />
        <span style={{ flex: undecided }} />
      </div>
      <p class="quiet">{`${failed} failed${undecided > 0 ? `, ${undecided} not fully tested` : ""}`}</p>
    </>
  );
}

function Card({ target, view }: Props): JSX.Element {
  const counts = VERDICTS.filter((verdict) => countOf(target, verdict) > 0).map(
    (verdict) => `${countOf(target, verdict)} ${verdict}`,
  );
  const { commands, stale = [] } = target;
  return (
    <article class="card">
      <h2>{target.name}</h2>
      <p class="quiet">{describeIdentity(target)}</p>
      <Score target={target} view={view} />
      <Failures target={target} view={view} />
      {stale.map((entry) => (
        <p key={entry.case}>{`Stale baseline entry ${entry.case}: ${entry.why}.`}</p>
      ))}
      {commands && (
        <details>
          <summary>Cases and commands</summary>
          <p class="quiet">{counts.join(", ")}</p>
          <Code
            text={`library: ${commands.library}\nprogram: ${commands.program}\nrunner:  ${commands.runner || "none"}`}
          />
        </details>
      )}
    </article>
  );
}

export function Overview({ view }: { view: View }): JSX.Element {
  return (
    <section id="targets" aria-label="Targets">
      {view.targets.map((target) => (
        <Card key={target.name} target={target} view={view} />
      ))}
    </section>
  );
}
