import { type Placement, roomOn } from "./placement.js";
import type { PodGroup } from "./pod-group.js";

/** The pods to evict from a node, one entry for each, the most important first. */
export interface Eviction {
  readonly node: number;
  readonly victims: readonly PodGroup[];
}

/**
 * The cheapest ways to make room for one pod on one of the nodes. Mirrors `pickOneNodeForPreemption`, without
 * PodDisruptionBudgets, which the scheduler only prefers to honour.
 */
export function cheapestEvictions(placement: Placement, group: PodGroup, nodes: readonly number[]): Eviction[] {
  if (!group.preempts) return [];
  const lower = [...placement.groups()]
    .filter(({ priority }) => priority < group.priority)
    .sort((a, b) => b.priority - a.priority);
  let evictions = lower.length > 0 ? nodes.flatMap((node) => victimsOn(placement, group, node, lower) ?? []) : [];
  const costs = [
    ({ victims }: Eviction): number => victims[0]?.priority ?? 0,
    ({ victims }: Eviction): number => victims.reduce((total, { priority }) => total + priority + 2 ** 31, 0),
  ];
  for (const cost of costs) {
    const least = Math.min(...evictions.map(cost));
    evictions = evictions.filter((eviction) => cost(eviction) === least);
  }
  return evictions;
}

/** Mirrors `SelectVictimsOnNode`: takes all lower pods off, and puts back each that leaves enough room. */
function victimsOn(
  placement: Placement,
  group: PodGroup,
  node: number,
  lower: readonly PodGroup[],
): Eviction | undefined {
  const fits = (): boolean => placement.roomInTotal(group) > 0 && roomOn(node, placement.filters(group)) > 0;
  const pods = lower.flatMap((other) => Array.from({ length: placement.podsOf(other).get(node) ?? 0 }, () => other));
  for (const pod of pods) placement.put(pod, node, -1);
  const helps = pods.length > 0 && fits();
  const victims = pods.filter((pod) => {
    if (!helps) return true;
    placement.put(pod, node, 1);
    if (fits()) return false;
    placement.put(pod, node, -1);
    return true;
  });
  for (const pod of victims) placement.put(pod, node, 1);
  return helps ? { node, victims } : undefined;
}
