import type { Layout } from "../footprint/cluster.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { fromUnits, HOSTNAME } from "../kubernetes/scheduling/node.js";
import { roomOn } from "../kubernetes/scheduling/placement.js";
import type { PodGroup } from "../kubernetes/scheduling/pod-group.js";
import { code, counted } from "../prose.js";
import { amount } from "./phrases.js";

export function units(value: number, resource: string): string {
  return displayQuantity(fromUnits(value, resource), resource);
}

export function amountIn(value: number, resource: string): string {
  return amount(fromUnits(value, resource), resource);
}

/** How many more of the best node for a group would take `pods` of it. Undefined where no node takes even one. */
export function addNodes({ daemons }: Layout, group: PodGroup, pods: number): string | undefined {
  const filters = daemons.firmFilters(group);
  let best = { node: 0, room: 0 };
  for (const node of daemons.eligibility(group).nodes) {
    const room = roomOn(node, filters);
    if (room > best.room) best = { node, room };
  }
  const model = daemons.nodes.nodes[best.node];
  if (!model || best.room === 0) return undefined;
  const more = `add ${counted(Math.ceil(pods / best.room), "node")} ${model.pool ? `to pool ${code(model.pool)}` : `like ${code(model.name)}`}`;
  const apart = daemons.relations
    .exclusions(group)
    .find(({ topologyKey, rivals }) => topologyKey !== HOSTNAME && rivals.has(group));
  if (apart) return `${more} with a new value of ${code(apart.topologyKey)} each`;
  const [spread] = group.constraints.spread.filter(({ topologyKey }) => topologyKey !== HOSTNAME);
  return spread ? `add nodes that it can use in each ${code(spread.topologyKey)} that has too few` : more;
}
