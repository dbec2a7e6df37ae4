import { unstatedKeys } from "../kubernetes/charges.js";
import { ONE, type Quantity } from "../kubernetes/quantity.js";
import { amountOf, givenBack, larger, less, minimum, only, type ResourceList, sum } from "../kubernetes/resources.js";
import { type Rollout, turningPoints } from "../kubernetes/rollout.js";
import { advance, findStalls, findUnluckyStalls, heldAt, lacking, type Mover } from "../kubernetes/rollout-order.js";
import { leavesOldReplicaSet } from "./consumers.js";
import type { Footprint } from "./footprint.js";
import type { Ledger } from "./ledger.js";
import type { NamespaceState } from "./namespace.js";
import type { QuotaGroup } from "./quota-groups.js";
import { leastUnavailable, type QuotaShortfall, type RolloutTrouble, surgeOnly } from "./rollout-trouble.js";
import { dimensionOf, type RollingWorkload, Stage, withOldScaled } from "./stage.js";

export const REPLICA_SETS = "count/replicasets.apps";
/** Up to this many rollouts, a remedy is checked by playing them all through again. */
const MOST_TO_REPLAY = 6;

function rolls({ namespaces }: QuotaGroup): boolean {
  return namespaces.some(({ footprints }) => footprints.some(({ rollout }) => rollout));
}

/** The `hard` that lets the change's rollouts through, and at least holds its end state. */
export function hardToRollOut(group: QuotaGroup, ledger: Ledger, key: string): Quantity {
  const stage = rolls(group) ? new Stage(group) : undefined;
  const needs = stage?.movers.map((mover) => amountOf(stage.enoughFor(mover), dimensionOf(ledger, key))) ?? [];
  return needs.reduce(larger, amountOf(ledger.used, key));
}

const UNLUCKY = "It gets through only if the rollouts of this change take their steps in a lucky order.";
const ALREADY_OVER = "The quota was exceeded before this change, so that depends on which pods exist.";

/** Leaves out the keys that the change itself takes over the quota, which is a finding of its own. */
export function judgeQuotaRollouts(group: QuotaGroup): RolloutTrouble[] {
  if (!rolls(group)) return [];
  const stage = new Stage(group);
  const room = without(stage, stage.room, isNewlyExceeded);
  const movers = started(stage.movers, room);
  const inEveryOrder = findStalls(movers, room);
  const stalls = inEveryOrder.length > 0 ? inEveryOrder : findUnluckyStalls(movers, room);
  const proved = inEveryOrder.length > 0 ? certainlyStalled(stage, room) : new Set();
  // Where the order decides only which rollout is left waiting, the one that is reported stands for them all.
  const standsIn = proved.size > 0 && !stalls.some(({ mover }) => proved.has(mover.footprint));
  const certain = standsIn ? new Set([stalls[0]?.mover.footprint]) : proved;

  const guessed = group.namespaces.some(
    ({ name, footprints, before }) =>
      footprints.some(({ readable }) => !readable) ||
      movers.some(
        ({ footprint }) => footprint.ref.namespace === name && lacksStatedResources(footprint.before, before),
      ),
  );

  const stalled = stalls.map(({ mover, ready, room: free }): RolloutTrouble => {
    const { footprint, rollout } = mover;
    const completes = ({ unavailable }: Rollout): boolean => {
      if (movers.length > MOST_TO_REPLAY)
        return advance({ ...mover, rollout: { ...rollout, unavailable } }, free) === rollout.target;
      const eased = stage.movers.map((each) =>
        each.footprint === footprint ? { ...each, rollout: { ...each.rollout, unavailable } } : each,
      );
      return [findStalls, findUnluckyStalls].every((find) =>
        find(started(eased, room), room).every((stall) => stall.mover.footprint !== footprint),
      );
    };
    const found = troubleAt(stage, mover, ready, free);
    const wasOver = found.quotas.some(({ ledger, key }) => excess(ledger.before, key) > 0n);
    return {
      ...found,
      doubt: wasOver ? ALREADY_OVER : inEveryOrder.length === 0 ? UNLUCKY : undefined,
      outcome: "stalls",
      certain: certain.has(footprint) && !guessed,
      enoughUnavailable: leastUnavailable(rollout, completes),
    };
  });

  // Room that another rollout frees by stopping serving pods early does not count, or each would excuse the next.
  const least = (mover: Mover): ResourceList => {
    const gentle = { ...mover, rollout: surgeOnly(mover.rollout) ?? mover.rollout };
    return minimum(heldAt(gentle, 0), heldAt(gentle, mover.rollout.target));
  };
  const stuck = new Set(stalls.map(({ mover }) => mover));
  const freeAtBest = less(room, sum(movers.map(least)));
  const degraded = movers.flatMap((mover): RolloutTrouble[] => {
    const rollout = surgeOnly(mover.rollout);
    if (!rollout || stuck.has(mover)) return [];
    const free = givenBack(freeAtBest, least(mover));
    const ready = advance({ ...mover, rollout }, free);
    if (ready === rollout.target) return [];
    const found = troubleAt(stage, { ...mover, rollout }, ready, free);
    return [{ ...found, rollout: mover.rollout, outcome: "degraded", certain: true, enoughUnavailable: undefined }];
  });
  return [...group.namespaces.flatMap((namespace) => withoutReplicaSet(namespace, movers)), ...stalled, ...degraded];
}

