import type { Field } from "../../kubernetes/field.js";
import { divideUp, MEBI, ONE, type Quantity } from "../../kubernetes/quantity.js";
import { amountOf, larger, orElse, smaller } from "../../kubernetes/resources.js";
import { GENERATED } from "../../kubernetes/workloads/pod-names.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { claimOfSpec } from "./claims.js";
import {
  type Bounds,
  burstable,
  computed,
  fixed,
  guaranteed,
  type OwnContainer,
  resized,
  type Size,
  when,
} from "./containers.js";
import type { Operator } from "./operator.js";
import { nameOf, type Pods, podSpec, pods } from "./pods.js";

export const kubeVirt: Operator = {
  product: {
    name: "KubeVirt",
    source: {
      repository: "kubevirt/kubevirt",
      version: "d923fdb of 2026-08-22",
      files: [
        "pkg/virt-controller/services/renderresources.go",
        "pkg/hypervisor/kvm/hypervisorbackend.go",
        "pkg/defaults/defaults.go",
      ],
    },
    reads: [
      "The launcher pod of a VirtualMachineInstance, and of a VirtualMachine by its `running` or `runStrategy`. One that is started by hand counts toward the peak.",
      "`domain.resources`, `domain.memory` with huge pages, `domain.cpu` with dedicated placement, GPUs, host devices and scheduling fields.",
      "The claims of `dataVolumeTemplates`, which exist while the machine is stopped too.",
    ],
    assumes: [
      "A virtual CPU requests a tenth of a CPU, and memory is not overcommitted.",
      "The memory overhead on amd64: 248Mi, 1/512 of the requested memory, 8Mi for each CPU, and more for graphics, VFIO, a TPM, probes and dedicated CPUs.",
      "A console log container, and one for each container disk.",
    ],
    omits: [
      "Instance types, so a machine that names one is unmeasured. The second pod of a live migration, I/O threads, and the space that CDI adds to a claim.",
    ],
  },
  workloads: [
    {
      type: "kubevirt.io/VirtualMachine",
      read: readMachine,
      uncounted: instanceType,
      ownsThrough: (owner, { name }) => owner === `VirtualMachineInstance/${name}`,
    },
    {
      type: "kubevirt.io/VirtualMachineInstance",
      read: (root) => [pods({ ...launcher(root, nameOf(root)), replicas: exactly(1) })],
    },
  ],
};

const CPU_ALLOCATION_RATIO = 10n;
const SCRATCH_SPACE = 50_000_000n * ONE;
const CONSOLE_LOG = burstable(["5m", "15m"], ["35M", "60M"]);
const CONTAINER_DISK = burstable(["1m", "10m"], ["1M", "40M"]);

function readMachine(root: Field): Workload[] {
  const spec = root.at("spec");
  const strategy = spec.at("runStrategy").string() || (spec.at("running").flag() ? "Always" : "Halted");
  const claims = spec
    .at("dataVolumeTemplates")
    .items()
    .flatMap((each) => {
      const storage = each.at("spec", "pvc").present ? each.at("spec", "pvc") : each.at("spec", "storage");
      return claimOfSpec(each.at("metadata", "name").scalar() ?? "", storage);
    });
  const min = ["Always", "RerunOnFailure", "Once"].includes(strategy) ? 1 : 0;
  const replicas = { min, max: strategy === "Halted" ? 0 : 1 };
  const machine = pods({ ...launcher(spec.at("template"), nameOf(root)), replicas, claims, keptClaims: 1 });
  return when(!spec.at("instancetype").present, machine);
}

function instanceType(root: Field): UncountedPart[] {
  const predicate = "takes its size from an instance type, which Headroom does not read.";
  return when(root.at("spec", "instancetype").present, { path: ["spec"], predicate });
}

function launcher(template: Field, name: string): Omit<Pods, "replicas"> {
  const spec = template.at("spec");
  const domain = spec.at("domain");
  const compute = computeContainer(spec);
  const isGuaranteed = sameAmount(compute, "cpu") && sameAmount(compute, "memory");
  const support = (container: string, size: Size): OwnContainer =>
    fixed(container, domain, isGuaranteed ? guaranteed(size.limits ?? {}) : size);
  const disks = spec
    .at("volumes")
    .items()
    .filter((each) => each.at("containerDisk").present);
  const logs = ["logSerialConsole", "autoattachSerialConsole"].map((key) => domain.at("devices", key).flag() ?? true);
  return {
    spec: podSpec(spec),
    metadata: template.at("metadata"),
    containers: [
      compute,
      ...disks.map((disk) => support(`volume${disk.at("name").scalar()}`, CONTAINER_DISK)),
      ...when(!logs.includes(false), support("guest-console-log", CONSOLE_LOG)),
    ],
    podName: { prefix: `virt-launcher-${name}`, ending: GENERATED },
  };
}

