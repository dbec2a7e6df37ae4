import { expect, it } from "vitest";
import { deployment } from "../../scenario.js";
import { annotated, counted, edit } from "./counted.js";
import { cron, EXAMPLES, size } from "./examples.js";

// Facts from `apis/keda/v1alpha1` and `pkg/scalers/cron_scaler.go` of kedacore/keda, whose manual is kept elsewhere.

const { ScaledObject, ScaledJob } = EXAMPLES;
const web = deployment("web", size("1", "1Gi"));
const queue = { type: "rabbitmq", metadata: { value: "10" } };

it.each([
  [{}, "1-6"],
  [{ triggers: [cron("6"), cron("9")] }, "1-9"],
  [{ triggers: [cron("50")] }, "1-20"],
  [{ minReplicaCount: 8 }, "8"],
  [{ fallback: { replicas: 12 } }, "1-12"],
  [{ triggers: [cron("6"), queue] }, "1-20"],
  [{ advanced: { scalingModifiers: { formula: "day * 3" } } }, "1-20"],
  [{ triggers: [queue], minReplicaCount: undefined, maxReplicaCount: undefined }, "0-100"],
  [{ idleReplicaCount: 0 }, "0-6"],
])("bounds a ScaledObject with %j", async (spec, pods) => {
  expect(await counted(web, edit(ScaledObject, spec))).toEqual({ web: `${pods} × 1, 1Gi` });
});

it("holds a paused workload at its count", async () => {
  expect(await counted(web, annotated(ScaledObject, { "autoscaling.keda.sh/paused-replicas": "3" }))).toEqual({
    web: "3 × 1, 1Gi",
  });
});

it.each([
  [{ triggers: [queue] }, "0-16"],
  [{ triggers: [cron("2"), cron("3")] }, "0-6"],
  [{ triggers: [cron("2"), cron("3")], scalingStrategy: { multipleScalersCalculation: "sum" } }, "0-10"],
  [{ triggers: [cron("3")], minReplicaCount: 1 }, "2-8"],
  [{ triggers: [cron("3")], scalingStrategy: { strategy: "eager" } }, "0-16"],
])("bounds a ScaledJob of two pods a run with %j", async (spec, pods) => {
  expect(await counted(edit(ScaledJob, spec))).toEqual({ main: `${pods} × 1, 1Gi` });
});
