import { allocatableAfterNodeLoss, type Cluster, totalAllocatable } from "../footprint/cluster.js";
import type { MeasuredUsage } from "../footprint/measured-usage.js";
import { evictedSooner, exposure } from "../kubernetes/eviction.js";
import { ONE } from "../kubernetes/quantity.js";
import { amountOf, mapAmounts, only, sum, toAmounts } from "../kubernetes/resources.js";
import { fromUnits } from "../kubernetes/scheduling/node.js";
import type { ClusterReport, ClusterState, EvictionRank, NodeReport } from "../report/report.js";
import { usageFigure } from "./figures.js";

export function clusterFigures(
  head: Cluster,
  base: Cluster | undefined,
  usage: MeasuredUsage | undefined,
): ClusterReport {
  return {
    base: base ? clusterState(base) : null,
    head: clusterState(head),
    nodes: packedNodes(head),
    evictionOrder: evictionOrder(head, usage),
    ...usageFigure(usage?.complete ? sum(usage.totals.values()) : undefined),
  };
}

function clusterState({ nodes: { current, largest }, requests, limits }: Cluster): ClusterState {
  const surviving = allocatableAfterNodeLoss(current);
  return {
    nodes: current.nodes.length,
    ...(largest !== current && { mostNodes: largest.nodes.length }),
    pods: Number(amountOf(requests, "pods") / ONE),
    allocatable: toAmounts(totalAllocatable(current)),
    allocatableAfterNodeLoss: surviving ? toAmounts(surviving) : null,
    requests: toAmounts(only(requests, (name) => name !== "pods")),
    limits: toAmounts(limits),
  };
}

function packedNodes({ nodes: { current }, floor }: Cluster): NodeReport[] {
  const workloads = current.nodes.map((): NodeReport["workloads"][number][] => []);
  for (const [{ ref }, group] of floor.groups) {
    for (const [node, pods] of floor.placement.podsOf(group)) workloads[node]?.push({ ...ref, pods });
  }
  return current.nodes.map(({ name, allocatable }, index) => {
    const taken = mapAmounts(
      allocatable,
      (amount, resource) => amount - fromUnits(floor.placement.free(resource)[index] ?? 0, resource),
    );
    const requests = only(taken, (resource) => amountOf(taken, resource) > 0n);
    return {
      name,
      allocatable: toAmounts(allocatable),
      requests: toAmounts(requests),
      workloads: workloads[index] ?? [],
    };
  });
}

function evictionOrder({ floor }: Cluster, usage: MeasuredUsage | undefined): EvictionRank[] {
  return [...floor.groups.keys()]
    .filter(({ replicas }) => replicas?.min !== 0)
    .map((footprint) => ({
      footprint,
      exposed: exposure(footprint.pod, usage?.workloads.get(footprint)?.pod.amounts.get("memory")),
    }))
    .sort((a, b) => evictedSooner(a.exposed, b.exposed))
    .map(({ footprint: { ref, pod, state }, exposed }) => ({
      ...ref,
      qos: pod.qos,
      priority: pod.priority,
      stateful: state !== undefined,
      reason: exposed.reason,
    }));
}
