import { ONE, type Quantity } from "../kubernetes/quantity.js";
import {
  amountOf,
  larger,
  less,
  maximum,
  minimum,
  NO_RESOURCES,
  type ResourceList,
  sum,
  times,
} from "../kubernetes/resources.js";
import type { Rollout } from "../kubernetes/rollout.js";
import { advance, findStalls, heldAt, lacking, type Mover, roomNeeded } from "../kubernetes/rollout-order.js";
import { remember } from "../remember.js";
import type { Share } from "./consumers.js";
import type { Footprint } from "./footprint.js";
import type { Ledger } from "./ledger.js";
import type { NamespaceState } from "./namespace.js";
import { leastUnavailable, type QuotaObstacle, type RolloutTrouble, surgeOnly } from "./rollout-trouble.js";

const REPLICA_SETS = "count/replicasets.apps";

interface RollingWorkload extends Mover {
  readonly footprint: Footprint;
}

/** One key of one quota. The rollouts of a namespace move in the space of all of these at once. */
interface Dimension {
  readonly ledger: Ledger;
  readonly key: string;
}

/** The rollouts of a namespace, and the room that its quotas leave them. Amounts go by dimension. */
class Stage {
  readonly dimensions: ReadonlyMap<string, Dimension>;
  readonly hard: ResourceList;
  /** What the rollouts share once everything else is as the head says. */
  readonly room: ResourceList;
  readonly movers: readonly RollingWorkload[];
  private readonly sharesById = new Map<Ledger, Map<string, Share>>();

  constructor(private readonly namespace: NamespaceState) {
    this.dimensions = new Map(
      namespace.ledgers.flatMap((ledger) =>
        [...ledger.quota.hard.keys()].map((key) => [dimensionOf(ledger, key), { ledger, key }]),
      ),
    );
    this.hard = this.each(({ ledger, key }) => amountOf(ledger.quota.hard, key));
    const cost = (footprint: Footprint, size: "each" | "eachOld"): ResourceList =>
      this.each(({ ledger, key }) => amountOf(this.share(ledger, `${footprint.id}#pods`)?.pods?.[size], key));
    const movers = namespace.footprints.flatMap((footprint) => {
      const { rollout, refusals } = footprint;
      if (!rollout?.target || refusals.length > 0) return [];
      return [{ footprint, rollout, oldCost: cost(footprint, "eachOld"), newCost: cost(footprint, "each") }];
    });
    // A Job gives its room back, so it can only slow a rollout.
    const finishing = namespace.footprints.filter(({ workload }) => workload.finishes);
    const givenBack = sum([
      ...movers.map(({ rollout, newCost }) => times(newCost, rollout.target)),
      ...finishing.map((footprint) => times(cost(footprint, "each"), footprint.replicas?.min ?? 0)),
    ]);
    this.room = less(
      this.hard,
      less(
        this.each(({ ledger, key }) => amountOf(ledger.used, key)),
        givenBack,
      ),
    );
    this.movers = movers;
  }

  each(amount: (dimension: Dimension) => Quantity): ResourceList {
    return new Map([...this.dimensions].map(([name, dimension]) => [name, amount(dimension)]));
  }

  share(ledger: Ledger, id: string): Share | undefined {
    return remember(this.sharesById, ledger, () => new Map(ledger.shares.map((share) => [share.id, share]))).get(id);
  }

  /** What the workloads that do not roll take anew. A rollout that is quick enough has that room first. */
  growthOfOthers(): ResourceList {
    const rolling = new Set(this.movers.map(({ footprint }) => footprint));
    const earlier = new Map(this.namespace.before?.totals.shares.map((share) => [share.id, share]));
    return this.each(({ ledger, key }) =>
      ledger.shares
        .filter(({ pods }) => pods && !rolling.has(pods.footprint) && !pods.footprint.workload.finishes)
        .reduce(
          (total, { id, used }) => total + larger(0n, amountOf(used, key) - amountOf(earlier.get(id)?.used, key)),
          0n,
        ),
    );
  }

  /** The `hard` with which a rollout completes, whether the others go before it or after. */
  enoughFor(mover: RollingWorkload): ResourceList {
    const others = this.movers
      .filter(({ footprint }) => footprint !== mover.footprint)
      .map((other) => withOldScaled(other));
    const resting = others.map((other) => maximum([heldAt(other, 0), heldAt(other, other.rollout.target)]));
    return sum([less(this.hard, this.room), ...resting, roomNeeded(withOldScaled(mover))]);
  }
}

function dimensionOf(ledger: Ledger, key: string): string {
  return `${ledger.quota.manifest.name} ${key}`;
}

/** A Deployment scales its old ReplicaSet to the new count before it starts the new one, as far as the room goes. */
function withOldScaled(mover: RollingWorkload, room: ResourceList = NO_RESOURCES): RollingWorkload {
  const { footprint, rollout, oldCost } = mover;
  if (!footprint.workload.strategy?.scalesOldFirst || footprint.scaler) return mover;
  const fitting = [...room].flatMap(([name, free]) =>
    amountOf(oldCost, name) > 0n ? [Number(free / amountOf(oldCost, name))] : [],
  );
  return { ...mover, rollout: { ...rollout, old: Math.max(rollout.old, Math.min(rollout.target, ...fitting)) } };
}

