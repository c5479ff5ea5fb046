// The format of a user's own case: what it can say, and what is refused.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadCases } from "../../harness/case-file/load.ts";
import { caseFileOf } from "../../harness/case-file/write.ts";
import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { UserError } from "../../harness/system/errors.ts";
import { temporaryDirectory } from "../support/machine.ts";
import { amount, sampleBySeed } from "../support/samples.ts";

const directory = temporaryDirectory();
const path = join(directory, "mine.case.json");

function load(contents, suite = BUILT_IN) {
  writeFileSync(path, typeof contents === "string" ? contents : JSON.stringify(contents, undefined, 1));
  return loadCases([path], suite)[0];
}

const open = { op: "open", object: "plugin", name: "h" };
const valid = { caseVersion: 1, title: "It works", objects: { plugin: { defines: ["f"] } }, steps: [open] };
const withObject = (keys) => ({ ...valid, objects: { plugin: { defines: ["f"], ...keys } } });
const withSteps = (...steps) => ({ ...valid, steps: [open, ...steps] });
const withLinks = (links, ...steps) => ({
  ...withSteps(...steps),
  links: Object.entries(links).map(([path, target]) => ({ kind: "symbolic", path, target })),
});

test("every built-in case is written as a file that the published schema accepts, and is read back the same", () => {
  const isValid = new Ajv().compile(JSON.parse(readFileSync("schema/case.schema.json", "utf8")));
  const cases = sampleBySeed(BUILT_IN.cases, { seed: 2, oneIn: amount({ full: 1, quick: 4 }) });
  const all = temporaryDirectory();
  for (const [index, scenario] of cases.entries()) {
    const text = caseFileOf(scenario);
    expect(isValid(JSON.parse(text)), scenario.id).toBe(true);
    writeFileSync(join(all, `${index}.case.json`), text);
  }
  const essence = ({ id, loadedFrom, ...scenario }) => JSON.parse(JSON.stringify(scenario));
  const read = new Map(loadCases([all], BUILT_IN).map((each) => [each.id, each]));
  for (const [index, scenario] of cases.entries())
    expect(essence(read.get(`user/${index}`)), scenario.id).toEqual(essence(scenario));
  expect(isValid({ ...valid, steps: [{ op: "opne" }] })).toBe(false);
});

test("a step is expected to succeed, and a symbol with one definition to come from there", () => {
  const { id, steps } = load(withSteps({ op: "lookup", handle: "h", symbol: "f" }, { op: "close", handle: "h" }));
  expect(id).toBe("user/mine");
  expect(steps.map((step) => step.expect.outcomes)).toEqual([["handle"], ["text:plugin:f"], ["zero"]]);
});

