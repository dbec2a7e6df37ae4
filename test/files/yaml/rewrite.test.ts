import fc from "fast-check";
import { dump } from "js-yaml";
import { expect, test } from "vitest";
import { readDocuments } from "../../../src/files/yaml/document.js";

const last = (text) => readDocuments({ file: "f.yaml", bytes: Buffer.from(text) }).documents.at(-1);
const pathOf = (dotted) => dotted.split(".").map((step) => (/^\d+$/.test(step) ? Number(step) : step));

function rewritten(text, path, value) {
  const edit = last(text).source.rewrite(path, value);
  if (!edit) return undefined;
  const lines = text.split("\n");
  expect(lines[edit.line - 1]).toBe(edit.before);
  return lines.with(edit.line - 1, edit.after).join("\n");
}

test.each([
  ["x: 0\n---\n# note\na:\n  b: 1\n", "a.b", 5],
  ["a:\n  - x: 1\n  - y: 1\n    z: 2\n", "a.1.z", 4],
  ["x: 0\na:\n  b: 1\n", "a.absent.deeper", 2],
  ["x: &x\n  cpu: 1\na:\n  <<: *x\n", "a.cpu", 2],
  ["x: &x\n  cpu: 1\na: *x\n", "a.cpu", 2],
  ["a: 1\na: 2\n", "a", 2],
  ["a: [\nx,\ny\n]\nb: 1\n", "b", 5],
  ['{\n  "a": [\n    {"b": 1}\n  ]\n}', "a.0.b", 3],
])("in %j, %s is on line %i", (text, path, line) => {
  expect(last(text).source.locate(pathOf(path))).toEqual({ file: "f.yaml", line });
});

test.each([
  ["a: 1Gi  # why\n", "a", "2Gi", "a: 2Gi  # why\n"],
  ['a: "1"\n', "a", "2", 'a: "2"\n'],
  ["a: '1'\n", "a", "it's", "a: 'it''s'\n"],
  ["a: x\n", "a", "no", 'a: "no"\n'],
  ["a: {b: 1, c: 2}\n", "a.c", 3, "a: {b: 1, c: 3}\n"],
  ["a: { b: 1 }\n", "a.c.d", 3, "a: { c: {d: 3}, b: 1 }\n"],
  ['{"a": {"b": "1"}}', "a.b", "2", '{"a": {"b": "2"}}'],
  ["a:\n  b: 1 # why\n", "a.c.d", 1, "a:\n  b: 1 # why\n  c:\n    d: 1\n"],
  ["a:\n  - b:\n      c: 1\n", "a.0.d", 1, "a:\n  - d: 1\n    b:\n      c: 1\n"],
  ["a: {} # why\n", "a.b.c", "1Gi", "a: # why\n  b:\n    c: 1Gi\n"],
  ["a:\nb: 1\n", "a", 2, "a: 2\nb: 1\n"],
  ['x:\n  "a":\n  b: 1\n', "x.a.c", 2, 'x:\n  "a":\n    c: 2\n  b: 1\n'],
  ["a:\n    b: 1\n", "a.c.d", 1, "a:\n    b: 1\n    c:\n      d: 1\n"],
])("in %j, sets %s to %j", (text, path, value, expected) => {
  expect(rewritten(text, pathOf(path), value)).toBe(expected);
});

test.each([
  ["a: &x 1\nb: *x\n", "a"],
  ["a: &x {c: 1}\nb: *x\n", "b.c"],
  ["a: &x\n  c: 1\nb:\n  <<: *x\n", "a.c"],
  ["a: &x\n  c: 1\nb:\n  <<: *x\n", "b.c"],
  ["a: |\n  1\n", "a"],
  ["a: [1]\n", "a.1"],
  ['{"a": 0}{"a": 1}', "a"],
  ["a:\n  &k b: []\n", "a.c"],
  ["a: 1\n", "a.b"],
])("in %j, declines to set %s", (text, path) => {
  expect(rewritten(text, pathOf(path), 2)).toBeUndefined();
});

test("an edit sets its field and nothing else", () => {
  const key = fc.constantFrom("a", "b", "c", "d.e/f");
  const leaf = fc.constantFrom(1, "1", "x", "two words", "two\nlines", "", null, "a: b", true);
  const { tree } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, leaf, tie("tree"), fc.array(tie("value"), { maxLength: 2 })),
    tree: fc.dictionary(key, tie("value"), { maxKeys: 3 }),
  }));
  const style = fc.record({
    flowLevel: fc.constantFrom(-1, -1, 0, 1, 2),
    indent: fc.constantFrom(2, 4),
    json: fc.boolean(),
    quoted: fc.boolean(),
  });
  const path = fc.array(fc.oneof(key, key, fc.constant(0)), { minLength: 1, maxLength: 4 });
  let edits = 0;
  fc.assert(
    fc.property(
      tree,
      style,
      path,
      fc.constantFrom(7, "500m", "25%", "a, b"),
      (object, { json, quoted, ...options }, steps, value) => {
        const written = json
          ? JSON.stringify(object, null, options.indent)
          : dump(object, { ...options, noRefs: true });
        const text = quoted && !json ? written.replace(/^([ -]*)([abc]):/gm, '$1"$2":') : written;
        const after = rewritten(text, steps, value);
        if (after === undefined) return;
        edits++;
        const expected = JSON.parse(JSON.stringify(object));
        const parent = steps
          .slice(0, -1)
          .reduce((node, step) => Object.assign(node, { [step]: node[step] ?? {} })[step], expected);
        parent[steps.at(-1)] = value;
        expect(json ? JSON.parse(after) : last(after)?.value).toEqual(expected);
      },
    ),
    { seed: 7, numRuns: 3000 },
  );
  expect(edits).toBeGreaterThan(500);
});
