import { oldPodsAt, type Rollout, stallsAfter } from "../kubernetes/rollout.js";
import type { PodChange } from "../kubernetes/scheduling/controllers.js";
import type { Placement } from "../kubernetes/scheduling/placement.js";
import type { Demand, PodGroup } from "../kubernetes/scheduling/pod-group.js";
import { PoolLoads } from "../kubernetes/scheduling/pool-loads.js";
import { domainShortages, excess, findShortages } from "../kubernetes/scheduling/proofs.js";
import type { Relations } from "../kubernetes/scheduling/relations.js";
import { everyCourseStalls } from "../kubernetes/scheduling/rollout-search.js";
import { totalPods } from "../kubernetes/scheduling/schedule.js";
import { isSearchable, noPackingExists } from "../kubernetes/scheduling/search.js";
import type { ClusterSchedule } from "./cluster-schedule.js";
import type { Footprint } from "./footprint.js";
import { asksNoMore, fitsWhereItRan } from "./node-outcome.js";

/** The pods that a rollout has on the nodes at the moment when one more new pod has started. */
export function podsAtStep({ running, wanted }: PodChange, rollout: Rollout, ready: number): Demand {
  return new Map([
    [running, oldPodsAt(rollout, ready) + rollout.held],
    [wanted, ready + 1],
  ]);
}

/** Adds a DaemonSet's old pods and then its new ones to the nodes. Undefined if they all fit. */
export function surgeShortfall(placement: Placement, { running, wanted }: PodChange): number | undefined {
  placement.remove(wanted);
  placement.place(running, 0, "spread");
  const placed = placement.place(wanted, 0, "spread");
  return placed < placement.eligibility(wanted).nodes.length ? placed : undefined;
}

/**
 * Proves that a rollout stalls wherever the running pods are. It counts only on the pods that are there throughout:
 * not Jobs, what the change adds or enlarges, what another rollout stops for a while, or what may be preempted.
 */
export class StallProofs {
  private readonly daemons: Placement;
  private readonly sure = new Map<PodGroup, number>();
  /** The pods among them that are not replaced, and so stay on their nodes. */
  private readonly fixed = new Map<PodGroup, number>();
  private readonly loads: PoolLoads;
  private readonly searchable: boolean;
  /** Pods below this priority may be preempted by one that the change starts. */
  private readonly safePriority: number;

  constructor({ groups, daemons, placement }: ClusterSchedule, relations: Relations) {
    this.safePriority = [...groups]
      .filter(([footprint, { preempts }]) => preempts && (footprint.rollout || !asksNoMore(footprint)))
      .reduce((most, [, { priority }]) => Math.max(most, priority), Number.NEGATIVE_INFINITY);
    this.daemons = daemons.copy(relations);
    for (const [footprint, group] of groups) {
      const pods = Math.min(this.podsThroughout(footprint), placement.placed(group));
      if (group.perNode) {
        if (pods < placement.placed(group)) this.daemons.remove(group);
      } else if (pods > 0) {
        this.sure.set(group, pods);
        if (!footprint.rollout) this.fixed.set(group, pods);
      }
    }
    this.loads = new PoolLoads(this.daemons, this.sure);
    this.searchable = isSearchable(this.daemons, totalPods(this.sure));
  }

  private podsThroughout(footprint: Footprint): number {
    const { workload, before, pod, rollout, kept } = footprint;
    if (!before || workload.finishes || !fitsWhereItRan(footprint)) return 0;
    if (Math.min(pod.priority, before.pod.priority) < this.safePriority) return 0;
    return rollout ? rollout.held + oldPodsAt(rollout, 0) : kept;
  }

  stalls(change: PodChange, rollout: Rollout): boolean {
    const { running, wanted } = change;
    // An old pod that is preempted makes way for a new one.
    if (!wanted.constraints.defaultScheduler || running.priority < this.safePriority) return false;
    if (wanted.perNode) return rollout.unavailable === 0 && this.surgeStalls(change);
    const isPossible = (ready: number): boolean => !this.isImpossible(wanted, podsAtStep(change, rollout, ready));
    return (
      stallsAfter(rollout, isPossible) < rollout.target ||
      (wanted.constraints.spread.length > 0 && this.searchable && everyCourseStalls(this.daemons, change, rollout))
    );
  }

  private isImpossible(wanted: PodGroup, pods: Demand): boolean {
    const demand = { get: (group: PodGroup): number | undefined => pods.get(group) ?? this.sure.get(group) };
    return (
      !this.loads.shortages([wanted], pods).next().done ||
      [...domainShortages(this.daemons, demand, wanted)].some((shortage) => excess(shortage) > 0) ||
      (this.searchable && noPackingExists(this.daemons, new Map([...this.sure, ...pods])))
    );
  }

  /** Each node must hold both pods beside those that stay on it, so all nodes could do so at once. */
  private surgeStalls(change: PodChange): boolean {
    const doubled = this.daemons.copy();
    return (
      surgeShortfall(doubled, change) !== undefined ||
      findShortages(doubled, this.fixed, [...this.fixed.keys()]).length > 0 ||
      noPackingExists(doubled, this.fixed)
    );
  }
}
