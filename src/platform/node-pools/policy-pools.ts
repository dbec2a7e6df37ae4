import { InputError } from "../../input-error.js";
import { readAmounts } from "../../kubernetes/field.js";
import { ONE, parseQuantity, type Quantity } from "../../kubernetes/quantity.js";
import { amountOf, less, only, orElse, type ResourceList, sum } from "../../kubernetes/resources.js";
import { HOSTNAME, type Node, type Taint, withKubeletDefaults, ZONE } from "../../kubernetes/scheduling/node.js";
import { code } from "../../prose.js";
import { machineNamed } from "./declared-pool.js";
import { MACHINE_TYPE_PRODUCTS, type MachineType, machineOf, machineType, withoutEstimates } from "./machine-types.js";
import type { NodePool, NodeSource } from "./node-source.js";

const RESOURCE_BY_SIGNAL: ReadonlyMap<string, string> = new Map([
  ["memory.available", "memory"],
  ["memory", "memory"],
  ["nodefs.available", "ephemeral-storage"],
  ["ephemeral-storage", "ephemeral-storage"],
]);

export const policyPools: NodeSource = {
  products: MACHINE_TYPE_PRODUCTS,
  read(_, { pools, atMost }) {
    const sized = pools?.filter((pool) => !isUnsized(pool));
    return pools?.length && !sized?.length ? undefined : sized?.flatMap((pool) => poolNodes(pool, atMost));
  },
  // A pool whose machine type is not known has no nodes to count, and may still take pods.
  pools: (_, { pools = [] }) =>
    pools.filter(isUnsized).map((pool) => ({
      provisioning: "group",
      noun: "node pool",
      name: pool.name,
      manifest: undefined,
      identity: new Map(),
      labels: new Map(Object.entries(pool.labels ?? {})),
      taints: taintsOf(pool),
      zones: pool.zones ?? [],
      min: pool.count ?? pool.min ?? 0,
      current: pool.count ?? pool.min ?? 0,
      max: pool.count ?? pool.max ?? 0,
      ...machineNamed([pool.machineType ?? ""]),
    })),
};

function isUnsized({ machineType: name }: NodePool): boolean {
  return name !== undefined && !machineType(name);
}

function taintsOf({ taints = [] }: NodePool): Taint[] {
  return taints.map(({ key, value = "", effect }) => ({ key, value, effect }));
}

/** The nodes of a pool at its largest. */
function poolNodes(pool: NodePool, atMost = false): Node[] {
  const type = pool.machineType === undefined ? undefined : machineType(pool.machineType);
  const allocatable = type ? estimateOf(pool, type, atMost) : withKubeletDefaults(allocatableOf(pool));
  const taints = taintsOf(pool);
  return Array.from({ length: pool.count ?? pool.max ?? 0 }, (_, index) => {
    const name = `${pool.name}-${index + 1}`;
    const labels = new Map([...(type?.labels ?? []), ...Object.entries(pool.labels ?? {})]).set(HOSTNAME, name);
    const zone = pool.zones?.[index % pool.zones.length];
    return {
      name,
      labels: zone ? labels.set(ZONE, zone) : labels,
      taints,
      allocatable,
      pool: pool.name,
      optional: index >= (pool.count ?? pool.min ?? 0),
    };
  });
}

/** The pool's own `capacity` adds to the machine type, and its reservations take the place of the usual ones. */
function estimateOf(pool: NodePool, type: MachineType, atMost: boolean): ResourceList {
  const capacity = orElse(readAmounts(pool.capacity), type.capacity);
  if (atMost) return withoutEstimates(readAmounts(pool.capacity));
  const maxPods = capacity.has("pods") ? Number(amountOf(capacity, "pods") / ONE) : undefined;
  const reserved = only(less(capacity, allocatableOf(pool, capacity)), (name) => name !== "pods");
  const stated = only(reserved, (name) => amountOf(reserved, name) > 0n);
  return machineOf({ ...type, capacity }, { eks: type.cloud === "aws", maxPods, reserved: stated }).allocatable;
}

/** Mirrors the kubelet: capacity less both reservations, the hard eviction thresholds and huge pages. */
function allocatableOf(pool: NodePool, capacity = readAmounts(pool.capacity)): ResourceList {
  const eviction = Object.entries(pool.evictionHard ?? {}).flatMap(([signal, threshold]) => {
    const resource = RESOURCE_BY_SIGNAL.get(signal);
    return resource ? [new Map([[resource, thresholdOf(String(threshold), amountOf(capacity, resource))]])] : [];
  });
  const pages = [...capacity]
    .filter(([name]) => name.startsWith("hugepages-"))
    .map(([, size]) => new Map([["memory", size]]));
  const withheld = sum([readAmounts(pool.kubeReserved), readAmounts(pool.systemReserved), ...eviction, ...pages]);
  const allocatable = pool.allocatable ? readAmounts(pool.allocatable) : less(capacity, withheld);
  for (const resource of new Set(["cpu", "memory", ...allocatable.keys()])) {
    const amount = amountOf(allocatable, resource);
    if (amount > 0n || (amount === 0n && resource !== "cpu" && resource !== "memory")) continue;
    throw new InputError(`In the policy, node pool ${code(pool.name)} leaves no ${code(resource)} for pods.`);
  }
  return allocatable;
}

function thresholdOf(threshold: string, capacity: Quantity): Quantity {
  if (!threshold.endsWith("%")) return parseQuantity(threshold) ?? 0n;
  const percent = parseQuantity(threshold.slice(0, -1)) ?? 0n;
  return ((capacity * percent) / (100n * ONE) / ONE) * ONE;
}
