import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { resourceName } from "../resource-names.js";
import { exclusionFilters, type Filter, type FilterContext, orderFilters } from "./filters.js";
import { type Eligibility, type NodeSet, whyIneligible } from "./node-set.js";
import type { PodGroup } from "./pod-group.js";
import type { Relations } from "./relations.js";

/** `spread` is close to the scheduler's default scoring; `pack` leaves room for large pods. */
export type Packing = "spread" | "pack";

const NOWHERE: ReadonlyMap<number, number> = new Map();

/** Pods on nodes, and the room that is left. Pods are placed in bulk, so the work does not grow with `replicas`. */
export class Placement implements FilterContext {
  private readonly freeByResource = new Map<string, Float64Array>();
  private readonly spareByResource = new Map<string, number>();
  private readonly pods = new Map<PodGroup, Map<number, number>>();
  private readonly cursors = new Map<Eligibility, number>();

  /** @param reserved what pods from outside the repository take, on nodes that are not known */
  constructor(
    readonly nodes: NodeSet,
    readonly relations: Relations,
    private readonly reserved: ReadonlyMap<string, number>,
    private readonly eligibilities = new Map<PodGroup, Eligibility>(),
  ) {}

  copy(relations = this.relations): Placement {
    const copy = this.emptied(relations);
    for (const [resource, free] of this.freeByResource) copy.freeByResource.set(resource, free.slice());
    for (const [resource, spare] of this.spareByResource) copy.spareByResource.set(resource, spare);
    for (const [group, pods] of this.pods) copy.pods.set(group, new Map(pods));
    return copy;
  }

  /** The same nodes and reservations, without any pod. */
  emptied(relations = this.relations): Placement {
    return new Placement(this.nodes, relations, this.reserved, this.eligibilities);
  }

  groups(): Iterable<PodGroup> {
    return this.pods.keys();
  }

  eligibility(group: PodGroup): Eligibility {
    return remember(this.eligibilities, group, () => this.nodes.eligibility(group.constraints.node));
  }

  /** By node index. */
  free(resource: string): Float64Array {
    return remember(this.freeByResource, resource, () => this.nodes.allocatable(resource).slice());
  }

  /** What is free in the whole cluster, less what is reserved. */
  spare(resource: string): number {
    const total = (): number => this.free(resource).reduce((a, b) => a + b, 0);
    return remember(this.spareByResource, resource, () => total() - (this.reserved.get(resource) ?? 0));
  }

  podsOf(group: PodGroup): ReadonlyMap<number, number> {
    return this.pods.get(group) ?? NOWHERE;
  }

  placed(group: PodGroup): number {
    let total = 0;
    for (const pods of this.podsOf(group).values()) total += pods;
    return total;
  }

  /** Puts pods on a node unchecked, or takes them off if `pods` is negative. */
  put(group: PodGroup, node: number, pods: number): void {
    for (const [resource, need] of group.needs) {
      this.spareByResource.set(resource, this.spare(resource) - need * pods);
      const free = this.free(resource);
      free[node] = (free[node] ?? 0) - need * pods;
    }
    const byNode = remember(this.pods, group, () => new Map<number, number>());
    const total = (byNode.get(node) ?? 0) + pods;
    if (total > 0) byNode.set(node, total);
    else byNode.delete(node);
  }

  remove(group: PodGroup): void {
    for (const [node, pods] of [...this.podsOf(group)]) this.put(group, node, -pods);
  }

  /** The filters that bind in whatever order pods arrive: resources, anti-affinity and host ports. */
  firmFilters(group: PodGroup): Filter[] {
    const resources = [...group.needs].map(([resource, need]): Filter => {
      const free = this.free(resource);
      const cause = resource === "pods" ? "full of pods" : `too little ${resourceName(resource) ?? code(resource)}`;
      return { cause, room: (node) => Math.floor((free[node] ?? 0) / need) };
    });
    return [...exclusionFilters(this, group), ...resources];
  }

  filters(group: PodGroup): Filter[] {
    return [...this.firmFilters(group), ...orderFilters(this, group)];
  }

  /** Places up to `count` pods, or one on each eligible node for a DaemonSet. Returns how many found a node. */
  place(group: PodGroup, count: number, packing: Packing): number {
    const eligibility = this.eligibility(group);
    const { nodes } = eligibility;
    const filters = this.filters(group);
    const wanted = group.perNode ? nodes.length : Math.min(count, this.roomInTotal(group));
    let left = wanted;
    let cursor = packing === "spread" ? (this.cursors.get(eligibility) ?? 0) : 0;
    for (let before = Number.POSITIVE_INFINITY; left > 0 && left < before; ) {
      before = group.perNode ? 0 : left;
      const portion = packing === "spread" || group.perNode ? Math.ceil(left / nodes.length) : left;
      for (let step = 0; step < nodes.length && left > 0; step++) {
        const node = nodes[cursor] ?? 0;
        cursor = cursor + 1 === nodes.length ? 0 : cursor + 1;
        const pods = roomOn(node, filters, Math.min(portion, left));
        if (pods === 0) continue;
        this.put(group, node, pods);
        for (const filter of filters) filter.took?.(node, pods);
        left -= pods;
      }
    }
    this.cursors.set(eligibility, cursor);
    return wanted - left;
  }

  /** How many more pods the cluster's totals allow, wherever they go. */
  roomInTotal(group: PodGroup): number {
    return Math.max(
      0,
      Math.min(...[...group.needs].map(([resource, need]) => Math.floor(this.spare(resource) / need))),
    );
  }

  /** For each cause, the names of the nodes that it shuts to one more pod. */
  exclusions(group: PodGroup): Map<string, string[]> {
    const { allows, constraints } = this.eligibility(group);
    const filters = this.filters(group);
    const own = this.podsOf(group);
    const causes = new Map<string, string[]>();
    for (const [index, node] of this.nodes.nodes.entries()) {
      if (group.perNode && (!allows[index] || own.has(index))) continue;
      const cause = allows[index]
        ? filters.find((filter) => filter.room(index) <= 0)?.cause
        : whyIneligible(node, constraints);
      remember(causes, cause ?? "room reserved for other pods", () => []).push(node.name);
    }
    return causes;
  }
}

export function roomOn(node: number, filters: readonly Filter[], most = Number.POSITIVE_INFINITY): number {
  let pods = most;
  for (const filter of filters) {
    pods = Math.min(pods, filter.room(node));
    if (pods <= 0) return 0;
  }
  return pods;
}
