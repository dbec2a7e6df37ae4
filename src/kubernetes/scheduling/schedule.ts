import type { Packing, Placement } from "./placement.js";
import type { Demand, PodGroup } from "./pod-group.js";

export interface Schedule {
  /** With the DaemonSets alone. */
  readonly daemons: Placement;
  readonly placement: Placement;
  /** The pods that found no node, by group. */
  readonly missing: Demand;
}

/** Places the DaemonSets, and then the rest. Packing is a heuristic: see `proofs.ts` for what is certain. */
export function schedule(empty: Placement, demand: Demand): Schedule {
  const daemons = empty.copy();
  const missingDaemons = new Map<PodGroup, number>();
  const byPriority = [...demand].sort(([a], [b]) => b.priority - a.priority);
  for (const [group] of byPriority.filter(([{ perNode }]) => perNode)) {
    const short = daemons.eligibility(group).nodes.length - daemons.place(group, 0, "spread");
    if (short > 0) missingDaemons.set(group, short);
  }

  const queue = hardestFirst(
    daemons,
    byPriority.filter(([group, count]) => !group.perNode && count > 0),
  );
  const attempt = (packing: Packing): Schedule => {
    const placement = daemons.copy();
    const missing = new Map(missingDaemons);
    for (const [group, count] of queue) {
      const short = count - placement.place(group, count, packing);
      if (short > 0) missing.set(group, short);
    }
    return { daemons, placement, missing };
  };
  const spread = attempt("spread");
  if (spread.missing.size === missingDaemons.size) return spread;
  const packed = attempt("pack");
  return totalPods(packed.missing) < totalPods(spread.missing) ? packed : spread;
}

export function totalPods(demand: Demand): number {
  return [...demand.values()].reduce((a, b) => a + b, 0);
}

/** By priority; pods that follow others after those; then the fewest choices and the largest pods first. */
export function hardestFirst(placement: Placement, queue: readonly [PodGroup, number][]): [PodGroup, number][] {
  return queue
    .map((entry) => {
      const [group] = entry;
      const { affinity, spread } = group.constraints;
      const shares = [...group.needs].map(([resource, need]) => need / Math.max(1, placement.spare(resource)));
      return {
        entry,
        priority: group.priority,
        follows: Number(affinity.length > 0),
        choices: placement.eligibility(group).nodes.length,
        picky: Number(spread.length + placement.relations.exclusions(group).length > 0),
        size: Math.max(...shares),
      };
    })
    .sort(
      (a, b) =>
        b.priority - a.priority ||
        a.follows - b.follows ||
        a.choices - b.choices ||
        b.picky - a.picky ||
        b.size - a.size,
    )
    .map(({ entry }) => entry);
}
