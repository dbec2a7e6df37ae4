import { expect, it } from "vitest";
import { judge } from "../../scenario.js";
import { counted, edit, reasonsOf } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `GetMemoryOverhead` and `renderresources.go` of kubevirt/kubevirt, whose manual is kept elsewhere.

const { VirtualMachine, VirtualMachineInstance } = EXAMPLES;
const computeOf = async (machine) =>
  (await judge({ head: [machine] })).workload("main").containers.find(({ name }) => name === "compute");

it("requests a tenth of each CPU, and the guest's memory with the overhead", async () => {
  // 4096 + 248 + 32 for graphics + 4 × 8
  const requests = { cpu: "400m", memory: "4408Mi", "ephemeral-storage": "50M" };
  for (const machine of [VirtualMachine, VirtualMachineInstance])
    expect((await computeOf(machine)).requests).toEqual(requests);
});

it("requests whole CPUs when they are dedicated, and its GPUs", async () => {
  const spec = {
    "domain.cpu.dedicatedCpuPlacement": true,
    "domain.devices.gpus": [{ deviceName: "example.test/gpu" }],
  };
  expect((await computeOf(edit(VirtualMachineInstance, spec))).limits).toEqual({
    cpu: "4",
    memory: "5532Mi",
    "example.test/gpu": "1",
  });
});

it.each([
  ["Always", "1"],
  ["Manual", "0-1"],
  ["Halted", "0"],
])("keeps its disk with the run strategy %s", async (runStrategy, pods) => {
  expect(await counted(edit(VirtualMachine, { runStrategy }))).toEqual({
    main: expect.stringMatching(`^${pods} × 405m`),
    storage: "30Gi",
  });
});

it("names a machine that takes its size from an instance type", async () => {
  expect(await reasonsOf(edit(VirtualMachine, { instancetype: { name: "u1.large" } }))).toEqual([
    expect.stringContaining("instance type"),
  ]);
});
