import { describe, expect, it } from "vitest";
import { judge, object, quota } from "../scenario.js";

// Expected values are worked out from `PodRequests` and `AggregateContainerRequests` in k8s.io/component-helpers.

const cpu = (request, limit = undefined) => ({ requests: { cpu: request }, limits: { cpu: limit } });
const app = (resources = {}) => ({ resources });
const init = (resources) => ({ resources, init: true });
const sidecar = (resources) => ({ resources, init: true, restartPolicy: "Always" });
const runtime = { apiVersion: "node.k8s.io/v1", kind: "RuntimeClass", metadata: { name: "vm" }, handler: "vm" };
const IN_VM = { runtimeClassName: "vm" };

async function admit(all, spec = {}, more = []) {
  const named = (isInit) =>
    all.flatMap(({ init = false, ...rest }, index) =>
      init === isInit ? { name: `c${index}`, image: "example/app:1", ...rest } : [],
    );
  const pod = object("v1", "Pod", "app", { initContainers: named(true), containers: named(false), ...spec });
  const report = await judge({ head: [{ ...runtime, overhead: { podFixed: { cpu: "30m" } } }, pod, ...more] });
  expect(report.errors).toEqual([]);
  return report;
}

describe("a pod's CPU request", () => {
  it.each([
    ["adds up its containers", [app(cpu("100m")), app(cpu("250m")), app()], {}, "350m"],
    ["takes a limit for a missing request", [app(cpu(undefined, "400m")), app(cpu("100m", "1"))], {}, "500m"],
    ["keeps a request of zero under a limit", [app(cpu("0", "400m")), app(cpu("100m"))], {}, "100m"],
    ["is the largest init container's", [init(cpu("700m")), init(cpu("600m")), app(cpu("100m"))], {}, "700m"],
    ["ignores a smaller init container", [init(cpu("300m")), app(cpu("200m")), app(cpu("200m"))], {}, "400m"],
    ["adds a sidecar to the containers", [sidecar(cpu("50m")), app(cpu("100m"))], {}, "150m"],
    ["adds a sidecar to a later init container", [sidecar(cpu("50m")), init(cpu("700m")), app()], {}, "750m"],
    ["adds no sidecar to an earlier init container", [init(cpu("700m")), sidecar(cpu("50m")), app()], {}, "700m"],
    [
      "is that of the fullest stage",
      [sidecar(cpu("100m")), init(cpu("500m")), sidecar(cpu("300m")), init(cpu("250m")), app(cpu("200m"))],
      {},
      "650m",
    ],
    ["is the pod's own, if it states one", [app(cpu("100m"))], { resources: cpu("900m") }, "900m"],
    [
      "is the containers', if the pod states only memory",
      [app(cpu("100m"))],
      { resources: { requests: { memory: "1Gi" } } },
      "100m",
    ],
    ["adds the overhead once", [app(cpu("100m")), app(cpu("100m"))], IN_VM, "230m"],
    ["adds the overhead to an init container", [init(cpu("700m")), app(cpu("100m"))], IN_VM, "730m"],
    ["adds the overhead to the pod's own", [app()], { ...IN_VM, resources: cpu("900m") }, "930m"],
    ["is the overhead alone without requests", [app()], IN_VM, "30m"],
  ])("%s", async (_name, containers, spec, expected) => {
    expect((await admit(containers, spec)).workload("app").podRequests.cpu).toBe(expected);
  });

  it("comes from another stage than its memory request may", async () => {
    const containers = [
      init({ requests: { cpu: "2", memory: "1Gi" } }),
      app({ requests: { cpu: "1", memory: "3Gi" } }),
    ];
    expect((await admit(containers)).workload("app").podRequests).toEqual({ cpu: "2", memory: "3Gi" });
  });
});

describe("the CPU limit that a quota counts", () => {
  const limit = (amount) => cpu("10m", amount);
  it.each([
    ["adds up containers and sidecars", [sidecar(limit("100m")), app(limit("200m")), app(limit("300m"))], {}, "600m"],
    ["is that of the fullest stage", [sidecar(limit("100m")), init(limit("800m")), app(limit("200m"))], {}, "900m"],
    ["is the pod's own, if it states one", [app(limit("200m"))], { resources: limit("700m") }, "700m"],
    ["adds the overhead", [app(limit("200m"))], IN_VM, "230m"],
  ])("%s", async (_name, containers, spec, expected) => {
    expect((await admit(containers, spec, [quota({ "limits.cpu": "9" })])).quota("limits.cpu").used).toBe(expected);
  });
});
