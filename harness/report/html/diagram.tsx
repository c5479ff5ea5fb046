// A case's objects and their dependencies, in SVG.
import type { JSX } from "preact";
import { drawnObjects, heightOf, LINE_HEIGHT, layOut, linesOf, NODE_WIDTH, type Objects } from "./layout.ts";

interface Props {
  objects: Objects;
  /** The objects whose definition the deciding step allows, and those in which a failing target found one. */
  expected: readonly string[];
  found: readonly string[];
}

/** Defined once for the page, and used by every diagram. */
export function ArrowHead(): JSX.Element {
  return (
    <svg class="definitions" aria-hidden="true">
      <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto">
        <path d="M0 0L8 4L0 8z" />
      </marker>
    </svg>
  );
}

export function Diagram({ objects, expected, found }: Props): JSX.Element {
  const roleOf = (name: string): string | undefined =>
    found.includes(name) ? "found" : expected.includes(name) ? "expected" : undefined;
  const drawn = drawnObjects(objects);
  const layout = layOut(drawn);
  const fileOf = (name: string): string => objects.find((each) => each.name === name)?.file ?? name;
  const inWords = drawn.map(({ name, needs, notes }) =>
    [fileOf(name), needs.length > 0 && `needs ${needs.slice(0, 5).map(fileOf).join(", ")}`, ...notes, roleOf(name)]
      .filter(Boolean)
      .join(" "),
  );
  const hidden = objects.length - drawn.length;
  return (
    <figure>
      <svg
        role="img"
        aria-label={inWords.join("; ")}
        viewBox={`0 0 ${layout.width} ${layout.height}`}
        width={layout.width}
      >
        {layout.edges.map((path) => (
          <path key={path} d={path} />
        ))}
        {drawn.map((object, index) => {
          const { x = 0, y = 0 } = layout.nodes[index] ?? {};
          const role = roleOf(object.name);
          return (
            <g
              key={object.name}
              class={role}
              transform={`translate(${Math.round(x - NODE_WIDTH / 2)} ${Math.round(y - heightOf(object) / 2)})`}
            >
              <rect width={NODE_WIDTH} height={heightOf(object)} rx="5" />
              <text x="8" y="18">
                {role && (role === "found" ? "✗ " : "✓ ")}
                {fileOf(object.name).replace(/^.+(.{20})$/u, "…$1")}
              </text>
              {linesOf(object).map((note, line) => (
                <text key={note} x="8" y={18 + LINE_HEIGHT * (line + 1)}>
                  {note}
                </text>
              ))}
            </g>
          );
        })}
      </svg>
      <figcaption>
        {layout.edges.length > 0 && "An arrow leads to a dependency. "}
        {expected.length > 0 && "✓ has the expected definition. "}
        {found.length > 0 && "✗ has the one that was found. "}
        {hidden > 0 && `${hidden} more objects are not drawn.`}
      </figcaption>
    </figure>
  );
}
