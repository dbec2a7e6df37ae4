import {
  amountOf,
  givenBack,
  less,
  maximum,
  minimum,
  NO_RESOURCES,
  type ResourceList,
  sum,
  times,
} from "./resources.js";
import { oldPodsAt, type Rollout, stallsAfter, turningPoints } from "./rollout.js";

/** A rollout, with what one old and one new pod take of a shared room. */
export interface Mover {
  readonly rollout: Rollout;
  readonly oldCost: ResourceList;
  readonly newCost: ResourceList;
}

interface Stall<M extends Mover> {
  readonly mover: M;
  /** The new pods that are up. */
  readonly ready: number;
  /** The room that the other rollouts leave it. */
  readonly room: ResourceList;
  /** False when there were too many orders to try them all. */
  readonly proved: boolean;
}

const MOST_STATES = 20_000;

/** What it holds while it waits with `ready` new pods. */
export function heldAt({ rollout, oldCost, newCost }: Mover, ready: number): ResourceList {
  return sum([times(newCost, ready), times(oldCost, oldPodsAt(rollout, ready))]);
}

/** The most that any step needs, and so the least room in which it completes. */
export function roomNeeded(mover: Mover): ResourceList {
  return maximum(turningPoints(mover.rollout).map((ready) => sum([heldAt(mover, ready), mover.newCost])));
}

/** The keys that refuse its next pod. A quota looks only at the keys that the new pod adds to. */
export function lacking(mover: Mover, ready: number, room: ResourceList): string[] {
  const held = heldAt(mover, ready);
  return [...room]
    .filter(
      ([key, free]) => amountOf(mover.newCost, key) > 0n && amountOf(held, key) + amountOf(mover.newCost, key) > free,
    )
    .map(([key]) => key);
}

export function advance(mover: Mover, room: ResourceList, from = 0): number {
  return stallsAfter(mover.rollout, (ready) => lacking(mover, ready, room).length === 0, from);
}

/** Empty if some order of steps takes every rollout through. */
export function findStalls<M extends Mover>(movers: readonly M[], room: ResourceList): Stall<M>[] {
  const stuck = runInTurn(movers, room);
  if (stuck.length === 0) return [];
  const hopeless = stallsAtBest(movers, room);
  if (hopeless.length > 0) return hopeless;
  const completes = someOrderCompletes(movers, room);
  return completes ? [] : stuck.map((stall) => ({ ...stall, proved: completes === false }));
}

/** Lets one rollout finish after another: first those that free room, then those whose steps need the most spare. */
function runInTurn<M extends Mover>(movers: readonly M[], room: ResourceList): Stall<M>[] {
  const weight = (list: ResourceList): number =>
    Math.max(0, ...[...room].map(([key, free]) => Number(amountOf(list, key)) / Math.max(1, Number(free))));
  let waiting = movers
    .map((mover) => {
      const [start, end] = [heldAt(mover, 0), heldAt(mover, mover.rollout.target)];
      return { mover, start, end, grows: weight(less(end, start)) > 0, spare: weight(less(roomNeeded(mover), end)) };
    })
    .sort((a, b) => Number(a.grows) - Number(b.grows) || b.spare - a.spare);
  let free = less(room, sum(waiting.map(({ start }) => start)));
  const roomFor = (start: ResourceList): ResourceList => givenBack(free, start);

  for (let before = Number.POSITIVE_INFINITY; waiting.length < before; ) {
    before = waiting.length;
    waiting = waiting.filter(({ mover, start, end }) => {
      if (advance(mover, roomFor(start)) < mover.rollout.target) return true;
      free = less(roomFor(start), end);
      return false;
    });
  }
  return waiting.map(({ mover, start }) => ({
    mover,
    ready: advance(mover, roomFor(start)),
    room: roomFor(start),
    proved: false,
  }));
}

/** Those that stall even while each other rollout holds the least that it can ever get down to. */
function stallsAtBest<M extends Mover>(movers: readonly M[], room: ResourceList): Stall<M>[] {
  const leastUpTo = (mover: Mover, reach: number): ResourceList =>
    turningPoints(mover.rollout, 0, reach)
      .map((ready) => heldAt(mover, ready))
      .reduce(minimum);
  let stalls: Stall<M>[] = movers.map((mover) => ({ mover, ready: 0, room, proved: true }));
  for (let round = 0; round < MOST_STATES / movers.length; round++) {
    const least = stalls.map(({ mover, ready }) => leastUpTo(mover, ready));
    const free = less(room, sum(least));
    const next = stalls.map((stall, index) => {
      const own = givenBack(free, least[index] ?? NO_RESOURCES);
      return { ...stall, room: own, ready: advance(stall.mover, own, stall.ready) };
    });
    if (next.every(({ ready }, index) => ready === stalls[index]?.ready)) {
      return next.filter(({ mover, ready }) => ready < mover.rollout.target);
    }
    stalls = next;
  }
  return [];
}

/** Tries every interleaving of single steps. Undefined when there are too many. */
function someOrderCompletes(movers: readonly Mover[], room: ResourceList): boolean | undefined {
  const pending = [movers.map(() => 0)];
  const seen = new Set<string>();
  for (let state = pending.pop(); state; state = pending.pop()) {
    if (seen.size * movers.length > MOST_STATES * 4) return undefined;
    const progress = state;
    const steps = movers.map((mover, index) => ({ mover, index, ready: progress[index] ?? 0 }));
    const open = steps.filter(({ mover, ready }) => ready < mover.rollout.target);
    if (open.length === 0) return true;
    const free = less(room, sum(steps.map(({ mover, ready }) => heldAt(mover, ready))));
    for (const { mover, index, ready } of open) {
      if ([...free].some(([key, left]) => amountOf(mover.newCost, key) > (left > 0n ? left : 0n))) continue;
      const next = progress.with(index, ready + 1);
      if (!seen.has(next.join())) pending.push(next);
      seen.add(next.join());
    }
  }
  return false;
}
