import type { ClusterSchedule } from "../../footprint/cluster-schedule.js";
import { displayQuantity } from "../../kubernetes/quantity.js";
import { copiesToHold } from "../../kubernetes/scheduling/growth.js";
import { fromUnits, HOSTNAME } from "../../kubernetes/scheduling/node.js";
import { type Placement, roomOn } from "../../kubernetes/scheduling/placement.js";
import type { PodGroup } from "../../kubernetes/scheduling/pod-group.js";
import { roomAlone } from "../../kubernetes/scheduling/proofs.js";
import { schedule } from "../../kubernetes/scheduling/schedule.js";
import { code, counted } from "../../prose.js";
import { amount } from "./phrases.js";

export function units(value: number, resource: string): string {
  return displayQuantity(fromUnits(value, resource), resource);
}

export function amountIn(value: number, resource: string): string {
  return amount(fromUnits(value, resource), resource);
}

/** Past this many workloads that wait, a remedy for one of them leaves the others out, to bound the work. */
const MOST_WAITING = 100;

/** The replicas of a group that fit beside all the other pods. Zero where cutting it down does not make those fit. */
export function replicasThatFit({ daemons, placement, demand, missing }: ClusterSchedule, group: PodGroup): number {
  const isCrowdedOut = (other: PodGroup, on: Placement): boolean =>
    other !== group && !other.perNode && on.placed(other) < Math.min(demand.get(other) ?? 0, roomAlone(daemons, other));
  if (missing.size > MOST_WAITING) return 0;
  if (![...missing.keys()].some((other) => isCrowdedOut(other, placement))) return placement.placed(group);
  const rest = schedule(daemons, new Map([...demand].filter(([other]) => other !== group && !other.perNode)));
  if ([...rest.missing.keys()].some((other) => isCrowdedOut(other, rest.placement))) return 0;
  return rest.placement.place(group, demand.get(group) ?? 0, "pack");
}

/**
 * How many more of the best node for a group would take `pods` of it, and the others that wait and would take the room.
 * Undefined where no node takes even one.
 */
export function addNodes(
  { daemons, missing }: ClusterSchedule,
  group: PodGroup,
  pods: number,
  others = missing,
): string | undefined {
  const filters = daemons.firmFilters(group);
  let best = { node: 0, room: 0 };
  for (const node of daemons.eligibility(group).nodes) {
    const room = roomOn(node, filters);
    if (room > best.room) best = { node, room };
  }
  const model = daemons.nodes.nodes[best.node];
  if (!model || best.room === 0) return undefined;
  const waiting = new Map(others.size > MOST_WAITING ? [] : others).set(group, Math.max(pods, others.get(group) ?? 0));
  const more = `add ${counted(copiesToHold(daemons, best.node, waiting), "node")} ${model.pool ? `to pool ${code(model.pool)}` : `like ${code(model.name)}`}`;
  const apart = daemons.relations
    .exclusions(group)
    .find(({ topologyKey, rivals }) => topologyKey !== HOSTNAME && rivals.has(group));
  if (apart) return `${more} with a new value of ${code(apart.topologyKey)} each`;
  const [spread] = group.constraints.spread.filter(({ topologyKey }) => topologyKey !== HOSTNAME);
  return spread ? `add nodes that it can use in each ${code(spread.topologyKey)} that has too few` : more;
}
