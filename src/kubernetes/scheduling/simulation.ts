import { type Choice, type Controller, controllerOf, type PendingPod, type PodChange } from "./controllers.js";
import { type Placement, roomOn } from "./placement.js";
import type { PodGroup } from "./pod-group.js";
import { cheapestEvictions } from "./preemption.js";
import { bestNodes } from "./scoring.js";

/**
 * One way in which a change can go, pod by pod: the scheduler places what runs, and then the controllers apply the
 * change around it. The seed decides the order of the workloads, and every tie.
 * @returns undefined where the pods that run do not all find a node this way
 */
export function simulate(empty: Placement, changes: readonly PodChange[], seed: number): Placement | undefined {
  const placement = empty.copy();
  const random = generator(seed);
  const choose: Choice = (items) => items[Math.floor(random() * items.length)];
  const shuffled = <T>(items: readonly T[]): T[] =>
    items
      .map((item) => ({ item, place: random() }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);

  const bind = ({ group, nodes }: PendingPod): boolean => {
    const filters = placement.filters(group);
    const feasible = placement.roomInTotal(group) > 0 ? nodes.filter((node) => roomOn(node, filters) > 0) : [];
    const node = feasible.length > 1 ? choose(bestNodes(placement, group, feasible)) : feasible[0];
    if (node !== undefined) placement.put(group, node, 1);
    return node !== undefined;
  };
  const preempt = ({ group, nodes }: PendingPod): boolean => {
    const eviction = choose(cheapestEvictions(placement, group, nodes));
    if (!eviction) return false;
    for (const victim of eviction.victims) placement.put(victim, eviction.node, -1);
    placement.put(group, eviction.node, 1);
    return true;
  };
  /** The scheduler's queue goes by priority. */
  const schedule = (controllers: readonly Controller[]): boolean => {
    let moved = false;
    for (let again = true; again; moved ||= again) {
      const queue = controllers.flatMap((each) => each.pending()).sort((a, b) => b.group.priority - a.group.priority);
      let placedAt = Number.NEGATIVE_INFINITY;
      for (const pod of queue)
        if (pod.group.priority >= placedAt && (bind(pod) || preempt(pod))) placedAt = pod.group.priority;
      again = placedAt > Number.NEGATIVE_INFINITY;
    }
    return moved;
  };

  for (const { running, before } of shuffled(changes).sort((a, b) => turnOf(a.running) - turnOf(b.running))) {
    const { nodes } = placement.eligibility(running);
    if (running.perNode && before > 0 && placement.place(running, 0, "spread") < nodes.length) return undefined;
    for (let pod = 0; pod < (running.perNode ? 0 : before); pod++)
      if (!bind({ group: running, nodes })) return undefined;
  }

  // Objects are applied one after another, and what is gone is deleted last.
  const active: Controller[] = [];
  const isUntouched = ({ before, after, rollout }: PodChange): boolean => before === after && !rollout;
  const order = shuffled(changes).sort(
    (a, b) => Number(isUntouched(b)) - Number(isUntouched(a)) || Number(a.after === 0) - Number(b.after === 0),
  );
  for (const change of order) {
    const controller = controllerOf(change, placement, choose);
    active.push(controller);
    if (isUntouched(change)) continue;
    controller.sync();
    schedule(active);
  }
  for (let moved = true; moved; ) {
    moved = false;
    for (const controller of shuffled(active)) if (controller.sync()) moved = true;
    if (schedule(shuffled(active))) moved = true;
  }
  return placement;
}

/** DaemonSets are there first, and pods that follow others come after those. */
function turnOf({ perNode, constraints }: PodGroup): number {
  return perNode ? 0 : constraints.affinity.length > 0 ? 2 : 1;
}

/** Numbers from 0 up to 1 that depend on the seed alone, so that a report can be repeated. */
function generator(seed: number): () => number {
  let counter = Math.imul(seed, 0x632be5ab);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    const mixed = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
  };
}
