import type { ClusterFacts } from "../cluster/cluster-facts.js";
import type { NodeSupply } from "../cluster/node-supply.js";
import type { Classes } from "../kubernetes/classes.js";
import { ONE } from "../kubernetes/quantity.js";
import { less, maximum, type ResourceList, sum, times } from "../kubernetes/resources.js";
import type { NodeSet } from "../kubernetes/scheduling/node-set.js";
import { Placement } from "../kubernetes/scheduling/placement.js";
import { inUnits } from "../kubernetes/scheduling/pod-group.js";
import { Relations } from "../kubernetes/scheduling/relations.js";
import { schedule } from "../kubernetes/scheduling/schedule.js";
import { lazy } from "../remember.js";
import { type ClusterSchedule, groupOf } from "./cluster-schedule.js";
import { type Footprint, runs } from "./footprint.js";
import { likelyOutcome, type NodeOutcome } from "./node-outcome.js";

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
  /** How the change is likely to go. Undefined on the base, and where nodes come or go. */
  outcome(): NodeOutcome | undefined;
  /** How many of a workload's pods at rest find a node. Undefined for one that is not judged on these nodes. */
  scheduled(footprint: Footprint): number | undefined;
}

export function buildCluster(
  all: readonly Footprint[],
  nodes: NodeSupply,
  { reserved, reservedLimits }: ClusterFacts,
  classes: Classes,
  before: Cluster | undefined,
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
  const nodesStay = before?.nodes.current === nodes.largest && !nodes.largest.growsOnDemand;
  const outcome = lazy(() => (nodesStay ? likelyOutcome(floor, before.floor, classes) : undefined));
  return {
    nodes,
    outcome,
    scheduled(footprint) {
      const group = floor.groups.get(footprint);
      const likely = footprint.rollout || footprint.workload.finishes ? undefined : outcome()?.usual;
      return group && (likely ?? floor).placement.placed(group);
    },
    requests: sum([...atRest(({ pod }) => new Map(pod.requests).set("pods", ONE)), reserved]),
    limits: sum([...atRest(({ pod }) => pod.limits), reservedLimits]),
    floor,
    grown: lazy(() => (nodes.largest === nodes.current ? floor : lay(nodes.largest, "min"))),
    peak: lazy(() => lay(nodes.largest, "max")),
  };
}

export function totalAllocatable({ nodes }: NodeSet): ResourceList {
  return sum(nodes.map(({ allocatable }) => allocatable));
}

/** For each resource, the total less the node that has most of it. Undefined where there is no second node. */
export function allocatableAfterNodeLoss(set: NodeSet): ResourceList | undefined {
  if (set.nodes.length < 2) return undefined;
  return less(totalAllocatable(set), maximum(set.nodes.map(({ allocatable }) => allocatable)));
}
