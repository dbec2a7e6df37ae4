import type { Classes } from "../kubernetes/classes.js";
import { oldPodsAt, type Rollout, stallsAfter, turningPoints } from "../kubernetes/rollout.js";
import type { Placement } from "../kubernetes/scheduling/placement.js";
import type { Demand, PodGroup } from "../kubernetes/scheduling/pod-group.js";
import { findShortages } from "../kubernetes/scheduling/proofs.js";
import { Relations } from "../kubernetes/scheduling/relations.js";
import { schedule, totalPods } from "../kubernetes/scheduling/schedule.js";
import { noPackingExists } from "../kubernetes/scheduling/search.js";
import { remember } from "../remember.js";
import { type Cluster, type ClusterSchedule, groupOf } from "./cluster.js";
import type { Footprint } from "./footprint.js";
import { leastUnavailable, type RolloutTrouble, surgeOnly } from "./rollout-trouble.js";

/** Above this many workloads, or workloads times rollouts, packing the cluster afresh for each step costs too much. */
const MOST_TO_REPACK = { groups: 500, inAll: 30_000 };

interface Scene extends ClusterSchedule {
  readonly mayRepack: boolean;
  /** Whether a stall can be certain. */
  readonly provable: boolean;
  /** The pods that are sure to be there beside a pod of some priority. */
  sure(priority: number): Demand;
}

interface Roller {
  readonly footprint: Footprint;
  readonly rollout: Rollout;
  readonly old: PodGroup;
  readonly fresh: PodGroup;
}

/** Judges the rollouts whose end state finds its nodes. Pools count at their maximum, since a pending pod grows them. */
export function judgeNodeRollouts(cluster: Cluster, before: Cluster | undefined, classes: Classes): RolloutTrouble[] {
  if (![...cluster.floor.groups.keys()].some(({ rollout }) => rollout)) return [];
  const layout = cluster.grown();
  const rollers = [...layout.groups].flatMap(([footprint, fresh]): Roller[] => {
    const { rollout, before: earlier, refusals } = footprint;
    if (!rollout?.target || !earlier || refusals.length > 0 || layout.missing.has(fresh)) return [];
    // Without a surge, and with no old pod left beside a new one, each step needs no more than the end state.
    if (oldPodsAt({ ...rollout, unavailable: rollout.surge > 0 ? 0 : rollout.unavailable }, 0) === 0) return [];
    return [{ footprint, rollout, fresh, old: groupOf(earlier, "pod", "old") }];
  });
  const relations = new Relations(
    [...layout.groups.values(), ...rollers.map(({ old }) => old)],
    classes.namespaceLabels,
  );
  const { size } = layout.demand;
  const sureByPriority = new Map<number, Demand>();
  const scene: Scene = {
    ...layout,
    daemons: layout.daemons.copy(relations),
    placement: layout.placement.copy(relations),
    mayRepack: size <= MOST_TO_REPACK.groups && size * rollers.length <= MOST_TO_REPACK.inAll,
    // Old pods that found no node hold no room, and nodes that are made on demand may be of any size.
    provable: before?.grown().missing.size === 0 && !cluster.nodes.current.growsOnDemand,
    sure: (priority) => remember(sureByPriority, priority, () => surePods(layout, priority)),
  };
  return rollers.flatMap((roller) => (roller.fresh.perNode ? judgeDaemonSet : judgeReplicas)(roller, scene));
}

