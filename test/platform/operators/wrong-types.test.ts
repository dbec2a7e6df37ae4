import fc from "fast-check";
import { expect, it } from "vitest";
import { Field } from "../../../src/kubernetes/field.js";
import { valueAt, withValue } from "../../../src/kubernetes/manifest.js";
import { OPERATORS } from "../../../src/platform/operators/index.js";
import { deployment, judge } from "../../scenario.js";
import { EXAMPLES } from "./examples.js";

const typeOf = ({ apiVersion, kind }) => `${apiVersion.split("/")[0]}/${kind}`;
const shapeOf = (value) => (Array.isArray(value) ? "list" : typeof value === "object" ? "mapping" : "scalar");
const pathsIn = (value, path) => [
  path,
  ...(typeof value === "object" ? Object.entries(value) : []).flatMap(([key, child]) =>
    pathsIn(child, [...path, Array.isArray(value) ? Number(key) : key]),
  ),
];
const READERS = new Map(
  OPERATORS.flatMap(({ workloads = [], horizontalAutoscalers = [], verticalAutoscalers = [] }) => [
    ...workloads.map((kind) => [kind.type, (body) => complaintsOf(kind, Field.root(body))]),
    ...[...horizontalAutoscalers, ...verticalAutoscalers].map((kind) => [
      kind.type,
      (body) => kind.read({ body }).refusals,
    ]),
  ]),
);

function complaintsOf(kind, root) {
  kind.read(root);
  return root.refusals;
}

/** Another shape is always wrong. So is a word for a number or a switch. */
const isWrongFor = (right, value) =>
  value !== null &&
  (shapeOf(value) !== shapeOf(right) || (typeof right !== "string" && shapeOf(right) === "scalar" && value === "many"));

it("has an example of every kind", () => {
  expect(Object.values(EXAMPLES).map(typeOf).sort()).toEqual([...READERS.keys()].sort());
});

it.each(Object.values(EXAMPLES))("names each field of a $kind that has the wrong type", (example) => {
  const read = READERS.get(typeOf(example));
  expect(read(example)).toEqual([]);
  const unnamed = pathsIn(example.spec, ["spec"]).flatMap((path) =>
    ["many", 3, true, [], ["a"], {}, { a: 1 }]
      .filter((value) => isWrongFor(valueAt(example, path), value))
      .filter((value) => !read(withValue(example, path, value)).some((refusal) => refusal.path.join() === path.join()))
      .map((value) => `${path.join(".")}: ${JSON.stringify(value)}`),
  );
  expect(unnamed).toEqual([]);
});

it("reports on any value in any field, and says so where its type is wrong", { timeout: 120_000 }, async () => {
  const web = deployment("web", { replicas: 2, requests: { cpu: "1" } });
  const places = Object.values(EXAMPLES).flatMap((example) =>
    pathsIn(example.spec, ["spec"]).map((path) => ({ example, path })),
  );
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom("many", "", "__proto__", -1, 0, 0.5, 2 ** 31 - 1, 1e308),
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...places), values, async ({ example, path }, value) => {
      const report = await judge({ base: [web, example], head: [web, withValue(example, path, value)] });
      if (!isWrongFor(valueAt(example, path), value)) return;
      const key = `\`${path.findLast((step) => typeof step === "string")}`;
      const said = [...report.fresh.map(({ message }) => message), ...report.unmeasured.map(({ reason }) => reason)];
      expect(said.filter((sentence) => sentence.includes(key) || sentence.includes("is not a quantity"))).not.toEqual(
        [],
      );
    }),
    { seed: 14, numRuns: 600 },
  );
});

it.each([
  ["RabbitmqCluster", { kind: "RabbitMQCluster" }],
  ["RabbitmqCluster", { apiVersion: "RabbitMQ.com/v1beta1" }],
  ["postgresql", { kind: "Postgresql" }],
  ["ScaledObject", { kind: "scaledobject" }],
])("names a %s that is written with %j", async (kind, slip) => {
  const report = await judge({ head: [{ ...EXAMPLES[kind], ...slip }] });
  expect(report.finding("invalid-manifest").remedy).toContain(`\`${kind}\``);
  expect(report.lineOf("invalid-manifest")).toContain(Object.values(slip)[0]);
});
