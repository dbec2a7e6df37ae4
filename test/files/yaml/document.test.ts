import fc from "fast-check";
import { dump } from "js-yaml";
import { describe, expect, test } from "vitest";
import { readDocuments } from "../../../src/files/yaml/document.js";

const read = (content) => readDocuments({ file: "f.yaml", bytes: Buffer.from(content) });
const values = (content) => {
  const { documents, broken } = read(content);
  expect(broken).toEqual([]);
  return documents.map(({ value }) => value);
};

// The expected values are what `kubectl patch --local` prints.
describe("as kubectl reads it", () => {
  test.each([
    ["yes", true],
    ["Off", false],
    ["n", false],
    ["nO", "nO"],
    ["~", null],
    ["0777", 511],
    ["0o17", 15],
    ["08", 8],
    ["1__000", 1000],
    ["_1", "_1"],
    ["._1", "._1"],
    ["0b11", 3],
    ["-0x10", -16],
    ["129e6", 129_000_000],
    ["1e400", "1e400"],
    ["1:30", "1:30"],
    ["2024-01-02", "2024-01-02"],
    ["!!str 2", "2"],
    ['!!int "2"', 2],
    ["!<tag:yaml.org,2002:int> 12", 12],
    ["!Ref 12", "12"],
    ["!!binary aGk=", "hi"],
    ['"x"# it\'s', "x"],
    ['"a\\\'b"', "a'b"],
    ['"a\nb"', "a b"],
    ["[\n  a,\nb\n]", ["a", "b"]],
    ["[#c\n a]", ["a"]],
    ["[a,\tb]", ["a", "b"]],
    ["\t['a\tb']", ["a\tb"]],
    ["[cat, -]", ["cat", "-"]],
    ["|#c\n  a", "a\n"],
    ["\n|\n a", "a\n"],
    ["{a: 1, a: 2}", { a: 2 }],
    ["{on: 1, 010: 2}", { true: 1, 8: 2 }],
    ["{a: 1, <<: {a: 2}}", { a: 2 }],
    ["{<<: {a: 2}, a: 1}", { a: 1 }],
    ["{<<: [{a: 1}, {a: 2, b: 2}]}", { a: 1, b: 2 }],
    ["\n  a: &k x\n  *k: 2", { a: "x", x: 2 }],
    ["a\n...\nw: [", "a"],
  ])("v: %j", (text, v) => {
    expect(values(`v: ${text}\n`)).toEqual([{ v }]);
  });

  test.each([
    ["a: 1\nb: .inf\n", 2, "no infinite number"],
    ["a: 1\nb: *c\n", 2, "no anchor"],
    ["a: &a [*a]\n", 1, "no anchor"],
    ["a:\n\tb: 1\n", 2, "a tab"],
    ["a: [1, 2\nb: 3\n", 2, "not closed"],
    ['a: "x\nb: 3\nc: 4\n', 2, "not closed"],
    ["a:\n  b: 1\n   c: 2\n", 3, "out of line"],
    ["a: {{ b }}\n", 1, "a key is a list or a mapping"],
    ["a: 1\n--- b: 2\n", 2, "only a comment"],
    ["a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n>>>>>>> x\n", 2, "merge conflict"],
    ['{\n  "a": 1\n  "b": 2\n}\n', 3, "comma"],
  ])("refuses %j", (text, line, cause) => {
    expect(read(text).broken).toMatchObject([{ line, cause: expect.stringContaining(cause), pastLimit: false }]);
  });
});

test("an integer beyond 2^53 keeps its digits in YAML and in JSON", () => {
  expect(values("a: 9007199254740993\n")).toEqual([{ a: "9007199254740993" }]);
  expect(values('{"a": 9007199254740993}')).toEqual([{ a: "9007199254740993" }]);
});

test("a long bracket at its key's indentation is read, and so is what follows it", () => {
  const items = Array.from({ length: 20_000 }, (_, index) => index);
  expect(values(`a:\n  b: [\n${items.join(",\n")}\n  ]\n  c: |\n    x\n`)).toEqual([{ a: { b: items, c: "x\n" } }]);
});

