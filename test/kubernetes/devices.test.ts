import { describe, expect, it } from "vitest";
import { deployment, judge, nodes, object, quota } from "../scenario.js";

// Expected values are worked out from the ResourceClaim evaluator of Kubernetes 1.36.2.

const GPU = "example.com/gpu";
const KEYS = [
  "count/resourceclaims.resource.k8s.io",
  "gpu.deviceclass.resource.k8s.io/devices",
  `requests.${GPU}`,
  "requests.deviceclass.resource.kubernetes.io/gpu",
];
const deviceClass = (extendedResourceName = undefined) => ({
  apiVersion: "resource.k8s.io/v1",
  kind: "DeviceClass",
  metadata: { name: "gpu" },
  spec: { extendedResourceName },
});
const gpus = (count, more = {}) => ({ deviceClassName: "gpu", count, ...more });
const template = (...requests) =>
  object("resource.k8s.io/v1", "ResourceClaimTemplate", "each", { spec: { devices: { requests } } });
const claiming = (claim, image = "app:1") =>
  deployment("train", { replicas: 2, image, pod: { resourceClaims: [{ name: "gpu", ...claim }] } });
const fromTemplate = claiming({ resourceClaimTemplateName: "each" });
const asking = (replicas) => deployment("train", { replicas, limits: { [GPU]: 1 } });

describe("a quota", () => {
  const shared = object("resource.k8s.io/v1", "ResourceClaim", "all", {
    devices: { requests: [{ exactly: gpus(3) }] },
  });

  it.each([
    ["a claim for each pod", [deviceClass(), template({ exactly: gpus(3) }), fromTemplate], [2, 6, 0, 0]],
    [
      "it under the class's other names",
      [deviceClass(GPU), template({ exactly: gpus(3) }), fromTemplate],
      [2, 6, 6, 6],
    ],
    ["the largest alternative", [template({ firstAvailable: [gpus(1), gpus(4)] }), fromTemplate], [2, 8, 0, 0]],
    ["32 for all", [template({ exactly: gpus(undefined, { allocationMode: "All" }) }), fromTemplate], [2, 64, 0, 0]],
    ["a shared claim once", [shared, claiming({ resourceClaimName: "all" })], [1, 3, 0, 0]],
    ["the scheduler's claim for an extended resource", [deviceClass(GPU), asking(2)], [2, 2, 2, 2]],
    ["no claim for a device plugin's resource", [asking(2)], [0, 0, 2, 0]],
  ])("counts %s", async (_name, objects, used) => {
    const report = await judge({ head: [quota(Object.fromEntries(KEYS.map((key) => [key, 99]))), ...objects] });
    expect(KEYS.map((key) => Number(report.quota(key).used))).toEqual(used);
  });

  it("stalls a rollout whose new pod gets no claim", async () => {
    const both = [quota({ [KEYS[1]]: 2 }), template({ exactly: gpus(1) })];
    const head = [...both, claiming({ resourceClaimTemplateName: "each" }, "app:2")];
    expect((await judge({ base: [...both, fromTemplate], head })).errors).toEqual(["rollout-blocked"]);
  });
});

describe("pods with an extended resource", () => {
  const mixed = [...nodes(1), ...nodes(1, { [GPU]: 1 }, { prefix: "plugin" })];

  it.each([
    ["find a node where a DeviceClass supplies it", [], [deviceClass(GPU)], nodes(1), undefined],
    ["find none where nothing does", [], [], nodes(1), "error"],
    ["may find one where such pods ran before", [asking(1)], [], nodes(1), "warning"],
    ["are held to what a device plugin offers", [asking(1)], [], mixed, "error"],
    ["may go beyond that where a DeviceClass supplies it too", [asking(1)], [deviceClass(GPU)], mixed, "warning"],
  ])("%s", async (_name, earlier, classes, known, severity) => {
    const report = await judge({ base: [...classes, ...earlier], head: [...classes, asking(2)], nodes: known });
    expect(report.finding("unschedulable")?.severity).toBe(severity);
  });
});
