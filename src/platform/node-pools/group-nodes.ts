import { only } from "../../kubernetes/resources.js";
import { HOSTNAME, type Node, ZONE } from "../../kubernetes/scheduling/node.js";
import type { NodeGroup } from "./declared-pool.js";
import { INSTANCE_TYPE, withoutEstimates } from "./machine-types.js";

/**
 * The nodes of a group at its largest.
 * @param atMost leaves out all that is estimated: the nodes' size, and how they fall into zones
 */
export function groupNodes(group: NodeGroup, atMost: boolean): Node[] {
  const { machine, zones, taints } = group;
  if (!machine) return [];
  const allocatable = atMost
    ? withoutEstimates(only(machine.capacity, (name) => name === "pods"))
    : machine.allocatable;
  return Array.from({ length: group.max }, (_, index) => {
    const name = `${group.name}-${index + 1}`;
    const labels = new Map([...machine.labels, ...group.labels, ...group.identity]).set(HOSTNAME, name);
    const zone = atMost && zones.length > 1 ? undefined : zones[index % zones.length];
    return {
      name,
      labels: zone ? labels.set(ZONE, zone) : labels,
      taints,
      allocatable,
      pool: group.name,
      optional: index >= (atMost ? group.min : group.current),
    };
  });
}

/** A cluster's real nodes, with each group that can be found among them at the size that the repository gives it. */
export function withLiveNodes(
  live: readonly Node[],
  groups: readonly NodeGroup[],
  atMost: boolean,
): { nodes: readonly Node[]; estimated: boolean } {
  let [nodes, estimated] = [live, false];
  for (const group of groups) {
    const identity = [...group.identity];
    const own = live.filter(({ labels }) => identity.some(([key, value]) => labels.get(key) === value));
    const [model] = own;
    // Where no node has such a label at all, the group's nodes may be among them unmarked.
    if (!model && !live.some(({ labels }) => identity.some(([key]) => labels.has(key)))) continue;
    const type = group.machine?.labels.get(INSTANCE_TYPE);
    const isAsDeclared = model && (type === undefined || (model.labels.get(INSTANCE_TYPE) ?? type) === type);
    const planned = groupNodes(group, atMost).map((node, index): Node => {
      if (!isAsDeclared) return node;
      const labels = new Map([...model.labels].filter(([key]) => key !== ZONE)).set(HOSTNAME, node.name);
      return (
        own[index] ?? {
          ...node,
          labels: new Map([...labels, ...node.labels]),
          allocatable: model.allocatable,
          optional: true,
        }
      );
    });
    estimated ||= !isAsDeclared;
    nodes = [...nodes.filter((node) => !own.includes(node)), ...planned];
  }
  return { nodes, estimated };
}
