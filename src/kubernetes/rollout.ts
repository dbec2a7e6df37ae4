import { resolveStrategy, type Strategy } from "./workloads/strategy.js";

/** The replacement of a workload's pods, counted in pods. */
export interface Rollout {
  /** The new pods that must come up. */
  readonly target: number;
  /** The old pods that run at the start, and are to go. */
  readonly old: number;
  /** The old pods that stay, behind a partition or until someone deletes them. */
  readonly held: number;
  readonly surge: number;
  readonly unavailable: number;
  readonly keepsOld: boolean;
}

/** Every controller removes the pods above the new count before it replaces any. */
export function planRollout(strategy: Strategy, before: number, after: number): Rollout {
  const kept = Math.min(before, after);
  const held = strategy.onDelete ? kept : before === 0 ? 0 : Math.min(strategy.partition ?? 0, after);
  return {
    ...resolveStrategy(strategy, after),
    target: after - held,
    old: Math.max(0, kept - held),
    held,
    keepsOld: strategy.keepsOld === true,
  };
}

/**
 * The old pods that still run while the controller waits for one more new pod, with `ready` new ones up.
 * Mirrors `reconcileOldReplicaSets`, which stops old pods only while enough others are available. A StatefulSet
 * and a DaemonSet come to the same count. Terminating pods are left out: they slow a rollout and never stall it.
 */
export function oldPodsAt({ target, old, unavailable, keepsOld }: Rollout, ready: number): number {
  if (keepsOld && ready < target) return old;
  return Math.max(0, Math.min(old, target - unavailable - ready));
}

/** The steps between which both counts of pods are linear. Whatever they add up to has its extremes there. */
export function turningPoints(rollout: Rollout, from = 0, to = rollout.target - 1): number[] {
  const lastOld = rollout.target - rollout.unavailable;
  const points = [from, lastOld - rollout.old, lastOld, to].filter((point) => point >= from && point <= to);
  return [...new Set(points)].sort((a, b) => a - b);
}

/** How many new pods are up when the next one no longer fits; `target` if all do. Logarithmic in the replicas. */
export function stallsAfter(rollout: Rollout, nextFits: (ready: number) => boolean, from = 0): number {
  let fits = from - 1;
  for (const point of turningPoints(rollout, from)) {
    if (nextFits(point)) {
      fits = point;
      continue;
    }
    let stalls = point;
    while (stalls - fits > 1) {
      const middle = Math.floor((fits + stalls) / 2);
      if (nextFits(middle)) fits = middle;
      else stalls = middle;
    }
    return stalls;
  }
  return rollout.target;
}