test("`__proto__` is a key like any other", () => {
  const [value] = values("__proto__: {polluted: 1}\n");
  expect([Object.keys(value), value.polluted]).toEqual([["__proto__"], undefined]);
});

test("JSON objects may follow one another", () => {
  const { documents } = read('{"a": "}"}{"a": "\\""}\n\n{\n"a": 3}');
  expect(documents.map(({ value, source }) => [value.a, source.locate(["a"]).line])).toEqual([
    ["}", 1],
    ['"', 1],
    [3, 4],
  ]);
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["UTF-16 without a mark", (text) => Buffer.from(text, "utf16le")],
  ["Windows line ends", (text) => text.replaceAll("\n", "\r\n")],
])("%s changes neither values nor lines", (_, encode) => {
  const { documents } = read(encode("a: é\n---\nb: |\n  x\nc: 1\n"));
  expect(documents.map(({ value }) => value)).toEqual([{ a: "é" }, { b: "x\n", c: 1 }]);
  expect(documents[1].source.locate(["c"]).line).toBe(5);
});

test.each([
  "*hunter2",
  "!hunter2!x y",
  "!hunter2% y",
  '"hunter2',
  "hunter2: x: y",
  "[hunter2",
  "{[hunter2]: 1}",
  "@hunter2",
])("the cause does not quote the value %s", (value) => {
  const { broken } = read(`password: ${value}\n`);
  expect(broken.map(({ cause }) => cause.includes("hunter2"))).toEqual([false]);
});

describe("fuzzing", () => {
  const settings = { seed: 20_260_101, numRuns: 150 };
  const object = fc.dictionary(fc.stringMatching(/^k[a-z]{0,3}$/), fc.jsonValue({ maxDepth: 2 }), { minKeys: 1 });
  const separator = fc.constantFrom(
    "---\n",
    "--- \n",
    "--- # note\n",
    "---\n---\n",
    "...\n---\n",
    "---\n# only a comment\n---\n",
  );
  const signs = [
    "---",
    "...",
    "\n",
    "\n  ",
    "\r",
    "\t",
    " ",
    "- ",
    ": ",
    "? ",
    "a",
    "1",
    "&a ",
    "*a",
    "<<",
    "!",
    "%",
    ..."{}[],#|>\"'\\\0",
  ];
  const noise = fc.array(fc.constantFrom(...signs), { maxLength: 40 }).map((parts) => parts.join(""));

  test("documents come back as they were written, each at its line", () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(separator, object), { maxLength: 5 }), (parts) => {
        const objects = parts.map(([, each]) =>
          JSON.parse(JSON.stringify(each), (_, v) => (Math.abs(v) > 2 ** 53 ? 1 : v)),
        );
        const text = parts.map(([before], index) => before + dump(objects[index], { forceQuotes: true })).join("");
        expect(values(text)).toEqual(objects);
        for (const { value, source } of read(text).documents) {
          for (const key of Object.keys(value))
            expect(text.split("\n")[source.locate([key]).line - 1]).toMatch(new RegExp(`^${key}:`));
        }
      }),
      settings,
    );
  });

  test("noise never throws, and costs neither the document before it nor the one after", () => {
    fc.assert(
      fc.property(noise, (middle) => {
        const text = `first: 1\n---\n${middle}\n---\nlast: 1\n`;
        const { documents, broken } = read(text);
        const lines = text.split(/\r\n?|\n/).length;
        expect([documents[0].value, documents.at(-1).value]).toEqual([{ first: 1 }, { last: 1 }]);
        expect(documents.at(-1).source.locate(["last"]).line).toBe(lines - 1);
        for (const { line } of broken) expect(line >= 3 && line <= lines - 3).toBe(true);
        for (const { source } of [...documents, ...read(middle).documents]) source.rewrite(["a", "b"], 1);
      }),
      { ...settings, numRuns: 5000 },
    );
  });
});
