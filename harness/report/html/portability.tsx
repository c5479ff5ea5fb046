// The section on what targets do where the standard leaves a choice.
import type { JSX } from "preact";
import type { CaseRecord } from "../../results/schema.ts";
import { Anchor } from "./parts.tsx";
import { groupTargets, namesOf, type View } from "./view.ts";

function Question({ record, view }: { record: CaseRecord; view: View }): JSX.Element {
  const answers = groupTargets(view.targets, ({ byCase }) => byCase.get(record.id)?.summary);
  return (
    <tr>
      <th scope="row">
        <a href={`#${encodeURI(record.id)}`}>{record.title}</a> <em>{record.kind}</em>
      </th>
      <td>
        {answers.map(([answer, group]) => (
          <p key={answer}>
            <b>{answer}</b> <small>{namesOf(group, view)}</small>
          </p>
        ))}
      </td>
    </tr>
  );
}

export function Portability({ view }: { view: View }): JSX.Element {
  const questions = view.cases.filter(({ id }) =>
    view.targets.some(({ byCase }) => byCase.get(id)?.verdict === "observed"),
  );
  const duties = view.requirements.filter(({ kind }) => kind === "application");
  return (
    <section id="portability" class="aside">
      <h2>Portability</h2>
      <p>
        Here the standard leaves the choice to the loader, or can be read two ways. A portable plugin relies on none of
        these answers.
      </p>
      {questions.length === 0 ? (
        <p>No such case was run.</p>
      ) : (
        <table>
          <thead>
            <tr>
              <th>Question</th>
              <th>What each target does</th>
            </tr>
          </thead>
          <tbody>
            {questions.map((record) => (
              <Question key={record.id} record={record} view={view} />
            ))}
          </tbody>
        </table>
      )}
      <h3>Rules for applications</h3>
      <ul>
        {duties.map(({ id, summary }) => (
          <li key={id} id={id}>
            <Anchor id={id} />: {summary}
          </li>
        ))}
      </ul>
    </section>
  );
}
