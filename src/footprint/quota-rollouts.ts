import { unstatedKeys } from "../kubernetes/charges.js";
import { ONE, type Quantity } from "../kubernetes/quantity.js";
import { amountOf, givenBack, larger, less, minimum, only, type ResourceList, sum } from "../kubernetes/resources.js";
import { type Rollout, turningPoints } from "../kubernetes/rollout.js";
import { advance, findStalls, heldAt, lacking, type Mover } from "../kubernetes/rollout-order.js";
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

/** Leaves out the keys that the end state exceeds, which is a finding of its own. */
export function judgeQuotaRollouts(group: QuotaGroup): RolloutTrouble[] {
  if (!rolls(group)) return [];
  const stage = new Stage(group);
  const room = withoutExceeded(stage, stage.room, (ledger) => ledger);
  const movers = started(stage.movers, room);
  const stalls = findStalls(movers, room);
  const certain = stalls.length > 0 ? certainlyStalled(stage, room) : new Set();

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
      return findStalls(started(eased, room), room).every((stall) => stall.mover.footprint !== footprint);
    };
    return {
      ...troubleAt(stage, mover, ready, free),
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

function withoutExceeded(stage: Stage, room: ResourceList, side: (ledger: Ledger) => Ledger | undefined): ResourceList {
  return only(room, (name) => {
    const { ledger, key = "" } = stage.dimensions.get(name) ?? {};
    const account = ledger && side(ledger);
    return !account?.quota.hard.has(key) || amountOf(account.used, key) <= amountOf(account.quota.hard, key);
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
  const best = withoutExceeded(stage, givenBack(room, stage.growthOfOthers()), (ledger) => ledger.before);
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

/** A rollout makes a new ReplicaSet, and the old one is kept. */
function withoutReplicaSet({ name, ledgers }: NamespaceState, movers: readonly RollingWorkload[]): RolloutTrouble[] {
  const quotas = ledgers
    .filter(
      ({ quota, used }) => quota.scopes.length === 0 && quota.hard.get(REPLICA_SETS) === amountOf(used, REPLICA_SETS),
    )
    .map((ledger) => ({
      ledger,
      key: REPLICA_SETS,
      needed: ONE,
      left: 0n,
      enough:
        amountOf(ledger.used, REPLICA_SETS) +
        BigInt(movers.filter(({ footprint }) => ledger.quota.namespaces.includes(footprint.ref.namespace)).length) *
          ONE,
    }));
  return movers
    .filter(
      ({ footprint }) =>
        quotas.length > 0 && footprint.ref.namespace === name && footprint.workload.creates?.["replicasets.apps"],
    )
    .map(({ footprint, rollout }) => ({
      footprint,
      rollout,
      outcome: "stalls",
      certain: true,
      ready: 0,
      quotas,
      nodes: new Map(),
      enoughUnavailable: undefined,
    }));
}
