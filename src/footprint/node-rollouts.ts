import type { Classes } from "../kubernetes/classes.js";
import { oldPodsAt, type Rollout, stallsAfter, turningPoints } from "../kubernetes/rollout.js";
import type { PodChange } from "../kubernetes/scheduling/controllers.js";
import type { Placement } from "../kubernetes/scheduling/placement.js";
import type { Demand, PodGroup } from "../kubernetes/scheduling/pod-group.js";
import { Relations } from "../kubernetes/scheduling/relations.js";
import { schedule, totalPods } from "../kubernetes/scheduling/schedule.js";
import { lazy } from "../remember.js";
import type { Cluster } from "./cluster.js";
import type { ClusterSchedule } from "./cluster-schedule.js";
import type { Footprint } from "./footprint.js";
import { type NodeOutcome, podChangeOf } from "./node-outcome.js";
import { leastUnavailable, type RolloutTrouble, surgeOnly } from "./rollout-trouble.js";
import { podsAtStep, StallProofs, surgeShortfall } from "./stall-proofs.js";

/** Above this many workloads, or workloads times rollouts, packing the cluster afresh for each step costs too much. */
const MOST_TO_REPACK = { groups: 500, inAll: 30_000 };
/** Up to this many stalls, a remedy is checked by playing the change through again. */
const MOST_TO_REPLAY = 3;
const BY_PLACEMENT = "That depends on which nodes the running pods are on, and on the order of events.";

interface Scene extends ClusterSchedule {
  readonly mayRepack: boolean;
  readonly outcome: NodeOutcome | undefined;
  isCertain(roller: Roller): boolean;
}

interface Roller extends PodChange {
  readonly footprint: Footprint;
  readonly rollout: Rollout;
}

/** Where a rollout stops, and why. */
type Obstacle = Pick<RolloutTrouble, "ready" | "nodes" | "homeless">;

/** Judges the rollouts whose end state finds its nodes. Pools count at their maximum, since a pending pod grows them. */
export function judgeNodeRollouts(cluster: Cluster, before: Cluster | undefined, classes: Classes): RolloutTrouble[] {
  if (![...cluster.floor.groups.keys()].some(({ rollout }) => rollout)) return [];
  const layout = cluster.grown();
  const rollers = [...layout.groups].flatMap(([footprint, group]): Roller[] => {
    if (!footprint.rollout || layout.missing.has(group)) return [];
    const { rollout, ...change } = podChangeOf(footprint, group);
    return rollout ? [{ ...change, footprint, rollout }] : [];
  });
  const relations = new Relations(
    [...layout.groups.values(), ...rollers.map(({ running }) => running)],
    classes.namespaceLabels,
  );
  const { size } = layout.demand;
  const outcome = cluster.outcome();
  // Old pods that found no node hold no room, and nodes that are made on demand may be of any size.
  const provable = before?.grown().missing.size === 0 && !cluster.nodes.current.growsOnDemand;
  const proofs = lazy(() => new StallProofs(layout, relations));
  const scene: Scene = {
    ...layout,
    daemons: layout.daemons.copy(relations),
    placement: (outcome && !outcome.withUnavailable && !outcome.troubled ? outcome.usual : layout).placement.copy(
      relations,
    ),
    mayRepack: size <= MOST_TO_REPACK.groups && size * rollers.length <= MOST_TO_REPACK.inAll,
    outcome,
    isCertain: (roller) => provable && proofs().stalls(roller, roller.rollout),
  };
  return rollers.flatMap((roller) => stallOf(roller, scene) ?? degradationOf(roller, scene) ?? []);
}

/** Where the change was played through, that decides whether a stall that is not proved is reported. */
function stallOf(roller: Roller, scene: Scene): RolloutTrouble | undefined {
  const { footprint, rollout, wanted } = roller;
  const { troubled, withUnavailable } = scene.outcome ?? {};
  const repack = scene.mayRepack && !scene.outcome;
  const waits = withUnavailable && troubled?.missing.has(wanted) ? troubled.placement : undefined;
  const inPlace = obstacleOf(roller, rollout, scene, repack);
  if (!inPlace && !waits) return undefined;
  const certain = scene.isCertain(roller);
  const played = waits && { ready: waits.placed(wanted), nodes: waits.exclusions(wanted) };
  const obstacle = certain ? (inPlace ?? played) : withUnavailable ? played : inPlace;
  if (!obstacle) return undefined;

  const replays = withUnavailable && (troubled?.missing.size ?? 0) <= MOST_TO_REPLAY;
  const completes = (easier: Rollout): boolean =>
    (!inPlace || progressOf(roller, easier, scene, repack) === easier.target) &&
    (replays ? !withUnavailable(footprint, easier.unavailable)?.missing.has(wanted) : inPlace !== undefined);
  return {
    ...obstacle,
    footprint,
    rollout,
    outcome: "stalls",
    certain,
    doubt: certain ? undefined : BY_PLACEMENT,
    quotas: [],
    enoughUnavailable: wanted.perNode ? undefined : leastUnavailable(rollout, completes),
  };
}