function sameAmount({ requests, limits }: Bounds, resource: string): boolean {
  return limits.has(resource) && limits.get(resource) === requests.get(resource);
}

/** Mirrors `VMIResourcePredicates`. */
function computeContainer(spec: Field): OwnContainer {
  const domain = spec.at("domain");
  const resources = domain.at("resources");
  const written = { requests: resources.at("requests").resources(), limits: resources.at("limits").resources() };
  const [requests, limits] = [new Map(orElse(written.requests, written.limits)), new Map(written.limits)];
  const guest = domain.at("memory", "guest").quantity("memory");
  const memory = requests.get("memory") ?? guest ?? 0n;
  const cpus = virtualCpus(domain, written);
  const dedicated = domain.at("cpu", "dedicatedCpuPlacement").flag();
  const emulator = domain.at("cpu", "isolateEmulatorThread").flag() ? ONE : 0n;
  const pageSize = domain.at("memory", "hugepages", "pageSize").string();
  const both = (name: string, amount: Quantity): void => {
    requests.set(name, amount);
    limits.set(name, amount);
  };
  requests.set("memory", memory);
  if (dedicated) {
    both("cpu", cpus * ONE + emulator);
    both("memory", memory);
  }
  const pinned = dedicated || (sameAmount(written, "cpu") && sameAmount(written, "memory"));
  if (pageSize) {
    const pages = smaller(memory, guest ?? memory);
    both(`hugepages-${pageSize}`, pages);
    for (const list of [requests, limits]) if (list.has("memory")) list.set("memory", amountOf(list, "memory") - pages);
  }
  const devices = ["gpus", "hostDevices"].flatMap((key) => domain.at("devices", key).items());
  for (const name of devices.flatMap((device) => device.at("deviceName").string() ?? []))
    both(name, amountOf(limits, name) + ONE);
  const stated = computed("compute", resources.present ? resources : domain, {
    requests: new Map(requests),
    limits: new Map(limits),
  });

  const add = (name: string, amount: Quantity, toRequest = true): void => {
    if (toRequest) requests.set(name, amountOf(requests, name) + amount);
    if (limits.has(name)) limits.set(name, amountOf(limits, name) + amount);
  };
  const overhead = memoryOverhead(spec, amountOf(written.requests, "memory"), cpus, devices.length > 0, pinned);
  add("memory", overhead, !resources.at("overcommitGuestOverhead").flag());
  add("ephemeral-storage", SCRATCH_SPACE);
  if (!requests.has("cpu")) requests.set("cpu", (cpus * ONE) / CPU_ALLOCATION_RATIO);
  return resized(stated, { requests, limits });
}

/** Mirrors `SetDefaultGuestCPUTopology`. */
function virtualCpus(domain: Field, { requests, limits }: Bounds): bigint {
  const topology = ["sockets", "cores", "threads"].map((key) => domain.at("cpu", key).count());
  if (topology.some(Boolean)) return topology.reduce((product: bigint, count) => product * BigInt(count || 1), 1n);
  return larger(1n, divideUp(limits.get("cpu") ?? amountOf(requests, "cpu"), ONE));
}

/** Mirrors `GetMemoryOverhead`, whose page tables go by the stated request alone. */
function memoryOverhead(spec: Field, request: Quantity, cpus: bigint, hasDevices: boolean, pinned: boolean): Quantity {
  const devices = spec.at("domain", "devices");
  const hasVfio =
    devices
      .at("interfaces")
      .items()
      .some((each) => each.at("sriov").present) || hasDevices;
  const probes = ["livenessProbe", "readinessProbe"].filter((key) => spec.at(key, "exec").present).length;
  const mebibytes = [
    248,
    devices.at("autoattachGraphicsDevice").flag() === false ? 0 : 32,
    hasVfio ? 1024 : 0,
    probes > 0 ? 100 + 10 * probes : 0,
    (devices.at("tpm", "enabled").flag() ?? devices.at("tpm").present) ? 53 : 0,
    pinned ? 100 : 0,
  ].reduce((total, each) => total + each);
  const pageTables = ((divideUp(request, 1000n * ONE) * 1000n) / 512n) * ONE;
  return pageTables + (BigInt(mebibytes) + 8n * cpus) * MEBI;
}
