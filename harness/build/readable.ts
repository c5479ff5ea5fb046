import { textIn } from "../scenario/symbols.ts";
import type { Action, Expectation, Scenario, Step } from "../scenario/types.ts";
import { modeInC, variableOf } from "../scenario/words.ts";
import { stringInC } from "./generate.ts";
import { localPath } from "./plan.ts";

function resultOf(steps: readonly Step[], index: number): string {
  const op = steps[index]?.action.op;
  if (op === "error") return `message_${index + 1}`;
  return op === "close" ? `status_${index + 1}` : variableOf(steps, index);
}

/** The index of the step whose result this one needs. */
function operandOf(action: Action): number | undefined {
  if ("handle" in action) return action.handle;
  return "address" in action ? action.address : undefined;
}

/** The C condition under which a step had an outcome. */
function conditionOf(steps: readonly Step[], index: number, outcome: string): string {
  const action = steps[index]?.action;
  const source = action?.op === "use" ? action.address : index;
  const result = resultOf(steps, source);
  if (action?.op === "compare") {
    return `${resultOf(steps, action.address)} ${outcome === "equal" ? "==" : "!="} call(${resultOf(steps, action.accessor)})`;
  }
  if (action?.op === "close") return `${result} ${outcome === "zero" ? "==" : "!="} 0`;
  const value = textIn(outcome);
  if (value === undefined) return `${result} ${outcome === "null" ? "==" : "!="} NULL`;
  const found = steps[source]?.action;
  return `is(${found?.op === "lookup" && found.as === "function" ? `call(${result})` : result}, ${stringInC(value)})`;
}

function checksOf(steps: readonly Step[], index: number, expect: Expectation): string[] {
  const message = resultOf(steps, index);
  switch (expect.type) {
    case "any":
      return [];
    case "one-of": {
      if (expect.outcomes.includes("handle") && expect.outcomes.includes("null")) return [];
      const allowed = expect.outcomes.filter((outcome) => outcome !== "skipped" && outcome !== "done");
      const check = `EXPECT(${allowed.map((outcome) => conditionOf(steps, index, outcome)).join(" || ")});`;
      const guard = expect.provided && `if (${conditionOf(steps, expect.provided.step, expect.provided.outcome)}) `;
      return allowed.length > 0 ? [(guard ?? "") + check] : [];
    }
    case "message":
      return [`EXPECT(${message} != NULL && ${message}[0] != '\\0');`];
    case "message-without-newline":
      return [`EXPECT(${message} != NULL && (!${message}[0] || ${message}[strlen(${message}) - 1] != '\\n'));`];
    case "latest-message": {
      const [earlier, alone, marker] = [
        resultOf(steps, expect.earlier),
        resultOf(steps, expect.alone),
        stringInC(expect.marker),
      ];
      return [
        `EXPECT(${message} != NULL && ${message}[0] != '\\0');`,
        `if (strcmp(${earlier}, ${alone}) != 0)`,
        `  EXPECT(!is(${message}, ${earlier}) && (!strstr(${message}, ${marker}) || strstr(${alone}, ${marker})));`,
      ];
    }
    case "record":
      return Object.entries(expect.meanings)
        .filter(([, meaning]) => meaning)
        .map(([outcome, meaning]) => `if (${conditionOf(steps, index, outcome)}) puts(${stringInC(meaning)});`);
  }
}

function statementsOf(steps: readonly Step[], index: number, action: Action, suffix: string, guard: string): string[] {
  const result = resultOf(steps, index);
  const path = (value: string): string => stringInC(localPath(value, suffix));
  const guarded = (value: string, otherwise: string): string => (guard ? `${guard} ? ${value} : ${otherwise}` : value);
  switch (action.op) {
    case "open": {
      const open = (file: string): string => `void *${result} = dlopen(${file}, ${modeInC(action.mode)});`;
      if (action.path === null || !action.absolute) return [open(action.path === null ? "NULL" : path(action.path))];
      const buffer = `path_${index + 1}`;
      return [
        `char ${buffer}[8192];`,
        `REQUIRE(getcwd(${buffer}, 4096) != NULL);`,
        open(`strcat(${buffer}, ${path(`/${action.path}`)})`),
      ];
    }
    case "forge": {
      if (action.value === "default") return [`void *${result} = RTLD_DEFAULT;`];
      // volatile, because a header may promise the compiler that the handle is not null.
      if (action.value === "null") return [`void *volatile ${result} = NULL;`];
      const buffer = `buffer_${index + 1}`;
      return [
        `static long long ${buffer}[512];`,
        `void *${result} = memset(${buffer}, ${action.value === "zeroed" ? 0 : "0x5a"}, sizeof ${buffer});`,
      ];
    }
    case "lookup":
      return [
        `void *${result} = ${guarded(`dlsym(${resultOf(steps, action.handle)}, ${stringInC(action.symbol)})`, "NULL")};`,
      ];
    case "write":
      return [`${guard && `if (${guard}) `}strcpy(${resultOf(steps, action.address)}, ${stringInC(action.text)});`];
    case "close":
      return [`int ${result} = ${guarded(`dlclose(${resultOf(steps, action.handle)})`, "0")};`];
    case "error":
      return [`char *${result} = keep(dlerror());`];
    case "chdir":
      return [`REQUIRE(chdir(${path(action.path)}) == 0);`];
    case "move":
      return [`REQUIRE(rename(${path(action.from)}, ${path(action.to)}) == 0);`];
    case "deny-read":
      return [`REQUIRE(chmod(${path(action.path)}, 0) == 0 && (geteuid() != 0 || seteuid(65534) == 0));`];
    default:
      return [];
  }
}

function mayBeNull(step: Step | undefined): boolean {
  if (!step || step.action.op === "forge") return false;
  return (
    step.expect.type !== "one-of" || step.expect.outcomes.some((outcome) => outcome === "null" || outcome === "skipped")
  );
}

/** A scenario's steps as a plain C `main`, written for people. It uses c-fixtures/probe/reproducer.h. */
export function readableMain({ steps }: Scenario, librarySuffix: string): string {
  const lines = steps.flatMap(({ action, expect }, index) => {
    const operand = operandOf(action);
    const guard = operand !== undefined && mayBeNull(steps[operand]) ? resultOf(steps, operand) : "";
    const checks = checksOf(steps, index, expect).map((check) => (guard ? `if (${guard}) ${check}` : check));
    // A call with no check must still happen: it may be what makes a LAZY reference bind.
    const isCall = action.op === "lookup" && action.as === "function" && expect.type === "any";
    return [
      ...statementsOf(steps, index, action, librarySuffix, guard),
      ...(isCall ? [`call(${resultOf(steps, index)});`] : checks),
    ];
  });
  const usesSystem = steps.some(
    ({ action }) => action.op === "chdir" || action.op === "deny-read" || (action.op === "open" && action.absolute),
  );
  const includes = `${usesSystem ? "#include <sys/stat.h>\n#include <unistd.h>\n" : ""}#include "reproducer.h"\n`;
  return `${includes}\nint main(void) {\n${lines.map((line) => `  ${line}\n`).join("")}  puts("all steps done");\n  return 0;\n}\n`;
}
