import { expect, it } from "vitest";
import { judge } from "../../scenario.js";
import { counted, edit, limitsOf, reasonsOf } from "./counted.js";
import { EXAMPLES, size, template } from "./examples.js";

// Facts from `docs/content/docs/custom-resource/reference.md` and `FlinkConfigBuilder` of apache/flink-kubernetes-operator.

const { FlinkDeployment, FlinkSessionJob } = EXAMPLES;

it("starts enough task managers for the job's parallelism, in Flink's binary units", async () => {
  expect(await counted(FlinkDeployment)).toEqual({
    "main/jobmanager": "1 × 500m, 2Gi",
    "main/taskmanager": "3 × 2, 4Gi",
  });
});

it.each([
  [{ "taskManager.replicas": 7 }, "7 × 2, 4Gi"],
  [{ flinkConfiguration: { taskmanager: { numberOfTaskSlots: 5 } } }, "1 × 2, 4Gi"],
  [{ "taskManager.resources": size("1", "1Gi") }, "3 × 1, 1Gi"],
  [{ podTemplate: template("logs", "100m", "1Gi") }, "3 × 2100m, 5Gi"],
  [{ "job.state": "suspended" }, "0 × 2, 4Gi"],
])("follows %j", async (spec, expected) => {
  expect((await counted(edit(FlinkDeployment, spec)))["main/taskmanager"]).toBe(expected);
});

it.each([
  [size("1", "2048m"), "2Gi", "2Gi"],
  [{ requests: { cpu: "1", memory: "1024m" }, limits: { memory: "3072m" } }, "1Gi", "3Gi"],
  [{ limits: { cpu: "1", memory: "2G" } }, "2Gi", "2Gi"],
])("reads Flink's units in %j too, and finds nothing wrong", async (resources, request, limit) => {
  const report = await judge({ head: [edit(FlinkDeployment, { taskManager: { resources } })] });
  const { podRequests, podLimits } = report.workload("main/taskmanager");
  expect([podRequests.memory, podLimits.memory, report.fresh]).toEqual([request, limit, []]);
});

it("multiplies requests by the limit factors", async () => {
  const flinkConfiguration = { "kubernetes.taskmanager.cpu.limit-factor": "1.5" };
  expect(await limitsOf(edit(FlinkDeployment, { flinkConfiguration }), "main/taskmanager")).toEqual({
    cpu: "3",
    memory: "4Gi",
  });
});

it("names a session job, whose task managers are not counted", async () => {
  expect(await reasonsOf(FlinkSessionJob)).toEqual([expect.stringContaining("may start task managers")]);
});
