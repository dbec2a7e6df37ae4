import { expect, it } from "vitest";
import { deployment, judge, quota } from "../../scenario.js";
import { edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `vertical-pod-autoscaler/docs/api.md` of kubernetes/autoscaler.

const { VerticalPodAutoscaler: vertical } = EXAMPLES;
const web = deployment("web", {
  requests: { cpu: "500m" },
  limits: { cpu: "1500m" },
  spec: { strategy: { type: "Recreate" } },
});

it.each([
  [{}, { used: "1", peak: "2" }, "3"],
  [{ "resourcePolicy.containerPolicies.0.controlledValues": "RequestsOnly" }, { used: "1", peak: "1500m" }, "1500m"],
  [{ "updatePolicy.updateMode": "Off" }, { used: "500m", peak: "500m" }, "1500m"],
])("holds requests within its bounds with %j", async (spec, requests, limit) => {
  const report = await judge({ head: [quota({ "requests.cpu": "9" }), web, edit(vertical, spec)] });
  expect(report.quota("requests.cpu")).toMatchObject(requests);
  expect(report.workload("web").podLimits).toEqual({ cpu: limit });
});
