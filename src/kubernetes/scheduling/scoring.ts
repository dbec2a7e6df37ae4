import { ZONE } from "./node.js";
import { NO_DOMAIN } from "./node-set.js";
import type { Placement } from "./placement.js";
import type { PodGroup } from "./pod-group.js";

const SCORED = ["cpu", "memory"];
const SPREAD_WEIGHT = 2;
/** `systemDefaultConstraints`, for pods that state no spread of their own. */
const DEFAULT_SKEW = { node: 3, zone: 5 };

/**
 * The feasible nodes that the default scheduler ranks highest. Mirrors the scores of NodeResourcesFit,
 * NodeResourcesBalancedAllocation and PodTopologySpread. A pod's own preferences are left out.
 */
export function bestNodes(placement: Placement, group: PodGroup, feasible: readonly number[]): number[] {
  const spread = group.constraints.spread.length > 0 ? [] : spreadScores(placement, group, feasible);
  const resources = SCORED.map((name) => ({
    whole: placement.nodes.allocatable(name),
    free: placement.free(name),
    need: group.needs.get(name) ?? 0,
  }));
  const scores = feasible.map((node, index) => {
    const used = (pods: number): number[] =>
      resources.map(({ whole, free, need }) => 1 - ((free[node] ?? 0) - pods * need) / (whole[node] || 1));
    const [without, withPod] = [used(0), used(1)];
    const leastAllocated = withPod.reduce((total, part) => total + Math.floor(100 * (1 - part)), 0) / SCORED.length;
    const balanced = 50 + (50 + balance(withPod) - balance(without)) / 2;
    return Math.floor(leastAllocated) + Math.floor(balanced) + SPREAD_WEIGHT * (spread[index] ?? 0);
  });
  const best = Math.max(...scores);
  return feasible.filter((_, index) => scores[index] === best);
}

function balance([cpu = 0, memory = 0]: readonly number[]): number {
  return Math.floor(100 * (1 - Math.abs(cpu - memory) / 2));
}

function spreadScores(placement: Placement, group: PodGroup, feasible: readonly number[]): number[] {
  const zones = placement.nodes.domains(ZONE);
  const pods = placement.podsOf(group);
  const inZone = new Map<number | undefined, number>();
  for (const [node, count] of pods) inZone.set(zones[node], (inZone.get(zones[node]) ?? 0) + count);
  const zoneCount = new Set(feasible.map((node) => zones[node])).size;
  const crowding = (count: number | undefined, domains: number, skew: number): number =>
    (count ?? 0) * Math.log(domains + 2) + skew - 1;
  const raw = feasible.map((node) =>
    Math.round(
      crowding(pods.get(node), feasible.length, DEFAULT_SKEW.node) +
        (zones[node] === NO_DOMAIN ? 0 : crowding(inZone.get(zones[node]), zoneCount, DEFAULT_SKEW.zone)),
    ),
  );
  const [least, most] = [Math.min(...raw), Math.max(...raw)];
  return raw.map((score) => Math.floor((100 * (most + least - score)) / most));
}
