import { type Placement, roomOn } from "./placement.js";
import type { Demand, PodGroup } from "./pod-group.js";

/** New nodes that hold the same pods. */
interface Batch {
  readonly nodes: number;
  readonly free: ReadonlyMap<string, number>;
  readonly groups: readonly PodGroup[];
}

/**
 * How many copies of a node hold the waiting pods that can use it. First fit, with like nodes filled at once so that
 * the work does not grow with the pods.
 */
export function copiesToHold(daemons: Placement, model: number, waiting: Demand): number {
  let batches: Batch[] = [{ nodes: Number.POSITIVE_INFINITY, free: new Map(), groups: [] }];
  for (const [group, count] of waiting) {
    if (group.perNode || !daemons.eligibility(group).allows[model]) continue;
    const most = roomOn(model, daemons.firmFilters(group));
    const exclusions = daemons.relations.exclusions(group);
    let left = count;
    batches = batches.flatMap((batch) => {
      if (left === 0 || exclusions.some(({ rivals }) => batch.groups.some((other) => rivals.has(other)))) return batch;
      const free = (resource: string): number => batch.free.get(resource) ?? daemons.free(resource)[model] ?? 0;
      const each = Math.min(most, ...[...group.needs].map(([resource, need]) => Math.floor(free(resource) / need)));
      if (each <= 0) return batch;
      const holding = (nodes: number, pods: number): Batch => ({
        nodes,
        free: new Map([
          ...batch.free,
          ...[...group.needs].map(([name, need]) => [name, free(name) - need * pods] as const),
        ]),
        groups: [...batch.groups, group],
      });
      const full = Math.min(batch.nodes, Math.floor(left / each));
      const rest = full < batch.nodes ? left - full * each : 0;
      left -= full * each + rest;
      const untouched = { ...batch, nodes: batch.nodes - full - Math.sign(rest) };
      return [holding(full, each), holding(Math.sign(rest), rest), untouched].filter(({ nodes }) => nodes > 0);
    });
  }
  return batches.slice(0, -1).reduce((total, { nodes }) => total + nodes, 0);
}