/** A quota refuses such pods, so the old ones may not exist. */
function lacksStatedResources(footprint: Footprint | undefined, namespace: NamespaceState | undefined): boolean {
  if (!footprint || !namespace) return false;
  const { pod } = footprint;
  return namespace.ledgers.some(({ quota }) =>
    pod.containers.some((container) => unstatedKeys(pod, container, quota).length > 0),
  );
}

function excess(ledger: Ledger | undefined, key: string): Quantity {
  return ledger?.quota.hard.has(key) ? larger(0n, amountOf(ledger.used, key) - amountOf(ledger.quota.hard, key)) : 0n;
}

function isNewlyExceeded(ledger: Ledger, key: string): boolean {
  return excess(ledger, key) > excess(ledger.before, key);
}

function without(stage: Stage, room: ResourceList, drops: (ledger: Ledger, key: string) => boolean): ResourceList {
  return only(room, (name) => {
    const dimension = stage.dimensions.get(name);
    return !dimension || !drops(dimension.ledger, dimension.key);
  });
}

/** The rollouts once each has had its turn to scale its old pods into what is free. */
function started(movers: readonly RollingWorkload[], room: ResourceList): RollingWorkload[] {
  let free = less(room, sum(movers.map((mover) => heldAt(mover, 0))));
  return movers.map((mover) => {
    const own = givenBack(free, heldAt(mover, 0));
    const scaled = withOldScaled(mover, own);
    free = less(own, heldAt(scaled, 0));
    return scaled;
  });
}

/**
 * Those that stall with every doubt settled in their favour: the others' growth comes last, old pods lose the race for
 * free room wherever that matters, and a key that the base exceeded is left out, since its pods may not all exist.
 */
function certainlyStalled(stage: Stage, room: ResourceList): Set<Footprint> {
  const best = without(stage, givenBack(room, stage.growthOfOthers()), ({ before }, key) => excess(before, key) > 0n);
  const [single] = stage.movers.length === 1 ? stage.movers : [];
  const movers = single ? started([single], best) : stage.movers;
  const old = movers[0]?.rollout.old ?? 0;
  if (single && old > single.rollout.old) {
    const withOneFewer = { ...single, rollout: { ...single.rollout, old: old - 1 } };
    const tighter = [...best].map(([name]) =>
      new Map(best).set(name, BigInt(old) * amountOf(single.oldCost, name) - 1n),
    );
    if (tighter.some((smaller) => advance(withOneFewer, minimum(smaller, best)) === single.rollout.target))
      return new Set();
  }
  return new Set(findStalls(movers, best).flatMap(({ mover, proved }) => (proved ? [mover.footprint] : [])));
}

/** Names every key that this step or a later one lacks, so that one remedy covers them all. */
function troubleAt(
  stage: Stage,
  mover: RollingWorkload,
  ready: number,
  free: ResourceList,
): Omit<RolloutTrouble, "outcome" | "certain" | "enoughUnavailable"> {
  const { footprint, rollout } = mover;
  const enough = stage.enoughFor(mover);
  const names = new Set(turningPoints(rollout, ready).flatMap((step) => lacking(mover, step, free)));
  const quotas = [...names].flatMap((name): QuotaShortfall[] => {
    const dimension = stage.dimensions.get(name);
    const left = larger(0n, amountOf(free, name) - amountOf(heldAt(mover, ready), name));
    return dimension
      ? [{ ...dimension, needed: amountOf(mover.newCost, name), left, enough: amountOf(enough, name) }]
      : [];
  });
  return { footprint, rollout, ready, quotas, nodes: new Map() };
}

/** A ReplicaSet that stays is part of the end state. A rollout that keeps no history needs room for two all the same. */
function withoutReplicaSet({ name, ledgers }: NamespaceState, movers: readonly RollingWorkload[]): RolloutTrouble[] {
  const full = ledgers.filter(
    (ledger) =>
      ledger.quota.scopes.length === 0 &&
      ledger.quota.hard.has(REPLICA_SETS) &&
      amountOf(ledger.used, REPLICA_SETS) >= amountOf(ledger.quota.hard, REPLICA_SETS) &&
      !isNewlyExceeded(ledger, REPLICA_SETS),
  );
  if (full.length === 0) return [];
  const quotas = full.map((ledger) => ({
    ledger,
    key: REPLICA_SETS,
    needed: ONE,
    left: 0n,
    enough: amountOf(ledger.used, REPLICA_SETS) + ONE,
  }));
  // Where the change adds ReplicaSets, a rollout that is quick enough has that room first.
  const certain = full.some(
    ({ before, used }) =>
      excess(before, REPLICA_SETS) === 0n &&
      amountOf(used, REPLICA_SETS) <= amountOf(before?.used ?? used, REPLICA_SETS),
  );
  const needsSpare = (footprint: Footprint): boolean =>
    footprint.workload.creates?.["replicasets.apps"] !== undefined &&
    !footprint.recreated &&
    !leavesOldReplicaSet(footprint);
  return movers
    .filter(({ footprint }) => footprint.ref.namespace === name && needsSpare(footprint))
    .map(({ footprint, rollout }) => ({
      footprint,
      rollout,
      outcome: "stalls",
      certain,
      ready: 0,
      quotas,
      nodes: new Map(),
      enoughUnavailable: undefined,
    }));
}
