import { HOSTNAME } from "./node.js";
import { type Placement, roomOn } from "./placement.js";
import type { Demand } from "./pod-group.js";
import { totalPods } from "./schedule.js";

const MOST = { pods: 200, nodes: 64, steps: 30_000 };

export function isSearchable({ nodes }: Placement, pods: number): boolean {
  return pods <= MOST.pods && nodes.nodes.length <= MOST.nodes;
}

/**
 * Tries every packing of a small cluster. True only when all were tried and none holds every pod.
 * Topology spread and pod affinity are left out, which can only make room.
 */
export function noPackingExists(daemons: Placement, demand: Demand): boolean {
  if (!isSearchable(daemons, totalPods(demand))) return false;
  const placement = daemons.copy();
  const groups = [...demand.keys()]
    .map((group) => ({ group, room: placement.roomInTotal(group) }))
    .sort((a, b) => a.room - b.room)
    .map(({ group }) => group);
  const pods = groups.flatMap((group) => Array.from({ length: demand.get(group) ?? 0 }, () => group));
  const load = daemons.nodes.nodes.map(() => 0);
  const likeness = interchangeableNodes(placement, demand);
  let steps = 0;

  const canPlaceFrom = (index: number, firstNode: number): boolean => {
    const group = pods[index];
    if (!group || ++steps > MOST.steps) return true;
    const filters = placement.firmFilters(group);
    const triedEmpty = new Set<string | undefined>();
    for (const node of placement.eligibility(group).nodes) {
      if (node < firstNode || roomOn(node, filters) === 0) continue;
      if (load[node] === 0 && triedEmpty.has(likeness[node])) continue;
      if (load[node] === 0) triedEmpty.add(likeness[node]);
      const move = (count: number): void => {
        placement.put(group, node, count);
        load[node] = (load[node] ?? 0) + count;
      };
      move(1);
      // Like pods go onto nodes in ascending order, so that no packing is tried twice.
      if (canPlaceFrom(index + 1, pods[index + 1] === group ? node : 0)) return true;
      move(-1);
    }
    return false;
  };
  return !canPlaceFrom(0, 0);
}

/** A text for each node that is the same for nodes between which no pod can tell while they are empty. */
function interchangeableNodes(placement: Placement, demand: Demand): string[] {
  const views = [...demand.keys()].map((group) => {
    const filters = placement.firmFilters(group);
    const keys = placement.relations.exclusions(group).map(({ topologyKey }) => topologyKey);
    return (node: number): unknown[] => [
      placement.eligibility(group).allows[node],
      roomOn(node, filters),
      [...group.needs.keys()].map((resource) => placement.free(resource)[node]),
      keys.filter((key) => key !== HOSTNAME).map((key) => placement.nodes.domains(key)[node]),
    ];
  });
  return placement.nodes.nodes.map((_, node) => JSON.stringify(views.map((view) => view(node))));
}