function judgeReplicas(roller: Roller, scene: Scene): RolloutTrouble[] {
  const { footprint, rollout, old, fresh } = roller;
  const step = (plan: Rollout, ready: number): Demand =>
    new Map([
      [old, oldPodsAt(plan, ready) + plan.held],
      [fresh, ready + 1],
    ]);
  const fits = (pods: Demand): boolean =>
    tryInPlace(scene.placement, fresh, pods, (leftOver) => !leftOver) || (scene.mayRepack && repacks(scene, pods));
  const progress = (plan: Rollout): number => stallsAfter(plan, (ready) => fits(step(plan, ready)));
  const trouble = (plan: Rollout, ready: number): Omit<RolloutTrouble, "outcome" | "certain"> => ({
    footprint,
    rollout,
    ready,
    quotas: [],
    nodes: tryInPlace(scene.placement, fresh, step(plan, ready), (leftOver) =>
      scene.placement.exclusions(leftOver ?? fresh),
    ),
    homeless: Math.max(
      ...turningPoints(plan, ready).map((point) => {
        const pods = step(plan, point);
        return tryInPlace(
          scene.placement,
          fresh,
          pods,
          () => totalPods(pods) - scene.placement.placed(old) - scene.placement.placed(fresh),
        );
      }),
    ),
    enoughUnavailable: leastUnavailable(plan, (easier) => progress(easier) === easier.target),
  });

  const ready = progress(rollout);
  if (ready < rollout.target) {
    const isPossible = (count: number): boolean => !provedImpossible(roller, scene, step(rollout, count));
    const certain =
      scene.provable && fresh.constraints.defaultScheduler && stallsAfter(rollout, isPossible, ready) < rollout.target;
    return [{ ...trouble(rollout, ready), outcome: "stalls", certain }];
  }
  const strict = surgeOnly(rollout);
  const strictReady = strict ? progress(strict) : rollout.target;
  return strict && strictReady < rollout.target
    ? [{ ...trouble(strict, strictReady), outcome: "degraded", certain: true }]
    : [];
}

/** Swaps a workload's pods for those of one step, looks, and puts everything back. */
function tryInPlace<T>(placement: Placement, own: PodGroup, pods: Demand, look: (leftOver?: PodGroup) => T): T {
  const settled = [...placement.podsOf(own)];
  placement.remove(own);
  const short = [...pods].filter(([group, count]) => placement.place(group, count, "spread") < count);
  const result = look(short[0]?.[0]);
  for (const group of pods.keys()) placement.remove(group);
  for (const [node, count] of settled) placement.put(own, node, count);
  return result;
}

function repacks({ daemons, demand, missing }: ClusterSchedule, pods: Demand): boolean {
  const others = [...demand].filter(([group]) => !group.perNode && !missing.has(group));
  return schedule(daemons, new Map([...others, ...pods])).missing.size === 0;
}

/** Leaves out Jobs, pods that one of this priority may preempt, and those that the change adds or enlarges. */
function surePods({ groups }: ClusterSchedule, priority: number): Demand {
  const sure = [...groups].flatMap(([{ workload, before, pod, replicas }, group]): [PodGroup, number][] => {
    const grew = [...pod.requests].some(([name, amount]) => amount > (before?.pod.requests.get(name) ?? 0n));
    if (group.perNode || workload.finishes || group.priority < priority || grew) return [];
    return [[group, Math.min(replicas?.min ?? 0, before?.replicas?.min ?? 0)]];
  });
  return new Map(sure);
}

function provedImpossible({ fresh }: Roller, { daemons, sure }: Scene, pods: Demand): boolean {
  const demand = new Map([...sure(fresh.priority), ...pods]);
  const touches = ({ groups: involved }: { readonly groups: readonly PodGroup[] }): boolean => involved.includes(fresh);
  return findShortages(daemons, demand, [fresh]).some(touches) || noPackingExists(daemons, demand);
}

/** With a surge, each node must hold the old pod and the new one at once. */
function judgeDaemonSet({ footprint, rollout, old, fresh }: Roller, scene: ClusterSchedule): RolloutTrouble[] {
  if (rollout.surge === 0 || rollout.unavailable > 0) return [];
  const withBoth = (from: Placement): Placement => {
    const placement = from.copy();
    placement.remove(fresh);
    for (const group of [old, fresh]) placement.place(group, 0, "spread");
    return placement;
  };
  const isShort = (placement: Placement): boolean =>
    placement.placed(fresh) < placement.eligibility(fresh).nodes.length;
  const alone = withBoth(scene.daemons);
  const crowded = isShort(alone) ? alone : withBoth(scene.placement);
  if (!isShort(crowded)) return [];
  const ready = Math.min(crowded.placed(fresh), rollout.target - 1);
  return [
    {
      footprint,
      rollout,
      outcome: "stalls",
      certain: crowded === alone,
      ready,
      quotas: [],
      nodes: crowded.exclusions(fresh),
      enoughUnavailable: undefined,
    },
  ];
}
