import { expect, it } from "vitest";
import { deployment, judge, object, quota } from "../../scenario.js";
import { edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/features/canary/index.md` of argoproj/argo-rollouts.

const routed = { trafficRouting: { nginx: {} }, steps: [{ setWeight: 50 }] };

it.each([
  [{ canary: {} }, "5", []],
  [{ canary: { maxSurge: 2 } }, "6", []],
  [{ blueGreen: {} }, "8", ["rollout-blocked"]],
  [{ canary: routed }, "8", ["rollout-blocked"]],
  [{ canary: { ...routed, dynamicStableScale: true } }, "6", []],
])("gives the peak of four pods with %j", async (strategy, peak, errors) => {
  const side = (image) => [
    quota({ pods: 7 }),
    edit(EXAMPLES.Rollout, { strategy, "template.spec.containers.0.image": image }),
  ];
  const report = await judge({ base: side("a:1"), head: side("a:2") });
  expect([report.quota("pods").peak, report.errors]).toEqual([peak, errors]);
});

it("takes the template from a workloadRef, and points into it", async () => {
  const rollout = object("argoproj.io/v1alpha1", "Rollout", "front", {
    replicas: 3,
    workloadRef: { kind: "Deployment", name: "cart", scaleDown: "onsuccess" },
  });
  const side = (cpu) => [quota({ cpu: 5 }), rollout, deployment("cart", { replicas: 2, requests: { cpu } })];
  const report = await judge({ base: side("1"), head: side("2500m") });
  expect([report.quota("cpu").used, report.lineOf("quota-exceeded")]).toEqual(["7500m", "cpu: 2500m"]);
});