function degradationOf(roller: Roller, scene: Scene): RolloutTrouble | undefined {
  const { footprint, rollout, wanted } = roller;
  const strict = wanted.perNode ? undefined : surgeOnly(rollout);
  const obstacle = strict && obstacleOf(roller, strict, scene, scene.mayRepack);
  return (
    obstacle && {
      ...obstacle,
      footprint,
      rollout,
      outcome: "degraded",
      certain: true,
      quotas: [],
      enoughUnavailable: undefined,
    }
  );
}

/** What stops a rollout while the other workloads are at their end state. */
function obstacleOf(roller: Roller, plan: Rollout, scene: Scene, repack: boolean): Obstacle | undefined {
  const { running, wanted } = roller;
  const { placement } = scene;
  // Without a surge, and with no old pod left beside a new one, each step needs no more than the end state.
  if (oldPodsAt({ ...plan, unavailable: plan.surge > 0 ? 0 : plan.unavailable }, 0) === 0) return undefined;
  if (wanted.perNode) return plan.surge > 0 && plan.unavailable === 0 ? surgeObstacle(roller, placement) : undefined;
  const ready = progressOf(roller, plan, scene, repack);
  if (ready === plan.target) return undefined;
  const homeless = turningPoints(plan, ready).map((point) => {
    const pods = podsAtStep(roller, plan, point);
    return tryInPlace(
      placement,
      wanted,
      pods,
      () => totalPods(pods) - placement.placed(running) - placement.placed(wanted),
    );
  });
  return {
    ready,
    nodes: tryInPlace(placement, wanted, podsAtStep(roller, plan, ready), (leftOver) =>
      placement.exclusions(leftOver ?? wanted),
    ),
    homeless: Math.max(...homeless),
  };
}

function progressOf(roller: Roller, plan: Rollout, scene: Scene, repack: boolean): number {
  return stallsAfter(plan, (ready) => {
    const pods = podsAtStep(roller, plan, ready);
    return (
      tryInPlace(scene.placement, roller.wanted, pods, (leftOver) => !leftOver) || (repack && repacks(scene, pods))
    );
  });
}

/** With a surge, each node must hold the old pod and the new one at once. */
function surgeObstacle(roller: Roller, placement: Placement): Obstacle | undefined {
  const { running, wanted, rollout } = roller;
  return restoring(placement, wanted, [running], () => {
    const placed = surgeShortfall(placement, roller);
    return placed === undefined
      ? undefined
      : { ready: Math.min(placed, rollout.target - 1), nodes: placement.exclusions(wanted) };
  });
}

/** Swaps a workload's pods for those of one step, looks, and puts everything back. */
function tryInPlace<T>(placement: Placement, own: PodGroup, pods: Demand, look: (leftOver?: PodGroup) => T): T {
  return restoring(placement, own, pods.keys(), () => {
    placement.remove(own);
    const short = [...pods].filter(([group, count]) => placement.place(group, count, "spread") < count);
    return look(short[0]?.[0]);
  });
}

function restoring<T>(placement: Placement, own: PodGroup, added: Iterable<PodGroup>, experiment: () => T): T {
  const settled = [...placement.podsOf(own)];
  const result = experiment();
  for (const group of [own, ...added]) placement.remove(group);
  for (const [node, count] of settled) placement.put(own, node, count);
  return result;
}

function repacks({ daemons, demand, missing }: ClusterSchedule, pods: Demand): boolean {
  const others = [...demand].filter(([group]) => !group.perNode && !missing.has(group));
  return schedule(daemons, new Map([...others, ...pods])).missing.size === 0;
}
