import { expect, it } from "vitest";
import { judge } from "../../scenario.js";
import { counted, edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/api-docs.md` and `resourceusage/memory.go` of kubeflow/spark-operator.

const { SparkApplication, ScheduledSparkApplication } = EXAMPLES;

it("adds a tenth to a JVM's memory, and at least 384Mi", async () => {
  expect(await counted(SparkApplication)).toEqual({ "main/driver": "1 × 1, 896Mi", "main/executor": "3 × 2, 11Gi" });
});

it.each([
  [{ type: "Python" }, "3 × 2, 14Gi"],
  [{ type: "Python", sparkConf: { "spark.executor.pyspark.memory": "2g" } }, "3 × 2, 16Gi"],
  [{ memoryOverheadFactor: "0.2" }, "3 × 2, 12Gi"],
  [{ "executor.memoryOverhead": "512", "executor.coreRequest": "500m" }, "3 × 500m, 10752Mi"],
  [{ executor: {} }, "1 × 1, 1408Mi"],
  [{ dynamicAllocation: { enabled: true, minExecutors: 1, maxExecutors: 10 } }, "3-10 × 2, 11Gi"],
])("sizes the executors with %j", async (spec, executors) => {
  expect((await counted(edit(SparkApplication, spec)))["main/executor"]).toBe(executors);
});

it("counts a schedule only toward the peak", async () => {
  expect(await counted(ScheduledSparkApplication)).toEqual({
    "main/driver": "0-1 × 1, 896Mi",
    "main/executor": "0-3 × 2, 11Gi",
  });
});

it("refuses Kubernetes' notation where Spark wants Java's", async () => {
  const report = await judge({ head: [edit(SparkApplication, { "driver.memory": "4Gi" })] });
  expect(report.fresh[0].message).toContain("a size such as `512m` or `2g`");
});
