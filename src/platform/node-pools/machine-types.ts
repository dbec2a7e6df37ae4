import { MEBI, MILLI, ONE, type Quantity, roundUp } from "../../kubernetes/quantity.js";
import {
  amountOf,
  larger,
  less,
  mapAmounts,
  maximum,
  orElse,
  type ResourceList,
  sum,
} from "../../kubernetes/resources.js";
import type { Labels } from "../../kubernetes/selector.js";
import { lazy } from "../../remember.js";
import type { Product } from "../product.js";
import { MACHINE_TYPE_TABLE } from "./machine-type-table.js";

export const INSTANCE_TYPE = "node.kubernetes.io/instance-type";
export const GPU = "nvidia.com/gpu";

const VAST: ResourceList = new Map([
  ["cpu", 2n ** 20n * ONE],
  ["memory", 2n ** 30n * MEBI],
  ["pods", 10_000n * ONE],
]);

export interface MachineType {
  readonly name: string;
  readonly cloud: keyof typeof MACHINE_TYPE_TABLE;
  /** CPU, memory and GPUs as they are sold. The source for Azure rounds memory down to whole GiB. */
  readonly capacity: ResourceList;
  /** What the VPC's network interfaces allow, on AWS. */
  readonly pods: number | undefined;
  readonly labels: Labels;
}

/** One node of a pool. */
export interface Machine {
  /** As it is sold. Has `pods` only where the pool states that. */
  readonly capacity: ResourceList;
  /** An estimate. */
  readonly allocatable: ResourceList;
  readonly labels: Labels;
}

export const MACHINE_TYPE_PRODUCTS: readonly Product[] = (
  [
    [
      "AWS",
      MACHINE_TYPE_TABLE.aws,
      "CPUs, memory, architecture, NVIDIA GPUs and the most pods",
      "Prefix delegation, which raises the most pods.",
    ],
    [
      "Google Cloud",
      MACHINE_TYPE_TABLE.google,
      "CPUs and memory",
      "GPUs and architecture. A shared core counts as whole.",
    ],
    [
      "Azure",
      MACHINE_TYPE_TABLE.azure,
      "CPUs, memory, architecture and GPUs",
      "Fractions of a GiB, which the source rounds down. The maker of a GPU: each counts as `nvidia.com/gpu`.",
    ],
  ] as const
).map(([cloud, { repository, version, file }, figures, omitted]) => ({
  name: `Machine types of ${cloud}`,
  source: { repository, version, files: [file] },
  reads: [`${figures} of each type. A type that is not listed is unmeasured.`],
  assumes: ["A node's allocatable is [estimated](platform.md#estimated-allocatable) from them."],
  omits: [omitted],
}));

/** By lower-case name, since Azure takes any case. */
export const machineTypes = lazy((): ReadonlyMap<string, MachineType> => {
  const clouds = Object.keys(MACHINE_TYPE_TABLE) as MachineType["cloud"][];
  const types = clouds.flatMap((cloud) =>
    MACHINE_TYPE_TABLE[cloud].rows
      .trim()
      .split(/\s+/)
      .map((row) => readRow(cloud, row)),
  );
  return new Map(types.map((type) => [type.name.toLowerCase(), type]));
});

export function machineType(name: string): MachineType | undefined {
  // Google's custom types spell out their size.
  const [, cpus, mebibytes] = /^(?:\w+-)?custom-(\d{1,4})-(\d{1,8})(?:-ext)?$/.exec(name) ?? [];
  return cpus ? readRow("google", `${name},${cpus},${mebibytes}`) : machineTypes().get(name.toLowerCase());
}

function readRow(cloud: MachineType["cloud"], row: string): MachineType {
  const [name = "", cpus = "", mebibytes = "", arch, gpus, pods] = row.split(",");
  const capacity = new Map([
    ["cpu", BigInt(cpus) * ONE],
    ["memory", BigInt(mebibytes) * MEBI],
  ]);
  const labels = new Map([[INSTANCE_TYPE, name]]);
  return {
    name,
    cloud,
    capacity: gpus ? capacity.set(GPU, BigInt(gpus) * ONE) : capacity,
    pods: pods ? Number(pods) : undefined,
    labels: arch ? labels.set("kubernetes.io/arch", arch) : labels,
  };
}

interface Kubelet {
  /** Whether it reserves what an EKS node does. */
  readonly eks?: boolean;
  readonly maxPods?: number;
  /** In place of the default reservation, by resource. */
  readonly reserved?: ResourceList;
}

/**
 * Follows pkg/providers/instancetype/types.go in aws/karpenter-provider-aws 1d92708: the machine keeps 7.5 % of the
 * memory, and the kubelet's eviction threshold is 100Mi.
 */
export function machineOf(
  type: Pick<MachineType, "capacity" | "labels"> & Partial<MachineType>,
  { eks, maxPods, reserved = new Map() }: Kubelet = {},
): Machine {
  const pods = BigInt(maxPods ?? (eks ? type.pods : undefined) ?? 110);
  const memory = amountOf(type.capacity, "memory");
  const kept = new Map([["memory", roundUp((memory * 75n) / 1000n, MEBI) + 100n * MEBI]]);
  const byDefault = new Map(
    eks
      ? [
          ["cpu", reservedCpu(amountOf(type.capacity, "cpu"))],
          ["memory", (11n * pods + 255n) * MEBI],
        ]
      : [],
  );
  const left = less(less(type.capacity, kept), orElse(reserved, byDefault));
  return {
    capacity: sum([type.capacity, new Map(maxPods === undefined ? [] : [["pods", pods * ONE]])]),
    allocatable: new Map(mapAmounts(left, (amount) => larger(amount, 0n))).set("pods", pods * ONE),
    labels: type.labels,
  };
}

/** `kubeReservedResources`: 6 % of the first core, 1 % of the next, 0.5 % of the next two, and 0.25 % of the rest. */
function reservedCpu(cpu: Quantity): Quantity {
  const above = (cores: bigint): bigint => larger(cpu - cores * ONE, 0n);
  const parts = [
    (cpu - above(1n)) * 600n,
    (above(1n) - above(2n)) * 100n,
    (above(2n) - above(4n)) * 50n,
    above(4n) * 25n,
  ];
  return parts.reduce((total, part) => total + (part / 10_000n / MILLI) * MILLI, 0n);
}

/** A pool of mixed types is taken at its best, so that it is never short where it need not be. */
export function bestOf(machines: readonly Machine[]): Machine {
  const shared = [...(machines[0]?.labels ?? [])].filter(([key, value]) =>
    machines.every(({ labels }) => labels.get(key) === value),
  );
  return {
    capacity: maximum(machines.map(({ capacity }) => capacity)),
    allocatable: maximum(machines.map(({ allocatable }) => allocatable)),
    labels: new Map(shared),
  };
}

/**
 * A node on which nothing that is estimated runs out, to see which errors hold whatever its size.
 * @param stated the amounts that are no estimate
 */
export function withoutEstimates(stated: ResourceList): ResourceList {
  return orElse(stated, VAST);
}
