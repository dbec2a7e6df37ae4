import { describe, expect, it } from "vitest";
import { toAmounts } from "../../../src/kubernetes/resources.js";
import {
  MACHINE_TYPE_PRODUCTS,
  machineOf,
  machineType,
  machineTypes,
} from "../../../src/platform/node-pools/machine-types.js";
import { judge } from "../../scenario.js";
import { adding, app, reasons, verdict } from "../objects.js";

it.each([
  ["t3.medium", { cpu: "2", memory: "4Gi" }],
  ["p4d.24xlarge", { cpu: "96", memory: "1152Gi", "nvidia.com/gpu": "8" }],
  ["e2-standard-4", { cpu: "4", memory: "16Gi" }],
  ["n1-standard-1", { cpu: "1", memory: "3840Mi" }],
  ["n2-custom-4-10240", { cpu: "4", memory: "10Gi" }],
  ["standard_d4s_v5", { cpu: "4", memory: "16Gi" }],
])("knows %s", (name, capacity) => {
  expect(toAmounts(machineType(name).capacity)).toEqual(capacity);
});

it("gives every type a size, and every table a source and a date", () => {
  const unsized = [...machineTypes().values()].filter(
    ({ capacity }) => !(capacity.get("cpu") && capacity.get("memory")),
  );
  expect(unsized).toEqual([]);
  expect(MACHINE_TYPE_PRODUCTS.map(({ source }) => /\(\d{4}-\d\d-\d\d\)$/.test(source.version))).toEqual([
    true,
    true,
    true,
  ]);
});

// The figures are those of Karpenter's reference of instance types.
it.each([
  ["m5.large", { cpu: "1930m", memory: "6903Mi", pods: "29" }],
  ["c5.4xlarge", { cpu: "15890m", memory: "27381Mi", pods: "234" }],
])("estimates an EKS node of %s as Karpenter does", (name, allocatable) => {
  expect(toAmounts(machineOf(machineType(name), { eks: true }).allocatable)).toEqual(allocatable);
});

describe("a pool of the policy", () => {
  const policy = (pool) => ({ policy: { nodePools: [{ name: "main", count: 2, machineType: "m5.large", ...pool }] } });

  it("has its machine type's size, and what rests on that is a warning", async () => {
    expect(verdict(await adding([], [app({ replicas: 2, cpu: "1900m" })], policy()))).toEqual([]);
    const report = await adding([], [app({ replicas: 9, cpu: "1900m" })], policy());
    expect([verdict(report), report.finding("unschedulable").message]).toEqual([
      ["warning unschedulable"],
      expect.stringContaining("estimated"),
    ]);
  });

  it("still blocks on what it states", async () => {
    expect(verdict(await adding([], [app({ replicas: 5 })], policy({ capacity: { pods: 2 } })))).toEqual([
      "error unschedulable",
    ]);
    expect(verdict(await adding([], [app({ pod: { nodeSelector: { disk: "ssd" } } })], policy()))).toEqual([
      "error unschedulable",
    ]);
  });

  it("does not block a device that the table does not list", async () => {
    const gpu = { cpu: "1", "nvidia.com/gpu": "1" };
    const report = await adding([], [app({ requests: gpu, limits: gpu })], policy({ machineType: "a2-highgpu-1g" }));
    expect(report.errors).toEqual([]);
  });

  it("takes its own reservations in place of the usual ones", async () => {
    const report = await judge({ head: [app()], ...policy({ kubeReserved: { cpu: "500m" } }) });
    expect(report.environments[0].cluster.head.allocatable.cpu).toBe("3");
  });

  it("is unmeasured with a type that is not known", async () => {
    const report = await adding([], [app({ cpu: "99" })], policy({ machineType: "z9.huge" }));
    expect([verdict(report), report.conclusion, reasons(report)]).toEqual([
      [],
      "neutral",
      [expect.stringContaining("`z9.huge`")],
    ]);
  });
});
