import type { ClusterFacts } from "../cluster/cluster-facts.js";
import type { NodeSupply } from "../cluster/node-supply.js";
import type { Classes } from "../kubernetes/classes.js";
import { ONE } from "../kubernetes/quantity.js";
import { less, maximum, type ResourceList, sum, times } from "../kubernetes/resources.js";
import type { NodeSet } from "../kubernetes/scheduling/node-set.js";
import { Placement } from "../kubernetes/scheduling/placement.js";
import { type Demand, inUnits, type PodGroup, podGroup } from "../kubernetes/scheduling/pod-group.js";
import { Relations } from "../kubernetes/scheduling/relations.js";
import { type Schedule, schedule } from "../kubernetes/scheduling/schedule.js";
import { lazy } from "../remember.js";
import { type Footprint, runs } from "./footprint.js";

/** A schedule, with what was asked of it. */
export interface ClusterSchedule extends Schedule {
  readonly demand: Demand;
  readonly groups: ReadonlyMap<Footprint, PodGroup>;
}

/** The pods of one side on the environment's nodes. */
export interface Cluster {
  readonly nodes: NodeSupply;
  /** Of all pods at rest, those from outside the repository included. Has `pods` too. */
  readonly requests: ResourceList;
  readonly limits: ResourceList;
  /** The pods at rest, on the nodes that there are. */
  readonly floor: ClusterSchedule;
  /** The same pods, with every pool at its maximum. */
  grown(): ClusterSchedule;
  /** Autoscalers at their maximum and CronJobs running, with every pool at its maximum. */
  peak(): ClusterSchedule;
}

export function buildCluster(
  all: readonly Footprint[],
  nodes: NodeSupply,
  { reserved, reservedLimits }: ClusterFacts,
  classes: Classes,
): Cluster {
  const footprints = all.filter((footprint) => runs(footprint) && nodes.judges(footprint.pod));
  const lay = (on: NodeSet, bound: "min" | "max"): ClusterSchedule => {
    const groups = new Map(
      footprints.map((footprint) => [footprint, groupOf(footprint, bound === "min" ? "pod" : "peakPod")]),
    );
    const demand = new Map([...groups].map(([{ replicas }, group]) => [group, replicas?.[bound] ?? 0]));
    const empty = new Placement(on, new Relations([...groups.values()], classes.namespaceLabels), inUnits(reserved));
    return { ...schedule(empty, demand), demand, groups };
  };
  const atRest = (each: (footprint: Footprint) => ResourceList): ResourceList[] =>
    footprints.map((footprint) => times(each(footprint), footprint.replicas?.min ?? 0));
  const floor = lay(nodes.current, "min");
  return {
    nodes,
    requests: sum([...atRest(({ pod }) => new Map(pod.requests).set("pods", ONE)), reserved]),
    limits: sum([...atRest(({ pod }) => pod.limits), reservedLimits]),
    floor,
    grown: lazy(() => (nodes.largest === nodes.current ? floor : lay(nodes.largest, "min"))),
    peak: lazy(() => lay(nodes.largest, "max")),
  };
}

export function groupOf(footprint: Footprint, size: "pod" | "peakPod", revision = "new"): PodGroup {
  return podGroup(footprint[size], footprint.ref.namespace, footprint.workload.replicas === "per-node", revision);
}

export function totalAllocatable({ nodes }: NodeSet): ResourceList {
  return sum(nodes.map(({ allocatable }) => allocatable));
}

/** For each resource, the total less the node that has most of it. Undefined where there is no second node. */
export function allocatableAfterNodeLoss(set: NodeSet): ResourceList | undefined {
  if (set.nodes.length < 2) return undefined;
  return less(totalAllocatable(set), maximum(set.nodes.map(({ allocatable }) => allocatable)));
}
