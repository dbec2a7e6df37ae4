import type { Quantity } from "../kubernetes/quantity.js";
import {
  amountOf,
  larger,
  less,
  maximum,
  NO_RESOURCES,
  type ResourceList,
  sum,
  times,
} from "../kubernetes/resources.js";
import { heldAt, type Mover, roomNeeded } from "../kubernetes/rollout-order.js";
import { lazy, remember } from "../remember.js";
import type { Share } from "./consumers.js";
import type { Footprint } from "./footprint.js";
import type { Ledger } from "./ledger.js";
import type { QuotaGroup } from "./quota-groups.js";

export interface RollingWorkload extends Mover {
  readonly footprint: Footprint;
}

/** One key of one quota. The rollouts of a quota group move in the space of all of these at once. */
interface Dimension {
  readonly ledger: Ledger;
  readonly key: string;
}

/** The rollouts of a quota group, and the room that its quotas leave them. Amounts go by dimension. */
export class Stage {
  readonly dimensions: ReadonlyMap<string, Dimension>;
  readonly hard: ResourceList;
  /** What the rollouts share once everything else is as the head says. */
  readonly room: ResourceList;
  readonly movers: readonly RollingWorkload[];
  private readonly sharesById = new Map<Ledger, Map<string, Share>>();

  constructor(private readonly group: QuotaGroup) {
    const footprints = group.namespaces.flatMap((namespace) => namespace.footprints);
    this.dimensions = new Map(
      group.ledgers.flatMap((ledger) =>
        [...ledger.quota.hard.keys()].map((key) => [dimensionOf(ledger, key), { ledger, key }]),
      ),
    );
    this.hard = this.each(({ ledger, key }) => amountOf(ledger.quota.hard, key));
    const cost = (footprint: Footprint, size: "each" | "eachOld"): ResourceList =>
      this.each(({ ledger, key }) => amountOf(this.share(ledger, `${footprint.id}#pods`)?.pods?.[size], key));
    const movers = footprints.flatMap((footprint) => {
      const { rollout, refusals } = footprint;
      if (!rollout?.target || refusals.length > 0) return [];
      return [{ footprint, rollout, oldCost: cost(footprint, "eachOld"), newCost: cost(footprint, "each") }];
    });
    // A Job gives its room back, so it can only slow a rollout.
    const finishing = footprints.filter(({ workload }) => workload.finishes);
    const released = sum([
      ...movers.map(({ rollout, newCost }) => times(newCost, rollout.target)),
      ...finishing.map((footprint) => times(cost(footprint, "each"), footprint.replicas?.min ?? 0)),
    ]);
    this.room = less(
      this.hard,
      less(
        this.each(({ ledger, key }) => amountOf(ledger.used, key) + heldByOldDefaults(ledger, key)),
        released,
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

  /**
   * What the workloads that do not roll take anew, or hold only until their pods restart. A rollout that is quick or
   * lucky enough has that room.
   */
  growthOfOthers(): ResourceList {
    const rolling = new Set(this.movers.map(({ footprint }) => footprint));
    const earlier = new Map(
      this.group.namespaces.flatMap(({ before }) => before?.totals.shares ?? []).map((share) => [share.id, share]),
    );
    return this.each(({ ledger, key }) =>
      ledger.shares
        .filter(({ pods }) => pods && !rolling.has(pods.footprint) && !pods.footprint.workload.finishes)
        .reduce(
          (total, { id, used }) => total + larger(0n, amountOf(used, key) - amountOf(earlier.get(id)?.used, key)),
          heldByOldDefaults(ledger, key),
        ),
    );
  }

  /** The `hard` with which a rollout completes, whether the others go before it or after. */
  enoughFor(mover: RollingWorkload): ResourceList {
    const { byFootprint, total } = this.resting();
    const others = less(total, byFootprint.get(mover.footprint) ?? NO_RESOURCES);
    return sum([less(this.hard, this.room), others, roomNeeded(withOldScaled(mover))]);
  }

  /** What the rollouts hold before they start or once they are done, whichever is more. */
  private readonly resting = lazy(() => {
    const most = (mover: Mover): ResourceList => maximum([heldAt(mover, 0), heldAt(mover, mover.rollout.target)]);
    const byFootprint = new Map(this.movers.map((mover) => [mover.footprint, most(withOldScaled(mover))]));
    return { byFootprint, total: sum(byFootprint.values()) };
  });
}

/** What the pods of a share that go on running hold beyond what new ones would. */
export function surplusOfKept({ pods }: Share, key: string): Quantity {
  if (!pods?.eachKept) return 0n;
  return BigInt(pods.footprint.kept) * (amountOf(pods.eachKept, key) - amountOf(pods.each, key));
}

export function heldByOldDefaults({ shares }: Ledger, key: string): Quantity {
  return larger(
    0n,
    shares.reduce((total, share) => total + surplusOfKept(share, key), 0n),
  );
}

export function dimensionOf(ledger: Ledger, key: string): string {
  return `${ledger.quota.id} ${key}`;
}

/** A Deployment scales its old ReplicaSet to the new count before it starts the new one, as far as the room goes. */
export function withOldScaled(mover: RollingWorkload, room: ResourceList = NO_RESOURCES): RollingWorkload {
  const { footprint, rollout, oldCost } = mover;
  if (!footprint.workload.strategy?.scalesOldFirst || footprint.autoscaler) return mover;
  const fitting = [...room].flatMap(([name, free]) =>
    amountOf(oldCost, name) > 0n ? [Number(free / amountOf(oldCost, name))] : [],
  );
  return { ...mover, rollout: { ...rollout, old: Math.max(rollout.old, Math.min(rollout.target, ...fitting)) } };
}
