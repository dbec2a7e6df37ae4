import fc from "fast-check";
import { expect, test } from "vitest";
import { fullBudget } from "../../../src/files/yaml/budget.js";
import { parseLeniently } from "../../../src/files/yaml/events.js";
import { buildSpots, entriesAlong } from "../../../src/files/yaml/positions.js";
import { readSimple, simpleLocator } from "../../../src/files/yaml/simple.js";
import { lineAt } from "../../../src/files/yaml/syntax-fault.js";
import { buildValue } from "../../../src/files/yaml/values.js";

const SAMPLE = `# note
kind: Pod
"a/b": 'x'  # why
on: 0x1F
spec:  # why
  args: [a, "b c", 1]
  none: {}
  $patch: ^a$
  port: :80
  below:
    its key
  long: a value 🚀 that
    goes on
      - and on

  list:
  - name: http://h:80/p#top
    empty:
    run: |
      one

        two
      # three
  -   - -1.5
      - --flag=a b
  - |-
    text
  - 1
   2
  - |

    late
  - >
    one
    two

    three
  a.{{ .b }}, "c": d
  deep: &deep
    - ~
    - &word one
  both: &both
    word: *word # again
    size: &size 1Gi
again: *deep
twice: *both
base: &base
  a: 1
  b: 2
more: &more
  b: 4
merged:
  a: 0
  <<: *base
  b: 3
  !!merge <<: [*more, *base]
end: []
`;

function* pathsIn(value, path = []) {
  yield path;
  yield [...path, "absent"];
  if (typeof value !== "object" || value === null) return;
  for (const [key, child] of Object.entries(value))
    yield* pathsIn(child, [...path, Array.isArray(value) ? Number(key) : key]);
}

test("whatever the simple reader accepts, it reads and locates as the full one does", () => {
  const signs = [
    "",
    "",
    " ",
    "  ",
    "\n",
    "\n  ",
    "- ",
    ": ",
    " #",
    "a",
    "1",
    ".inf",
    "null",
    "&deep ",
    "*both",
    "*size",
    "...",
    "é",
    "💥",
    "\ufe0f",
    "\u00a0",
    "\u2028",
    ..."\t-:#'\"[]{},|>&*!?%@\\=^.$",
  ];
  const edit = fc.tuple(
    fc.noBias(fc.nat(SAMPLE.length)),
    fc.constantFrom(0, 0, 1, 2, 5, 20),
    fc.constantFrom(...signs),
  );
  let accepted = 0;
  expect(readSimple(SAMPLE)).toBeDefined();
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (each, [at, length, sign]) => each.slice(0, at) + sign + each.slice(at + length),
        SAMPLE,
      );
      const value = readSimple(text);
      if (!value) return;
      accepted++;
      const parsed = parseLeniently(text, fullBudget());
      const [offsetOf, root, paths] = [simpleLocator(text), buildSpots(parsed), [...pathsIn(value)]];
      expect(value).toEqual(buildValue(parsed, fullBudget()));
      expect(paths.map((path) => lineAt(text, offsetOf(path)))).toEqual(
        paths.map((path) => lineAt(text, entriesAlong(root, path).at(-1).start)),
      );
    }),
    { seed: 5, numRuns: 4000 },
  );
  expect(accepted).toBeGreaterThan(1000);
});

test("leaves aliases that multiply to the full reader", () => {
  const uses = (count) => Array.from({ length: count }, (_, at) => `b${at}: *a\n`).join("");
  const anchored = `a: &a ${"x".repeat(1000)}\n`;
  expect(readSimple(anchored + uses(3))).toBeDefined();
  expect(readSimple(anchored + uses(30))).toBeUndefined();
});

test("leaves aliases that nest deep to the full reader", () => {
  const chain = (length) => Array.from({ length }, (_, at) => `a${at + 1}: &a${at + 1}\n  b: *a${at}\n`).join("");
  const start = `# ${"x".repeat(100_000)}\na0: &a0 1\n`;
  expect(readSimple(start + chain(10))).toBeDefined();
  expect(readSimple(start + chain(60))).toBeUndefined();
});
