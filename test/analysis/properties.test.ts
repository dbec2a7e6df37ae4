import fc from "fast-check";
import { expect, it } from "vitest";
import { applyFix, autoscaler, judge, limitRange, nodes, quota, rolling, workload, yaml } from "../scenario.js";

const optional = (...values) => fc.constantFrom(undefined, ...values);
const shape = fc.record({
  replicas: fc.integer({ min: 0, max: 6 }),
  image: fc.constantFrom("example/app:1", "example/app:2"),
  requests: fc.record({ cpu: optional("100m", "500m", "1", "3"), memory: optional("128Mi", "1Gi", "1Gi", "256m") }),
  limits: fc.record({ cpu: optional("1", "3"), memory: optional("1Gi", "2Gi", "2Gi", "2GiB") }),
  spec: optional(rolling(1, 0), rolling("50%", 1)),
  container: optional({ env: [{ name: "JAVA_OPTS", value: "-Xmx1g" }] }),
  max: optional(undefined, 8),
});
const KINDS = { a: "Deployment", b: "Deployment", c: "StatefulSet" };
const shapes = fc.record({ a: shape, b: shape, c: shape }, { requiredKeys: ["a"] });
const hard = fc.record({ "requests.cpu": fc.integer({ min: 1, max: 24 }), pods: fc.integer({ min: 1, max: 16 }) });
const range = optional(
  { type: "Container", defaultRequest: { cpu: "200m" } },
  { type: "Container", min: { cpu: "200m" }, max: { memory: "1Gi" } },
);
const change = fc.record({
  before: shapes,
  edits: fc.record({ a: shape, b: shape }, { requiredKeys: [] }),
  hard,
  range,
  nodes: optional(nodes(2), nodes(4)),
});

function objectsOf(all, limits, bounds) {
  const workloads = Object.entries(all).flatMap(([name, { max, spec, ...options }]) => [
    workload(KINDS[name], name, { ...options, spec: KINDS[name] === "Deployment" ? spec : undefined }),
    ...(max && KINDS[name] === "Deployment" ? [autoscaler(name, 2, max)] : []),
  ]);
  return [quota(limits), ...(bounds ? [limitRange(bounds)] : []), ...workloads];
}

const scenarioOf = (each, headHard = each.hard) => ({
  base: objectsOf(each.before, each.hard, each.range),
  head: objectsOf({ ...each.before, ...each.edits }, headHard, each.range),
  nodes: each.nodes,
});
const holds = (...property) =>
  fc.assert(fc.asyncProperty(...property), { seed: 20, numRuns: Number(process.env.RUNS ?? 200) });
const essence = ({ findings }) => findings.map(({ id, status, severity, message }) => [id, status, severity, message]);

it("an unchanged tree has no new finding, wherever its files move", () =>
  holds(change, async (each) => {
    const { base, nodes: cluster } = scenarioOf(each);
    const head = Object.fromEntries(
      base.map((object, index) => [`moved/${index}.json`, JSON.stringify(object, null, 2)]),
    );
    const report = await judge({ base, head, nodes: cluster, everything: true });
    expect(report.findings.filter(({ status }) => status !== "existing")).toEqual([]);
    expect([report.conclusion, report.affectsCapacity]).toEqual(["success", false]);
  }));

it("the order of files and documents does not matter", () =>
  holds(change, fc.infiniteStream(fc.nat(3)), async (each, choices) => {
    const scenario = scenarioOf(each);
    const shuffled = (objects) => {
      const files = [[], [], [], []];
      for (const object of objects) files[choices.next().value].unshift(object);
      return Object.fromEntries(files.map((members, index) => [`${index}.yaml`, yaml(members)]));
    };
    expect(essence(await judge({ ...scenario, base: shuffled(scenario.base), head: shuffled(scenario.head) }))).toEqual(
      essence(await judge(scenario)),
    );
  }));

it("more quota never adds an error", () =>
  holds(change, fc.nat(8), fc.nat(8), async (each, cpu, pods) => {
    const tight = await judge(scenarioOf(each));
    const roomy = await judge(
      scenarioOf(each, { "requests.cpu": each.hard["requests.cpu"] + cpu, pods: each.hard.pods + pods }),
    );
    // A quota that was exceeded may now hold the end state and still not the rollout: the same shortage, made smaller.
    const shortages = ({ errors }) => errors.map((rule) => (rule === "rollout-blocked" ? "quota-exceeded" : rule));
    expect(shortages(tight)).toEqual(expect.arrayContaining(shortages(roomy)));
  }));

it("applying a remedy removes its finding", async () => {
  const remedied = new Set();
  await holds(change, async (each) => {
    const scenario = scenarioOf(each);
    for (const { id, rule, fix } of (await judge(scenario)).fresh.filter((finding) => finding.fix)) {
      const { findings } = await judge({ ...scenario, head: applyFix(scenario.head, fix) });
      expect(
        findings.filter((after) => after.id === id && after.status !== "fixed"),
        rule,
      ).toEqual([]);
      remedied.add(rule);
    }
  });
  expect([...remedied]).toEqual(
    expect.arrayContaining([
      "quota-exceeded",
      "invalid-resources",
      "limit-range",
      "suspicious-quantity",
      "heap-exceeds-limit",
    ]),
  );
});
