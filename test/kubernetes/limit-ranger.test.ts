import { describe, expect, it } from "vitest";
import { claimSpec, judge, limitRange, object } from "../scenario.js";

// Expected values are worked out from `minConstraint`, `maxConstraint`, `limitRequestRatioConstraint` and
// `mergePodResourceRequirements` in plugin/pkg/admission/limitranger of Kubernetes 1.36.2.

/** Each container is its CPU request and limit. */
function admit(item, containers) {
  const spec = containers.map(([request, limit], index) => ({
    name: `c${index}`,
    image: "example/app:1",
    resources: { requests: { cpu: request }, limits: { cpu: limit } },
  }));
  return judge({ head: [limitRange(item), object("v1", "Pod", "app", { containers: spec })] });
}

describe("a LimitRange's bounds", () => {
  it.each([
    ["Container", "min", "100m", [["100m"]], undefined],
    ["Container", "min", "100m", [["99m"]], "container `c0` has a request of 99m"],
    ["Container", "min", "100m", [["1"], ["0"]], "container `c1` has a request of 0"],
    [
      "Container",
      "max",
      "1",
      [
        ["1", "1"],
        ["1", "1"],
      ],
      undefined,
    ],
    ["Container", "max", "1", [["1", "1001m"]], "container `c0` has a limit of 1001m"],
    ["Container", "maxLimitRequestRatio", "2.5", [["200m", "500m"]], undefined],
    ["Container", "maxLimitRequestRatio", "2.5", [["200m", "501m"]], "container `c0` has 2.505"],
    ["Container", "maxLimitRequestRatio", "2", [["0", "1"]], "container `c0` has a request of 0"],
    ["Container", "maxLimitRequestRatio", "2", [["1"]], "container `c0` has no limit"],
    ["Container", "maxLimitRequestRatio", "2", [[]], "container `c0` has no request"],
    ["Pod", "min", "100m", [["50m"], ["50m"]], undefined],
    ["Pod", "min", "100m", [["50m"], ["49m"]], "the pod has a request of 99m"],
    ["Pod", "min", "100m", [[]], "the pod has no request"],
    [
      "Pod",
      "max",
      "1",
      [
        ["0", "500m"],
        ["0", "500m"],
      ],
      undefined,
    ],
    [
      "Pod",
      "max",
      "1",
      [
        ["0", "500m"],
        ["0", "501m"],
      ],
      "the pod has a limit of 1001m",
    ],
    ["Pod", "max", "1", [["100m"]], "the pod has no limit"],
    [
      "Pod",
      "maxLimitRequestRatio",
      "2",
      [
        ["100m", "700m"],
        ["500m", "500m"],
      ],
      undefined,
    ],
    [
      "Pod",
      "maxLimitRequestRatio",
      "2",
      [
        ["100m", "700m"],
        ["200m", "200m"],
      ],
      "the pod has 3",
    ],
  ])("%s %s %s, with %j", async (type, constraint, cpu, containers, refusal) => {
    const report = await admit({ type, [constraint]: { cpu } }, containers);
    expect(report.errors).toEqual(refusal ? ["limit-range"] : []);
    if (refusal) expect(report.finding("limit-range").message).toContain(refusal);
  });
});

describe("a pod's total, as `podRequests` and `podLimits` take it", () => {
  const sized = (name, cpu, more = {}) => ({ name, image: "example/app:1", resources: { limits: { cpu } }, ...more });
  const sidecar = (cpu) => sized("sidecar", cpu, { restartPolicy: "Always" });

  it.each([
    ["has the largest init container, and not the sum", { initContainers: [sized("a", "1"), sized("b", "1")] }, true],
    ["is refused for one init container", { initContainers: [sized("a", "1001m")] }, false],
    ["adds a sidecar to the containers", { initContainers: [sidecar("501m")] }, false],
    [
      "adds a sidecar to the init containers after it",
      { initContainers: [sidecar("500m"), sized("a", "501m")] },
      false,
    ],
    ["does not add it to those before it", { initContainers: [sized("a", "1"), sidecar("500m")] }, true],
    ["is the pod's own limit where it has one", { resources: { limits: { cpu: "1001m" } } }, false],
  ])("%s", async (_name, spec, admitted) => {
    const pod = object("v1", "Pod", "app", { containers: [sized("app", "500m")], ...spec });
    const report = await judge({ head: [limitRange({ type: "Pod", max: { cpu: "1" } }), pod] });
    expect(report.errors).toEqual(admitted ? [] : ["limit-range"]);
  });
});

it.each([
  ["1023Mi", false],
  ["1Gi", true],
  ["2Gi", true],
  ["2049Mi", false],
])("a claim of %s between 1Gi and 2Gi", async (size, admitted) => {
  const range = limitRange({ type: "PersistentVolumeClaim", min: { storage: "1Gi" }, max: { storage: "2Gi" } });
  const report = await judge({ head: [range, object("v1", "PersistentVolumeClaim", "data", claimSpec(size))] });
  expect(report.errors).toEqual(admitted ? [] : ["limit-range"]);
});

describe("a LimitRange's defaults", () => {
  const item = { type: "Container", defaultRequest: { cpu: "100m" }, default: { cpu: "400m" } };

  it.each([
    ["fill an empty container", [[]], "100m", "400m"],
    ["fill each container", [[], []], "200m", "800m"],
    ["leave a stated request", [["250m"]], "250m", "400m"],
    ["come after a limit has become the request", [[undefined, "900m"]], "900m", "900m"],
  ])("%s", async (_name, containers, request, limit) => {
    const report = await admit(item, containers);
    expect(report.errors).toEqual([]);
    expect(report.workload("app")).toMatchObject({ podRequests: { cpu: request }, podLimits: { cpu: limit } });
  });

  it("make a pod invalid whose request is above the default limit", async () => {
    expect((await admit(item, [["401m"]])).errors).toEqual(["invalid-resources"]);
  });
});
