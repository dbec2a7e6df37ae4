import { expect, it } from "vitest";
import { counted, edit } from "./counted.js";
import { container, EXAMPLES } from "./examples.js";

// Facts from `Documentation/api-reference/api.md` of prometheus-operator/prometheus-operator.

it.each([
  ["Prometheus", { main: "6 × 1110m, 2354Mi", storage: "60Gi" }],
  ["PrometheusAgent", { main: "6 × 1010m, 2098Mi", storage: "60Gi" }],
  ["Alertmanager", { main: "3 × 10m, 250Mi" }],
  ["ThanosRuler", { main: "2 × 10m, 250Mi" }],
])("counts replicas times shards of %s, each with its reloader", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
});

it("merges containers by name, one request at a time", async () => {
  const containers = [
    { name: "prometheus", resources: { requests: { memory: "4Gi" } } },
    { name: "config-reloader", resources: { requests: { cpu: "5m" } } },
    container("proxy", "100m", "14Mi"),
  ];
  expect((await counted(edit(EXAMPLES.PrometheusAgent, { containers }))).main).toBe("6 × 1105m, 4160Mi");
});

it("makes no claim where emptyDir is set too", async () => {
  expect(await counted(edit(EXAMPLES.Prometheus, { "storage.emptyDir": {} }))).not.toHaveProperty("storage");
});
