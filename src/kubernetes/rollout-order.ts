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
  const weight = (list: ResourceList): number => weightIn(room, list);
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
  for (const end of endsOfOrders(movers, room, MOST_STATES * 4)) {
    if (!end) return undefined;
    if (stalledAt(movers, room, end).length === 0) return true;
  }
  return false;
}

/** The stalls of some order that leaves rollouts waiting for one another. Empty if none is found. */
export function findUnluckyStalls<M extends Mover>(movers: readonly M[], room: ResourceList): Stall<M>[] {
  if (movers.length < 2) return [];
  const most = sum(movers.map((mover) => maximum([roomNeeded(mover), heldAt(mover, mover.rollout.target)])));
  if ([...room].every(([key, free]) => amountOf(most, key) <= free)) return [];
  const greedy = stalledAt(movers, room, growersFirst(movers, room));
  if (greedy.length > 0) return greedy;
  for (const end of endsOfOrders(movers, room, MOST_STATES / 4)) {
    const stalls = end ? stalledAt(movers, room, end) : [];
    if (stalls.length > 0) return stalls;
  }
  return [];
}

/** For each rollout, the new pods that are up. */
type Progress = readonly number[];

function freeAt(movers: readonly Mover[], room: ResourceList, progress: Progress): ResourceList {
  return less(room, sum(movers.map((mover, index) => heldAt(mover, progress[index] ?? 0))));
}

function stalledAt<M extends Mover>(movers: readonly M[], room: ResourceList, progress: Progress): Stall<M>[] {
  const free = freeAt(movers, room, progress);
  return movers.flatMap((mover, index) => {
    const ready = progress[index] ?? 0;
    const own = givenBack(free, heldAt(mover, ready));
    return ready < mover.rollout.target && lacking(mover, ready, own).length > 0
      ? [{ mover, ready, room: own, proved: false }]
      : [];
  });
}

/** Where the rollouts end up if those that take most room go as far as they can first. */
function growersFirst(movers: readonly Mover[], room: ResourceList): Progress {
  const growth = movers.map((mover) => weightIn(room, less(heldAt(mover, mover.rollout.target), heldAt(mover, 0))));
  const order = [...movers.entries()].sort(([a], [b]) => (growth[b] ?? 0) - (growth[a] ?? 0));
  const progress = movers.map(() => 0);
  let free = freeAt(movers, room, progress);
  for (let round = 0; round < MOST_STATES / movers.length; round++) {
    const start = progress.join();
    for (const [index, mover] of order) {
      const own = givenBack(free, heldAt(mover, progress[index] ?? 0));
      progress[index] = advance(mover, own, progress[index]);
      free = less(own, heldAt(mover, progress[index]));
    }
    if (progress.join() === start) return progress;
  }
  return movers.map(({ rollout }) => rollout.target);
}

/** Each state from which no rollout can take a step, and `undefined` if the work runs out before all are found. */
function* endsOfOrders(movers: readonly Mover[], room: ResourceList, work: number): Generator<Progress | undefined> {
  const pending: Progress[] = [movers.map(() => 0)];
  const seen = new Set<string>();
  for (let progress = pending.pop(); progress; progress = pending.pop()) {
    const free = [...freeAt(movers, room, progress)];
    let isEnd = true;
    for (const [index, mover] of movers.entries()) {
      if (seen.size * movers.length > work) return yield undefined;
      const ready = progress[index] ?? 0;
      const lacks = free.some(([key, left]) => amountOf(mover.newCost, key) > (left > 0n ? left : 0n));
      if (ready === mover.rollout.target || lacks) continue;
      isEnd = false;
      const next = progress.with(index, ready + 1);
      if (!seen.has(next.join())) pending.push(next);
      seen.add(next.join());
    }
    if (isEnd) yield progress;
  }
}

/** The largest part of the room that the amounts make up. */
function weightIn(room: ResourceList, list: ResourceList): number {
  return Math.max(0, ...[...room].map(([key, free]) => Number(amountOf(list, key)) / Math.max(1, Number(free))));
}
