import { expect, it } from "vitest";
import { judge, object, quota } from "../../scenario.js";
import { counted, reasonsOf } from "./counted.js";
import { template } from "./examples.js";

// Kinds that no reader knows.

const unknown = (kind, spec) => object("example.test/v1", kind, "main", spec);
const pod = template("app", "1", "1Gi");

it.each([
  ["Cache", { replicas: 3, template: pod }, { main: "3 × 1, 1Gi" }],
  ["Cache", { groups: [{ name: "hot", count: 2, podTemplate: pod }] }, { "main/groups.hot": "2 × 1, 1Gi" }],
  ["NodeDaemonSet", { template: pod }, { main: "per node × 1, 1Gi" }],
  ["NightlyJob", { schedule: "@daily", job: { parallelism: 2, template: pod } }, { "main/job": "0-2 × 1, 1Gi" }],
  ["WorkerTemplate", { template: pod }, {}],
  ["Cache", { replicas: "three", template: pod }, {}],
])("estimates a %s with %j", async (kind, spec, expected) => {
  expect(await counted(unknown(kind, spec))).toEqual(expected);
  expect(await reasonsOf(unknown(kind, spec))).toContainEqual(expect.stringContaining("its kind is not known"));
});

it("marks an estimate, and rests no error on it", async () => {
  const side = (replicas) => [quota({ "requests.cpu": "4" }), unknown("Cache", { replicas, template: pod })];
  const report = await judge({ base: side(2), head: side(6) });
  expect([report.workload("main").estimated, report.errors]).toEqual([true, []]);
  expect(report.finding("quota-exceeded").message).toContain("are an estimate");
});
