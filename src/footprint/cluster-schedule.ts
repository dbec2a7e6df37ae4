import { type Demand, type PodGroup, podGroup } from "../kubernetes/scheduling/pod-group.js";
import type { Schedule } from "../kubernetes/scheduling/schedule.js";
import type { Footprint } from "./footprint.js";

/** A schedule, with what was asked of it. It is the best that was found if every pod were free to go anywhere. */
export interface ClusterSchedule extends Schedule {
  readonly demand: Demand;
  readonly groups: ReadonlyMap<Footprint, PodGroup>;
}

export function groupOf(footprint: Footprint, size: "pod" | "peakPod", revision = "new"): PodGroup {
  return podGroup(footprint[size], footprint.ref.namespace, footprint.workload.replicas === "per-node", revision);
}
