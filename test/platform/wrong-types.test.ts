import fc from "fast-check";
import { dump } from "js-yaml";
import { describe, expect, it } from "vitest";
import { valueAt, withValue } from "../../src/kubernetes/manifest.js";
import { judge } from "../scenario.js";
import { PRODUCT_SAMPLES } from "./samples.js";

// Every field in the samples is one that Headroom reads. Given another type, it must be named.

const WRONG_FOR = {
  scalar: [[], ["x"], { a: "b" }, [{ a: [] }]],
  list: ["text", 7, true, { a: ["b"] }],
  mapping: ["text", 7, false, ["x"]],
};
const sortOf = (value) => (Array.isArray(value) ? "list" : typeof value === "object" ? "mapping" : "scalar");
/** These say which object it is. */
const IDENTITY = /^(apiVersion|kind|metadata(\.name(space)?)?)$/;

function pathsOf(value, path = []) {
  const below = typeof value === "object" ? Object.entries(value).filter(([, each]) => each !== undefined) : [];
  return [
    ...(path.length > 0 && !IDENTITY.test(path.join(".")) ? [path] : []),
    ...below.flatMap(([key, each]) => pathsOf(each, [...path, Array.isArray(value) ? Number(key) : key])),
  ];
}

const sideOf = (objects) =>
  Object.fromEntries(objects.map((each, index) => [`${index}.yaml`, dump(JSON.parse(JSON.stringify(each)))]));
const ABOUT_TYPE = /must be|must hold|is not a quantity/;

describe.each(Object.entries(PRODUCT_SAMPLES))("%s", (_, { objects, beside, within }) => {
  const base = sideOf([...objects, ...beside]);
  const fields = objects.flatMap((each, index) =>
    pathsOf(each)
      .filter(([top]) => top === (within ?? top))
      .map((path) => ({ index, path })),
  );
  const judgeWith = ({ index, path }, value) =>
    judge({ base, head: sideOf([...objects.with(index, withValue(objects[index], path, value)), ...beside]) });

  it("is sound as it stands", async () => {
    const report = await judge({ head: base });
    expect([report.errors, report.unmeasured]).toEqual([[], []]);
  });

  it("names each field that has the wrong type", async () => {
    const picks = fc.sample(fc.nat(3), { seed: 14, numRuns: fields.length });
    const unnamed = [];
    for (const [at, field] of fields.entries()) {
      const wrong = WRONG_FOR[sortOf(valueAt(objects[field.index], field.path))][picks[at]];
      const { fresh, unmeasured } = await judgeWith(field, wrong);
      const said = [...fresh, ...unmeasured.filter(({ partOfChange }) => partOfChange)]
        .filter(({ file }) => file === `${field.index}.yaml`)
        .map(({ message, reason }) => message ?? reason);
      if (!said.some((text) => ABOUT_TYPE.test(text)))
        unnamed.push(`${objects[field.index].kind} ${field.path.join(".")}: ${JSON.stringify(wrong)}`);
    }
    expect(unnamed).toEqual([]);
  });

  it("concludes, whatever a field holds", async () => {
    const odd = fc.constantFrom(null, -1, 1.5, 1e30, 2 ** 31 - 1, "", "__proto__", "constructor", [null], {
      toString: 1,
    });
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...fields),
        fc.oneof(odd, fc.jsonValue({ maxDepth: 2 })),
        async (field, value) => {
          expect(["success", "neutral", "failure"]).toContain((await judgeWith(field, value)).conclusion);
        },
      ),
      { seed: 14, numRuns: Number(process.env.PROPERTY_RUNS ?? 30) },
    );
  });
});
