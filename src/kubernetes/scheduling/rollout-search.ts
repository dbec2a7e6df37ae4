import { oldPodsAt, type Rollout } from "../rollout.js";
import { nextToStop, type PodChange, ranksOf } from "./controllers.js";
import { type Placement, roomOn } from "./placement.js";
import type { PodGroup } from "./pod-group.js";

const MOST_STATES = 5000;

/**
 * Tries every course of a rollout that has the nodes to itself: each place for the old pods and the new, and each old
 * pod that the controller may stop. True only when all were tried and none completes. This finds the stalls that
 * topology spread causes, which depend on the order of pods and so escape the bounds in `proofs.ts`.
 */
export function everyCourseStalls(daemons: Placement, change: PodChange, rollout: Rollout): boolean {
  const { running, wanted, before, after } = change;
  const own = [running, wanted];
  const countsOthers = (group: PodGroup): boolean =>
    group.constraints.affinity.length > 0 ||
    group.constraints.spread.some((term) =>
      daemons.relations.matching(group, term).some((peer) => !own.includes(peer)),
    );
  if (before < after || rollout.held > 0 || before + after > MOST_STATES / 10 || own.some(countsOthers)) return false;

  const placement = daemons.copy();
  const seen = new Set<string>();
  let hasStarted = false;
  /** Whether `next` holds after one pod is put on, or taken off, one of the nodes. */
  const afterSome = (group: PodGroup, nodes: readonly number[], pods: number, next: () => boolean): boolean =>
    nodes.some((node) => {
      placement.put(group, node, pods);
      const result = next();
      placement.put(group, node, -pods);
      return result;
    });
  const feasible = (group: PodGroup): number[] => {
    const filters = placement.filters(group);
    return placement.eligibility(group).nodes.filter((node) => roomOn(node, filters) > 0);
  };
  const visit = (phase: string, explore: () => boolean): boolean => {
    const state = `${phase} ${own.map((group) => [...placement.podsOf(group)].sort(([a], [b]) => a - b).join(" "))}`;
    if (seen.has(state)) return false;
    return seen.add(state).size > MOST_STATES || explore();
  };

  /** A ReplicaSet ranks its pods once for all that it stops in one sync. */
  const stop = (most: number, rank: (node: number) => number, batch: string): boolean =>
    most > 0 &&
    afterSome(
      running,
      nextToStop(placement, running, rank),
      -1,
      () => roll() || visit(batch, () => stop(most - 1, rank, batch)),
    );
  const roll = (): boolean =>
    visit("rolling", () => {
      hasStarted = true;
      const [old, ready] = [placement.placed(running), placement.placed(wanted)];
      // A Deployment goes by what its ReplicaSets are told, so a new pod may come before an old one has stopped.
      const counted = change.hasReplicaSets ? Math.min(old, oldPodsAt(rollout, ready)) : old;
      return (
        ready === rollout.target ||
        stop(old - oldPodsAt(rollout, ready), ranksOf(change, placement), `batch ${seen.size}`) ||
        (counted + ready < after + rollout.surge && afterSome(wanted, feasible(wanted), 1, roll))
      );
    });
  const install = (): boolean =>
    placement.placed(running) === before
      ? roll()
      : visit("before", () => afterSome(running, feasible(running), 1, install));
  return !install() && hasStarted;
}
