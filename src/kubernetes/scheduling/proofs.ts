import { remember } from "../../remember.js";
import { NO_DOMAIN } from "./node-set.js";
import { type Placement, roomOn } from "./placement.js";
import type { Demand, PodGroup } from "./pod-group.js";
import { PoolLoads, type Shortage } from "./pool-loads.js";

// Each function here takes the placement of the DaemonSets alone, and gives a bound that no packing can beat.

/**
 * The most pods of a group that can run if it has the nodes to itself.
 * @param binding the spread constraints whose skew is held against it
 */
export function roomAlone(daemons: Placement, group: PodGroup, binding = group.constraints.spread): number {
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

  const spreadBounds = binding.flatMap((each) => {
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
    ...new PoolLoads(daemons, demand).shortages(suspects),
    ...suspects.flatMap((group) => [...domainShortages(daemons, demand, group)]),
  ];
  for (const shortage of found) {
    const known = worst.get(shortage.of);
    if (excess(shortage) > (known ? excess(known) : 0)) worst.set(shortage.of, shortage);
  }
  return [...worst.values()].map((shortage) => {
    const { kind, groups, of, unit } = shortage;
    return kind === "pieces"
      ? { ...shortage, groups: groups.filter(({ needs }) => (needs.get(of) ?? 0) >= unit) }
      : shortage;
  });
}

export function excess({ needed, available, unit }: Shortage): number {
  return (needed - available) * unit;
}

/** Groups that all exclude one another need a domain for each of their pods. */
export function* domainShortages(
  daemons: Placement,
  demand: Pick<Demand, "get">,
  group: PodGroup,
): Generator<Shortage> {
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
