import { isDeepStrictEqual } from "node:util";
import type { Classes } from "../kubernetes/classes.js";
import { amountOf } from "../kubernetes/resources.js";
import type { PodChange } from "../kubernetes/scheduling/controllers.js";
import type { Placement } from "../kubernetes/scheduling/placement.js";
import type { Demand, PodGroup } from "../kubernetes/scheduling/pod-group.js";
import { Relations } from "../kubernetes/scheduling/relations.js";
import { hardestFirst, totalPods } from "../kubernetes/scheduling/schedule.js";
import { simulate } from "../kubernetes/scheduling/simulation.js";
import { remember } from "../remember.js";
import { type ClusterSchedule, groupOf } from "./cluster-schedule.js";
import { type Footprint, runs } from "./footprint.js";

/** Where the pods are once nothing moves any more. */
export interface Settled {
  readonly placement: Placement;
  /** The wanted pods that have no node. */
  readonly missing: Demand;
}

/** How a change is likely to go, given that running pods stay on their nodes. Which nodes those are is a guess. */
export interface NodeOutcome {
  /** An end in which every pod finds a node, or else the commonest one. */
  readonly usual: Settled;
  /** The commonest end in which pods are left waiting, unless such ends are rare. */
  readonly troubled: Settled | undefined;
  /** Set where rollouts were played through: the `troubled` end if one of them had another `maxUnavailable`. */
  readonly withUnavailable?: (footprint: Footprint, unavailable: number) => Settled | undefined;
}

const MOST_TO_SIMULATE = { pods: 400, podsTimesNodes: 10_000 };
/** The runs end early if the first ones all go well. Fewer than `rare` bad ones are taken for bad luck. */
const RUNS = { most: 24, ifAllGoWell: 12, tries: 60, rare: 0.1 };

/** Undefined where nothing runs, nothing is added, or the base's own pods do not all find a node. */
export function likelyOutcome(head: ClusterSchedule, base: ClusterSchedule, classes: Classes): NodeOutcome | undefined {
  const arrives = (footprint: Footprint): boolean => footprint.rollout !== undefined || !asksNoMore(footprint);
  if (base.missing.size > 0 || totalPods(base.demand) === 0 || ![...head.groups.keys()].some(arrives)) return undefined;
  const pods = Math.max(totalPods(base.demand), totalPods(head.demand));
  const isSmall =
    pods <= MOST_TO_SIMULATE.pods && pods * head.placement.nodes.nodes.length <= MOST_TO_SIMULATE.podsTimesNodes;
  return (isSmall ? simulated(head, base, classes) : undefined) ?? carriedOver(head, base);
}

/** Whether its new pods fit wherever its old ones do. */
export function fitsWhereItRan({ before, pod }: Footprint): boolean {
  return (
    before !== undefined &&
    [...pod.requests].every(([resource, request]) => request <= amountOf(before.pod.requests, resource)) &&
    isDeepStrictEqual(pod.labels, before.pod.labels) &&
    isDeepStrictEqual(pod.constraints, before.pod.constraints)
  );
}

/** Whether the change makes a workload no harder to place. */
export function asksNoMore(footprint: Footprint): boolean {
  const { before, pod, replicas } = footprint;
  return (
    before !== undefined &&
    runs(before) &&
    (replicas?.min ?? 0) <= (before.replicas?.min ?? 0) &&
    pod.priority === before.pod.priority &&
    fitsWhereItRan(footprint)
  );
}

export function podChangeOf(footprint: Footprint, wanted: PodGroup): PodChange {
  const { before, replicas, workload, kept, refusals } = footprint;
  const rollout = footprint.rollout?.target && refusals.length === 0 ? footprint.rollout : undefined;
  return {
    running: rollout && before ? groupOf(before, "pod", "old") : wanted,
    before: footprint.rollout || kept > 0 || fitsWhereItRan(footprint) ? (before?.replicas?.min ?? 0) : 0,
    wanted,
    after: replicas?.min ?? 0,
    rollout,
    hasReplicaSets: workload.creates?.["replicasets.apps"] !== undefined,
  };
}

