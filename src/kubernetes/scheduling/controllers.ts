import { oldPodsAt, type Rollout } from "../rollout.js";
import type { Placement } from "./placement.js";
import type { PodGroup } from "./pod-group.js";

/** What a change does to the pods of one workload. */
export interface PodChange {
  /** The pods that run, and how many. A DaemonSet's counts are ignored. */
  readonly running: PodGroup;
  readonly before: number;
  /** The pods that are wanted. The same group unless they are replaced. */
  readonly wanted: PodGroup;
  readonly after: number;
  readonly rollout?: Rollout;
  /** A ReplicaSet replaces a lost old pod with an old one, and chooses which to stop by their nodes. */
  readonly hasReplicaSets: boolean;
}

/** A pod that waits for one of these nodes. */
export interface PendingPod {
  readonly group: PodGroup;
  readonly nodes: readonly number[];
}

/** A workload's controller, in a cluster where a pod is ready by the next sync. */
export interface Controller {
  /** Stops the pods that are to go. True if that did anything. */
  sync(): boolean;
  /** The pods that it wants and that have no node. Of like pods, one stands for all. */
  pending(): PendingPod[];
}

/** Chooses one of several equally good items. */
export type Choice = <T>(items: readonly T[]) => T | undefined;

export function controllerOf(change: PodChange, placement: Placement, choose: Choice): Controller {
  return change.wanted.perNode
    ? daemonController(change, placement, choose)
    : replicaController(change, placement, choose);
}

/** The pods of a workload on each node. Mirrors `getPodsRankedByRelatedPodsOnSameNode`: the highest rank stops first. */
export function ranksOf(
  { running, wanted, hasReplicaSets }: PodChange,
  placement: Placement,
): (node: number) => number {
  const [old, fresh] = [new Map(placement.podsOf(running)), new Map(placement.podsOf(wanted))];
  return (node) => (hasReplicaSets ? (old.get(node) ?? 0) + (fresh.get(node) ?? 0) : 0);
}

export function nextToStop(placement: Placement, group: PodGroup, rank: (node: number) => number): number[] {
  const nodes = [...placement.podsOf(group).keys()];
  const highest = Math.max(...nodes.map(rank));
  return nodes.filter((node) => rank(node) === highest);
}

function replicaController(change: PodChange, placement: Placement, choose: Choice): Controller {
  const { running, wanted, after, hasReplicaSets } = change;
  // A Deployment scales its old ReplicaSet to the new count first.
  const rollout = change.rollout && hasReplicaSets ? { ...change.rollout, old: change.rollout.target } : change.rollout;
  let old = rollout ? rollout.old + rollout.held : 0;
  let fresh = rollout ? 0 : after;

  const shrink = (group: PodGroup, count: number): boolean => {
    const surplus = placement.placed(group) - count;
    const rank = ranksOf(change, placement);
    for (let stopped = 0; stopped < surplus; stopped++)
      placement.put(group, choose(nextToStop(placement, group, rank)) ?? 0, -1);
    return surplus > 0;
  };
  return {
    sync() {
      if (!rollout) return shrink(wanted, after);
      const [oldBefore, freshBefore] = [old, fresh];
      old = Math.min(old, rollout.held + oldPodsAt(rollout, placement.placed(wanted)));
      if (!hasReplicaSets) old = Math.min(old, Math.max(rollout.held, placement.placed(running)));
      fresh = Math.max(fresh, Math.min(rollout.target, after + rollout.surge - old));
      return shrink(running, old) || old !== oldBefore || fresh !== freshBefore;
    },
    pending: () =>
      [
        ...(rollout && placement.placed(running) < old ? [running] : []),
        ...(placement.placed(wanted) < fresh ? [wanted] : []),
      ].map((group) => ({ group, nodes: placement.eligibility(group).nodes })),
  };
}

/** Mirrors `rollingUpdate` of the DaemonSet controller, which works on a few nodes at a time. */
function daemonController(
  { running, wanted, after, rollout }: PodChange,
  placement: Placement,
  choose: Choice,
): Controller {
  const { nodes, allows } = placement.eligibility(wanted);
  const started = new Set<number>();
  const hasOld = (node: number): boolean => rollout !== undefined && placement.podsOf(running).has(node);
  const hasNew = (node: number): boolean => placement.podsOf(wanted).has(node);
  const waiting = (): number[] =>
    after === 0 ? [] : nodes.filter((node) => !hasNew(node) && (started.has(node) || !hasOld(node)));
  return {
    sync() {
      const startedBefore = started.size;
      for (let open = waiting().length; open < (rollout ? rollout.surge || rollout.unavailable : 0); open++) {
        const node = choose(nodes.filter((each) => hasOld(each) && !started.has(each)));
        if (node !== undefined) started.add(node);
      }
      const isReplaced = (node: number): boolean =>
        rollout !== undefined && (hasNew(node) || (started.has(node) && rollout.surge === 0));
      const stopping = [...placement.podsOf(running).keys()].filter(
        (node) => after === 0 || !allows[node] || isReplaced(node),
      );
      for (const node of stopping) placement.put(running, node, -1);
      return stopping.length > 0 || started.size > startedBefore;
    },
    pending: () => waiting().map((node) => ({ group: wanted, nodes: [node] })),
  };
}
