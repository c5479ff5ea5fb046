import type { JSX } from "preact";
import { describeContexts, describeCounts } from "../../diagnose/score.ts";
import type { Cause } from "../../results/schema.ts";
import { describeWeight, evidenceRows, reproCommandOf } from "../causes.ts";
import { Anchor, Code } from "./parts.tsx";
import { MAX_WIDE_COLUMNS, type TargetView, type View } from "./view.ts";

export function causeIdOf(view: View, target: TargetView, index: number): string {
  return `cause-${view.targets.indexOf(target) + 1}-${index + 1}`;
}

function Links({ label, ids = [] }: { label: string; ids?: readonly string[] }): JSX.Element | null {
  if (ids.length === 0) return null;
  return <p>{[`${label} `, ...ids.flatMap((id, index) => [index > 0 && ", ", <Anchor key={id} id={id} />])]}</p>;
}

function CauseBody({ cause, target, view }: { cause: Cause; target: TargetView; view: View }): JSX.Element {
  const nearest = cause.evidence?.nearest;
  const others = cause.cases.filter((id) => id !== cause.example);
  return (
    <div class="body">
      <p>
        Example: <Anchor id={cause.example} />
      </p>
      <Code text={target.byCase.get(cause.example)?.summary ?? ""} />
      {evidenceRows({ ...cause.evidence, nearest: undefined }).map(([label, text]) => (
        <Code key={label} text={`${label}: ${text}`} />
      ))}
      {nearest && (
        <p>
          The nearest case that passes is <Anchor id={nearest.case} />
          {` (${nearest.difference}).`}
        </p>
      )}
      <Links label="Fails" ids={cause.fails} />
      <Links label="Blocks" ids={cause.blocks} />
      {others.length > 0 && (
        <details>
          <summary>The other cases</summary>
          <Links label="" ids={others} />
        </details>
      )}
      {!target.explored && <Code text={reproCommandOf(view, target, cause.example)} />}
    </div>
  );
}

function TargetCauses({ target, view }: { target: TargetView; view: View }): JSX.Element {
  const { causes = [], commands } = target;
  return (
    <details class="target" open={view.targets.length <= MAX_WIDE_COLUMNS}>
      <summary>
        <b>{target.name}</b> <small>{`Cases: ${describeCounts(target)}`}</small>
      </summary>
      {describeContexts(target) && <p class="quiet">{describeContexts(target)}</p>}
      {causes.map((cause, index) => (
        <details
          key={cause.example}
          class="cause"
          id={causeIdOf(view, target, index)}
          open={index === 0 && view.targets.length === 1}
        >
          <summary>
            {`${index + 1}. ${cause.summary} `}
            <small>{describeWeight(cause)}</small>
          </summary>
          <CauseBody cause={cause} target={target} view={view} />
        </details>
      ))}
      {commands && (
        <details class="cause">
          <summary class="quiet">How it builds and runs</summary>
          <Code
            text={`library: ${commands.library}\nprogram: ${commands.program}\nrunner:  ${commands.runner || "none"}${commands.shell ? `\nshell:   ${commands.shell}` : ""}`}
          />
        </details>
      )}
    </details>
  );
}

export function Causes({ view }: { view: View }): JSX.Element {
  return (
    <section id="causes">
      <h2>What to fix</h2>
      {view.targets.map((target) => (
        <TargetCauses key={target.name} target={target} view={view} />
      ))}
    </section>
  );
}