/** Jobs are left out: they give their room back, so they only delay the others. */
function simulated(head: ClusterSchedule, base: ClusterSchedule, classes: Classes): NodeOutcome | undefined {
  const lasting = ({ groups }: ClusterSchedule): [Footprint, PodGroup][] =>
    [...groups].filter(([{ workload }]) => !workload.finishes);
  const staying = new Set([...head.groups.keys()].map(({ before }) => before));
  const removed = lasting(base)
    .filter(([footprint]) => !staying.has(footprint))
    .map(([{ replicas }, group]) => ({
      running: group,
      before: replicas?.min ?? 0,
      wanted: group,
      after: 0,
      hasReplicaSets: false,
    }));
  const changes: PodChange[] = [
    ...lasting(head).map(([footprint, group]) => podChangeOf(footprint, group)),
    ...removed,
  ];
  const groups = new Set(changes.flatMap(({ running, wanted }) => [running, wanted]));
  const empty = head.placement.emptied(new Relations([...groups], classes.namespaceLabels));
  const outcome = playThrough(empty, changes);
  const eased = (group: PodGroup | undefined, unavailable: number): PodChange[] =>
    changes.map((each) =>
      each.wanted === group && each.rollout ? { ...each, rollout: { ...each.rollout, unavailable } } : each,
    );
  return (
    outcome && {
      ...outcome,
      withUnavailable: (footprint, unavailable) =>
        playThrough(empty, eased(head.groups.get(footprint), unavailable))?.troubled,
    }
  );
}

function playThrough(empty: Placement, changes: readonly PodChange[]): NodeOutcome | undefined {
  const alike = new Map<string, Settled[]>();
  let [all, bad] = [0, 0];
  for (let seed = 1; seed <= RUNS.tries && all < (bad > 0 ? RUNS.most : RUNS.ifAllGoWell); seed++) {
    const placement = simulate(empty, changes, seed);
    if (!placement) continue;
    const short = changes.map(({ wanted, after, rollout }): [PodGroup, number] => [
      wanted,
      (rollout?.target ?? after) - placement.placed(wanted),
    ]);
    const missing = new Map(short.filter(([, pods]) => pods > 0));
    remember(alike, short.map(([, pods]) => pods).join(), () => []).push({ placement, missing });
    all++;
    if (missing.size > 0) bad++;
  }
  const ends = [...alike.values()].sort((a, b) => b.length - a.length).flatMap((same) => same.slice(0, 1));
  const usual = ends.find(({ missing }) => missing.size === 0) ?? ends[0];
  return (
    usual && { usual, troubled: bad >= all * RUNS.rare ? ends.find(({ missing }) => missing.size > 0) : undefined }
  );
}

/** For a large cluster: the base's placement, with what is new put around it in bulk. Undefined if pods may preempt. */
function carriedOver(head: ClusterSchedule, base: ClusterSchedule): NodeOutcome | undefined {
  const placement = head.placement.emptied();
  for (const [footprint, group] of head.groups) {
    const earlier = footprint.before && base.groups.get(footprint.before);
    if (!earlier || footprint.workload.finishes || !fitsWhereItRan(footprint)) continue;
    let left = head.demand.get(group) ?? 0;
    for (const [node, pods] of base.placement.podsOf(earlier)) {
      placement.put(group, node, Math.min(left, pods));
      left = Math.max(0, left - pods);
    }
  }
  const lowest = [...head.demand.keys()].reduce((least, { priority }) => Math.min(least, priority), 2 ** 31);
  const arriving = [...head.groups]
    .filter(([{ workload }]) => !workload.finishes)
    .map(([, group]): [PodGroup, number] => [group, (head.demand.get(group) ?? 0) - placement.placed(group)])
    .filter(([, pods]) => pods > 0);
  const missing = new Map<PodGroup, number>();
  const daemonSets = arriving.filter(([{ perNode }]) => perNode);
  const others = arriving.filter(([{ perNode }]) => !perNode);
  for (const [group, pods] of [...daemonSets, ...hardestFirst(placement, others)]) {
    const short = pods - placement.place(group, pods, "spread");
    if (short > 0 && group.preempts && group.priority > lowest) return undefined;
    if (short > 0) missing.set(group, short);
  }
  const usual = { placement, missing };
  return { usual, troubled: missing.size > 0 ? usual : undefined };
}
