import { remember } from "../../remember.js";
import { type Eligibility, NO_DOMAIN } from "./node-set.js";
import { type Placement, roomOn } from "./placement.js";
import type { Demand, PodGroup } from "./pod-group.js";

// Each function here takes the placement of the DaemonSets alone, and gives a bound that no packing can beat.

/** Groups that together need more of something than their nodes have. */
export interface Shortage {
  /** A resource, or the phrase for an exclusion. */
  readonly of: string;
  /** `total`: the sum is too large. `pieces`: the room is in too small pieces. `domains`: one pod to a domain. */
  readonly kind: "total" | "pieces" | "domains";
  readonly groups: readonly PodGroup[];
  readonly nodes: readonly number[];
  /** In units of the resource for `total`, and else in pods. */
  readonly needed: number;
  readonly available: number;
  /** What one of `needed` stands for, in units of the resource. */
  readonly unit: number;
}

const MOST_POOLS = 32;
const MOST_SIZES = 8;

/** The most pods of a group that can run if it has the nodes to itself. */
export function roomAlone(daemons: Placement, group: PodGroup): number {
  const { nodes, relations } = daemons;
  const filters = daemons.firmFilters(group);
  const { spread, affinity, node: constraints } = group.constraints;
  const spreadKeys = spread.map(({ topologyKey }) => topologyKey);
  const labelled = [...spread, ...affinity].map(({ topologyKey }) => nodes.domains(topologyKey));
  const usable = daemons
    .eligibility(group)
    .nodes.filter((node) => labelled.every((domains) => domains[node] !== NO_DOMAIN));
  const exclusive = relations.exclusions(group).filter(({ rivals }) => rivals.has(group));

  const roomAmong = (among: readonly number[]): number => {
    const bounds = exclusive.map(({ topologyKey }) => {
      const domains = nodes.domains(topologyKey);
      const open = among.filter((node) => roomOn(node, filters) > 0);
      const loose = open.filter((node) => domains[node] === NO_DOMAIN);
      return (
        new Set(open.map((node) => domains[node])).size -
        Math.min(1, loose.length) +
        total(loose, (node) => roomOn(node, filters))
      );
    });
    return Math.min(
      total(among, (node) => roomOn(node, filters)),
      ...bounds,
    );
  };

  const spreadBounds = spread.flatMap((each) => {
    const peers = relations.matching(group, each);
    // Other pods that the constraint counts could fill the emptiest domain.
    if (peers.length !== 1 || peers[0] !== group || nodes.guessesDomains(each.topologyKey)) return [];
    const byDomain = new Map<number | undefined, number[]>();
    const domains = nodes.domains(each.topologyKey);
    for (const node of usable) remember(byDomain, domains[node], () => []).push(node);
    const rooms = [...byDomain.values()].map(roomAmong);
    const known = nodes.universe(constraints, each, spreadKeys).domains;
    const least = rooms.length < known || known < each.minDomains ? 0 : Math.min(...rooms);
    return [total(rooms, (room) => Math.min(room, least + each.maxSkew))];
  });
  return Math.min(roomAmong(usable), ...spreadBounds);
}

/** The worst proved shortage of each resource or exclusion that touches one of the `suspects`. */
export function findShortages(daemons: Placement, demand: Demand, suspects: readonly PodGroup[]): Shortage[] {
  const worst = new Map<string, Shortage>();
  const found = [
    ...resourceShortages(daemons, demand, suspects),
    ...suspects.flatMap((group) => [...domainShortages(daemons, demand, group)]),
  ];
  for (const shortage of found) {
    const known = worst.get(shortage.of);
    if (excess(shortage) > (known ? excess(known) : 0)) worst.set(shortage.of, shortage);
  }
  return [...worst.values()];
}

export function excess({ needed, available, unit }: Shortage): number {
  return (needed - available) * unit;
}

/** For each pool of nodes, weighs the pods that can go nowhere else against its room. */
function* resourceShortages(daemons: Placement, demand: Demand, suspects: readonly PodGroup[]): Generator<Shortage> {
  const byPool = new Map<Eligibility, PodGroup[]>();
  for (const [group, count] of demand)
    if (count > 0) remember(byPool, daemons.eligibility(group), () => []).push(group);
  const isWithin = (inner: Eligibility, allows: Uint8Array): boolean => inner.nodes.every((node) => allows[node]);
  const suspectPools = [...new Set(suspects.map((group) => daemons.eligibility(group)))].slice(0, MOST_POOLS);
  const pools = [...byPool.keys()]
    .filter((pool) => suspectPools.some((inner) => isWithin(inner, pool.allows)))
    .slice(0, MOST_POOLS);
  const anyPool = Uint8Array.from(daemons.nodes.nodes, (_, node) =>
    Number([...byPool.keys()].some(({ allows }) => allows[node])),
  );

  for (const allows of [anyPool, ...pools.map((pool) => pool.allows)]) {
    const nodes = [...allows.keys()].filter((node) => allows[node]);
    const confined = [...byPool].flatMap(([pool, groups]) => (isWithin(pool, allows) ? groups : []));
    for (const resource of new Set(suspects.flatMap((group) => [...group.needs.keys()]))) {
      const need = (group: PodGroup): number => group.needs.get(resource) ?? 0;
      const free = daemons.free(resource);
      const groups = confined.filter((group) => need(group) > 0);
      const needed = total(groups, (group) => need(group) * (demand.get(group) ?? 0));
      const available = Math.max(
        0,
        Math.min(
          total(nodes, (node) => free[node] ?? 0),
          daemons.spare(resource),
        ),
      );
      yield { of: resource, kind: "total", groups, nodes, needed, available, unit: 1 };
      if (needed > available) continue;

      const sizes = [...new Set(groups.map(need))].sort((a, b) => b - a).slice(0, MOST_SIZES);
      for (const unit of sizes) {
        const large = groups.filter((group) => need(group) >= unit);
        const pieces = total(large, (group) => Math.floor(need(group) / unit) * (demand.get(group) ?? 0));
        const places = total(nodes, (node) => Math.floor((free[node] ?? 0) / unit));
        yield { of: resource, kind: "pieces", groups: large, nodes, needed: pieces, available: places, unit };
      }
    }
  }
}

/** Groups that all exclude one another need a domain for each of their pods. */
function* domainShortages(daemons: Placement, demand: Demand, group: PodGroup): Generator<Shortage> {
  for (const { topologyKey, cause, rivals } of daemons.relations.exclusions(group)) {
    const excludes = (a: PodGroup, b: PodGroup): boolean =>
      daemons.relations.exclusions(a).some((exclusion) => exclusion.cause === cause && exclusion.rivals.has(b));
    const groups: PodGroup[] = [];
    for (const candidate of new Set([group, ...rivals])) {
      if (demand.get(candidate) && [candidate, ...groups].every((member) => excludes(candidate, member)))
        groups.push(candidate);
    }
    const open = groups.flatMap((member) => {
      const filters = daemons.firmFilters(member);
      return daemons.eligibility(member).nodes.filter((node) => roomOn(node, filters) > 0);
    });
    const domains = new Set(open.map((node) => daemons.nodes.domains(topologyKey)[node]));
    if (domains.has(NO_DOMAIN)) continue;
    const needed = total(groups, (member) => demand.get(member) ?? 0);
    yield { of: cause, kind: "domains", groups, nodes: [...new Set(open)], needed, available: domains.size, unit: 1 };
  }
}

function total<T>(items: readonly T[], value: (item: T) => number): number {
  let result = 0;
  for (const item of items) result += value(item);
  return result;
}