function rolls({ footprints, ledgers }: NamespaceState): boolean {
  return ledgers.length > 0 && footprints.some(({ rollout }) => rollout);
}

/** The `hard` that lets the change's rollouts through, and at least holds its end state. */
export function hardToRollOut(namespace: NamespaceState, ledger: Ledger, key: string): Quantity {
  const stage = rolls(namespace) ? new Stage(namespace) : undefined;
  const needs = stage?.movers.map((mover) => amountOf(stage.enoughFor(mover), dimensionOf(ledger, key))) ?? [];
  return needs.reduce(larger, amountOf(ledger.used, key));
}

/** Leaves out the keys that the end state exceeds, which is a finding of its own. */
export function judgeQuotaRollouts(namespace: NamespaceState): RolloutTrouble[] {
  if (!rolls(namespace)) return [];
  const stage = new Stage(namespace);
  const isOver = (ledger: Ledger | undefined, key: string): boolean =>
    ledger?.quota.hard.has(key) === true && amountOf(ledger.used, key) > amountOf(ledger.quota.hard, key);
  const room = new Map(stage.room);
  for (const [name, { ledger, key }] of stage.dimensions) if (isOver(ledger, key)) room.delete(name);

  const atStart = less(room, sum(stage.movers.map((mover) => heldAt(mover, 0))));
  const movers = stage.movers.map((mover) => withOldScaled(mover, less(atStart, times(heldAt(mover, 0), -1))));
  const stalls = findStalls(movers, room);
  const roomAtBest = less(room, times(stage.growthOfOthers(), -1));
  const stallsAtBest = new Set(
    (stalls.length > 0 ? findStalls(movers, roomAtBest) : []).filter(({ proved }) => proved).map(({ mover }) => mover),
  );

  const trouble = (
    mover: RollingWorkload,
    ready: number,
    free: ResourceList,
  ): Omit<RolloutTrouble, "outcome" | "certain"> => {
    const enough = stage.enoughFor(mover);
    const quotas = lacking(mover, ready, free).flatMap((name): QuotaObstacle[] => {
      const dimension = stage.dimensions.get(name);
      const left = larger(0n, amountOf(free, name) - amountOf(heldAt(mover, ready), name));
      return dimension
        ? [{ ...dimension, needed: amountOf(mover.newCost, name), left, enough: amountOf(enough, name) }]
        : [];
    });
    const completes = (rollout: Rollout): boolean => advance({ ...mover, rollout }, free) === rollout.target;
    const { footprint, rollout } = mover;
    return {
      footprint,
      rollout,
      ready,
      quotas,
      nodes: new Map(),
      enoughUnavailable: leastUnavailable(rollout, completes),
    };
  };

  const stalled = stalls.map(({ mover, ready, room: free }): RolloutTrouble => {
    const found = trouble(mover, ready, free);
    // Where the base was over its quota, it is not known which of its pods exist.
    const certain = stallsAtBest.has(mover) && found.quotas.some(({ ledger, key }) => !isOver(ledger.before, key));
    return { ...found, outcome: "stalls", certain };
  });

  const least = (mover: Mover): ResourceList => minimum(heldAt(mover, 0), heldAt(mover, mover.rollout.target));
  const freeAtBest = less(room, sum(movers.map(least)));
  const degraded = movers.flatMap((mover): RolloutTrouble[] => {
    const rollout = surgeOnly(mover.rollout);
    if (!rollout || stalls.some((stall) => stall.mover === mover)) return [];
    const free = less(freeAtBest, times(least(mover), -1));
    const ready = advance({ ...mover, rollout }, free);
    if (ready === rollout.target) return [];
    return [
      { ...trouble({ ...mover, rollout }, ready, free), rollout: mover.rollout, outcome: "degraded", certain: true },
    ];
  });
  return [...withoutReplicaSet(namespace, movers), ...stalled, ...degraded];
}

/** A rollout makes a new ReplicaSet, and the old one is kept. */
function withoutReplicaSet({ ledgers }: NamespaceState, movers: readonly RollingWorkload[]): RolloutTrouble[] {
  const quotas = ledgers
    .filter(
      ({ quota, used }) => quota.scopes.length === 0 && quota.hard.get(REPLICA_SETS) === amountOf(used, REPLICA_SETS),
    )
    .map((ledger) => ({
      ledger,
      key: REPLICA_SETS,
      needed: ONE,
      left: 0n,
      enough: amountOf(ledger.used, REPLICA_SETS) + BigInt(movers.length) * ONE,
    }));
  return movers
    .filter(({ footprint }) => quotas.length > 0 && footprint.workload.creates?.["replicasets.apps"])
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