test.each([
  ['{\n  "caseVersion": 1,\n  "title" "x"\n}', /mine\.case\.json:3:11: this is not valid JSON: colon expected/],
  ['{"caseVersion": 1,\n"title": "a", "title": "b"}', /:2:15: the key "title" is there twice/],
  ["", /mine\.case\.json:1:1: this is not valid JSON/],
  ["[".repeat(200_000), /nested too deeply|not valid JSON/],
  ["export default { caseVersion: 1 }", /not valid JSON/],
  [{ ...valid, caseVersion: 2 }, /newer dlconform/],
  [{ ...valid, title: undefined }, /:1:1: title: this key is missing/],
  [{ ...valid, caseVersion: "1" }, /the number 1, without quotes/],
  ['{"caseVersion": 1,\n}', /:2:1: .*Remove the comma/],
  ['// mine\n{"caseVersion": 1}', /:1:1: .*no comments/],
  ['{"caseVersion":\u00a01}', /:1:16: .*U\+00A0/],
  [withObject({ defnies: [] }), /:9:\d+: objects\.plugin\.defnies: .*Did you mean "defines"/],
  [withObject({ needs: ["constructor"] }), /objects\.plugin\.needs\[0\]: "constructor" is not an object/],
  [withObject({ copyOf: "plugin" }), /copyOf: "plugin" is not an object that can be copied/],
  [withObject({ defines: ["f", "f"] }), /defines\[1\]: it is listed twice/],
  [{ ...valid, cites: ["dlsym.return-address"] }, /cites\[0\]: .*Did you mean "dlsym.returns-address"/],
  [{ ...valid, id: "../x" }, /id: expected a short name/],
  [withSteps({ op: "close", handle: "g" }), /steps\[1\]\.handle: "g" is not the name of an earlier step/],
  [withSteps({ op: "use", address: "h" }), /steps\[1\]\.address: the step "h" returns no address/],
  [withSteps({ op: "close", handle: "h", gives: "0" }), /steps\[1\]\.gives: this step cannot return "0", only zero/],
  [withSteps({ op: "lookup", handle: "h", symbol: "f", from: "program" }), /steps\[1\]\.from: /],
  [withSteps({ op: "error" }), /steps\[1\]: say what this step may return/],
  [withSteps({ op: "error", expect: { records: {} } }), /only records/],
  [withSteps({ op: "written", description: "x" }), /"written" steps/],
  [withSteps({ op: "chdir", path: "nowhere" }), /is not a directory of this case/],
  [withSteps({ op: "move", path: "libother.so", to: "libx.so" }), /no object's file is at/],
  [withSteps({ op: "dlopen", object: "plugin" }), /:\d+:\d+: steps\[1\]\.op: .*is written "op": "open"/],
  [withSteps({ op: "clsoe", handle: "h" }), /steps\[1\]\.op: .*Did you mean "close"/],
  [withSteps({ op: "error", gives: null }), /steps\[1\]\.gives: .*write "null", in quotes/],
  [withSteps({ op: "error", expect: null }), /steps\[1\]\.expect: .*"gives": "null"/],
  [withSteps({ op: "close", handle: "h", gives: [0] }), /steps\[1\]\.gives.*"zero"/],
  [withSteps({ op: "open", object: "plugin", mode: "RTLD_NOW|RTLD_GLOBAL" }), /mode: .*Write \["NOW", "GLOBAL"\]/],
  [withSteps({ op: "open", object: "plugin", mode: ["RTLD_LAZY"] }), /mode\[0\]: .*Write "LAZY"/],
  [withSteps(open), /steps\[1\]\.name: an earlier step/],
])("a bad file is refused with its name and the place: %#", (contents, message) => {
  expect(() => load(contents)).toThrow(message);
  expect(() => load(contents)).toThrow(path);
});

test.each(
  Object.entries({
    "an object's name": { ...valid, objects: { "../plugin": {} } },
    "an object's file": withObject({ file: "../libx.so" }),
    "a file from the root": withObject({ file: "/tmp/libx.so" }),
    "a file that reads as an option": withObject({ file: "-o.so" }),
    "a file below a link": { ...withLinks({ sub: "." }), objects: { plugin: { file: "sub/libx.so" } } },
    "a link's own name": withLinks({ "../x": "libplugin.so" }),
    "a link's target": withLinks({ x: "../y" }),
    "a link to the root": withLinks({ x: "/" }),
    "a link through a link": withLinks({ here: ".", x: "here/.." }),
    "a circle of links": withLinks({ a: "b", b: "a" }),
    "a hard link": { ...valid, links: [{ kind: "hard", path: "x", target: "../../programs" }] },
    "an open": withSteps({ op: "open", path: "../libx.so" }),
    "an open from the root": withSteps({ op: "open", path: "/lib/libc.so.6" }),
    "an open through a link": withLinks({ here: "." }, { op: "open", path: "here/../libx.so" }),
    "an open with a backslash": withSteps({ op: "open", path: "..\\libx.so" }),
    "an open from $ORIGIN": withSteps({ op: "open", path: "$ORIGIN/../libx.so" }),
    "a chdir": withSteps({ op: "chdir", path: ".." }),
    "a move": withSteps({ op: "move", path: "libplugin.so", to: "../libx.so" }),
    "a moved link": withLinks({ "sub/l.so": "../libplugin.so" }, { op: "move", path: "sub/l.so", to: "l.so" }),
    "a change of mode": withSteps({ op: "allow-read", path: "/etc/libx.so" }),
    "a run path": withObject({ runPath: "$ORIGIN/.." }),
    "a run path with an option": withObject({ runPath: "x,-o,y" }),
    "a library path": { ...valid, libraryPath: "/lib" },
    "a soname": withObject({ soname: "x,-Map,/tmp/x" }),
    "a source": withObject({ source: "../package.json" }),
    "a helper": { ...valid, program: { helper: "/etc/passwd" } },
    "a macro": withObject({ source: "objects/asker.c", macros: { HANDLE: '0\n#include "/etc/passwd"' } }),
    "a symbol": withObject({ defines: ['f(void);\n#include "/etc/passwd"\nint g'] }),
    "a variable": { ...valid, environment: { LD_PRELOAD: "x.so" } },
    "a call into the C library": withSteps({
      op: "lookup",
      handle: "h",
      symbol: "system",
      argument: "id",
      expect: "anything",
    }),
    "an argument": withSteps({
      op: "lookup",
      handle: "h",
      symbol: "open_by_name",
      argument: "/lib/x.so",
      expect: "anything",
    }),
    "C to compile": { ...valid, steps: [{ op: "compile", description: "x", code: '%:include "/etc/passwd"' }] },
  }),
)("%s cannot lead outside the case's directory", (_, contents) => {
  expect(() => load(contents)).toThrow(
    /mine\.case\.json:\d+:\d+: (objects|links|steps|libraryPath|program|environment)/,
  );
});

test.each(["RTLD_DEFAULT", "RTLD_NEXT"])("the hint for the handle %s is a step that makes the file valid", (handle) => {
  const lookup = { op: "lookup", handle, symbol: "f" };
  let hinted;
  try {
    load(withSteps(lookup));
  } catch ({ message }) {
    hinted = JSON.parse(/steps\[1\]\.handle: .*(\{.*\})/.exec(message)[1]);
  }
  expect(load(withSteps(hinted, lookup)).steps[2].action.handle).toBe(1);
});

test("a pathname may climb as long as it stays inside", () => {
  const steps = [
    { op: "chdir", path: "sub" },
    { op: "open", path: "../sub/libplugin.so" },
  ];
  expect(load({ ...withObject({ file: "sub/libplugin.so", runPath: "$ORIGIN/.." }), steps }).steps).toHaveLength(2);
});

test("whatever value takes the place of another, the file is read or refused, and nothing else", () => {
  const cases = sampleBySeed(BUILT_IN.cases, { seed: 1, oneIn: 20 });
  const samples = cases.map((each) => caseFileOf(each));
  // Each load builds an allow-list from the suite, which is slow for the whole of it.
  const suite = { ...BUILT_IN, cases };
  for (const text of samples) load(text, suite);
  const placesIn = (value) =>
    Object.keys(value).flatMap((key) => [
      [value, key],
      ...(typeof value[key] === "object" && value[key] ? placesIn(value[key]) : []),
    ]);
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom("__proto__", "constructor", "program", ".", ""),
  );
  const property = fc.property(fc.constantFrom(...samples), fc.nat(), values, (text, position, value) => {
    const file = JSON.parse(text);
    const places = placesIn(file);
    const [holder, key] = places[position % places.length];
    holder[key] = value;
    try {
      load(file, suite);
    } catch (error) {
      expect(error).toBeInstanceOf(UserError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: amount({ full: 500, quick: 100 }) });
});
