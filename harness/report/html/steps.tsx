// A case's steps, with what was expected and what each target got.
import type { JSX } from "preact";
import type { CaseDetail, Column } from "./detail.ts";
import { Scrolling } from "./parts.tsx";

const MAX_STEPS = 30;
const EXIT = { action: "exit after the last step", allowed: "exit status 0" };

function wrongStepsOf({ failure }: Column): number[] {
  return failure ? [failure.step, ...(failure.laterSteps ?? [])] : [];
}

function Got({ column, step, isExit }: { column: Column; step: number; isExit: boolean }): JSX.Element {
  const seen = column.failure?.step === step ? column.failure.seen : column.seen?.[step - 1];
  if (wrongStepsOf(column).includes(step)) return <td class="fail">{`✗ ${seen}`}</td>;
  return seen === undefined ? <td class="quiet">{!isExit && "not reached"}</td> : <td>{seen}</td>;
}

export function Steps({ steps: own, columns }: Pick<CaseDetail, "steps" | "columns">): JSX.Element {
  const wrong = new Set(columns.flatMap(wrongStepsOf));
  const steps = wrong.has(own.length + 1) ? [...own, EXIT] : own;
  const isShown = (step: number): boolean =>
    steps.length <= MAX_STEPS || step <= 5 || step > steps.length - 5 || wrong.has(step);
  const ran = columns.filter(({ seen }) => seen);
  const rows = steps.map(({ action, allowed }, index) => {
    const step = index + 1;
    if (!isShown(step)) {
      return (
        isShown(step - 1) && (
          <tr key={step}>
            <td colSpan={2 + ran.length}>… more steps …</td>
          </tr>
        )
      );
    }
    return (
      <tr key={step}>
        <td>{`${step}. ${action}`}</td>
        <td>{allowed}</td>
        {ran.map((column) => (
          <Got key={column.names} column={column} step={step} isExit={step > own.length} />
        ))}
      </tr>
    );
  });
  return (
    <Scrolling>
      <table class="steps">
        <thead>
          <tr>
            <th>Step</th>
            <th>Expected</th>
            {ran.map(({ names, shortNames }) => (
              <th key={names} title={names}>{`Got on ${shortNames}`}</th>
            ))}
          </tr>
        </thead>
        <tbody>{rows}</tbody>
      </table>
    </Scrolling>
  );
}
