import { InputError } from "../../input-error.js";
import { readAmounts } from "../../kubernetes/field.js";
import { ONE, parseQuantity, type Quantity } from "../../kubernetes/quantity.js";
import { amountOf, less, type ResourceList, sum } from "../../kubernetes/resources.js";
import { HOSTNAME, type Node, withKubeletDefaults, ZONE } from "../../kubernetes/scheduling/node.js";
import { code } from "../../prose.js";
import type { NodePool, NodeSource } from "./node-source.js";

const RESOURCE_BY_SIGNAL: ReadonlyMap<string, string> = new Map([
  ["memory.available", "memory"],
  ["memory", "memory"],
  ["nodefs.available", "ephemeral-storage"],
  ["ephemeral-storage", "ephemeral-storage"],
]);

export const policyPools: NodeSource = { read: (_, { pools }) => pools?.flatMap(poolNodes) };

/** The nodes of a pool at its largest. */
function poolNodes(pool: NodePool): Node[] {
  const allocatable = withKubeletDefaults(allocatableOf(pool));
  const taints = (pool.taints ?? []).map(({ key, value = "", effect }) => ({ key, value, effect }));
  return Array.from({ length: pool.count ?? pool.max ?? 0 }, (_, index) => {
    const name = `${pool.name}-${index + 1}`;
    const labels = new Map(Object.entries(pool.labels ?? {})).set(HOSTNAME, name);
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

/** Mirrors the kubelet: capacity less both reservations, the hard eviction thresholds and huge pages. */
function allocatableOf(pool: NodePool): ResourceList {
  const capacity = readAmounts(pool.capacity);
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
