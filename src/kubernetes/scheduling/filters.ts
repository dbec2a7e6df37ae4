import { code } from "../../prose.js";
import type { PodTerm, Spread } from "./constraints.js";
import { NO_DOMAIN, type NodeSet } from "./node-set.js";
import type { PodGroup } from "./pod-group.js";
import type { Exclusion, Relations } from "./relations.js";

/** One of the scheduler's filters that depend on the pods already placed, set up for one group. */
export interface Filter {
  /** What shuts a node out, as a phrase. */
  readonly cause: string;
  /** How many more pods it lets onto the node at once. */
  room(node: number): number;
  took?(node: number, pods: number): void;
}

export interface FilterContext {
  readonly nodes: NodeSet;
  readonly relations: Relations;
  /** Pods by node index. */
  podsOf(group: PodGroup): ReadonlyMap<number, number>;
}

const ANY = Number.POSITIVE_INFINITY;

/** Anti-affinity and host ports, which hold whatever the order in which pods arrive. */
export function exclusionFilters(context: FilterContext, group: PodGroup): Filter[] {
  return context.relations.exclusions(group).map((exclusion) => exclusionFilter(context, group, exclusion));
}

/** Pod affinity and topology spread, whose outcome depends on that order. */
export function orderFilters(context: FilterContext, group: PodGroup): Filter[] {
  const { affinity, spread } = group.constraints;
  return [
    ...affinity.map((term) => affinityFilter(context, group, term)),
    ...spread
      .filter((each) => !context.nodes.guessesDomains(each.topologyKey))
      .map((each) => spreadFilter(context, group, each)),
  ];
}

function podsByDomain(
  context: FilterContext,
  groups: Iterable<PodGroup>,
  key: string,
  includes?: Uint8Array,
): Map<number, number> {
  const domains = context.nodes.domains(key);
  const counts = new Map<number, number>();
  for (const group of groups) {
    for (const [node, pods] of context.podsOf(group)) {
      const domain = domains[node] ?? NO_DOMAIN;
      if (domain !== NO_DOMAIN && includes?.[node] !== 0) counts.set(domain, (counts.get(domain) ?? 0) + pods);
    }
  }
  return counts;
}

/** A node without the label is in no domain, and anti-affinity does not restrict it. */
function exclusionFilter(context: FilterContext, group: PodGroup, { topologyKey, cause, rivals }: Exclusion): Filter {
  const domains = context.nodes.domains(topologyKey);
  const taken = podsByDomain(context, rivals, topologyKey);
  const excludesItself = rivals.has(group);
  return {
    cause,
    room(node) {
      const domain = domains[node] ?? NO_DOMAIN;
      if (domain === NO_DOMAIN) return ANY;
      return taken.has(domain) ? 0 : excludesItself ? 1 : ANY;
    },
    took(node) {
      if (excludesItself) taken.set(domains[node] ?? NO_DOMAIN, 1);
    },
  };
}

/** Where no known pod matches, pods from outside the repository may, so any domain will do. */
function affinityFilter(context: FilterContext, group: PodGroup, term: PodTerm): Filter {
  const domains = context.nodes.domains(term.topologyKey);
  const partners = context.relations.matching(group, term);
  const present = podsByDomain(context, partners, term.topologyKey);
  const guessed = context.nodes.guessesDomains(term.topologyKey);
  return {
    cause: `pod affinity over ${code(term.topologyKey)}`,
    room(node) {
      const domain = domains[node] ?? NO_DOMAIN;
      return domain !== NO_DOMAIN && (guessed || present.size === 0 || present.has(domain)) ? ANY : 0;
    },
    took(node) {
      if (partners.includes(group)) present.set(domains[node] ?? NO_DOMAIN, 1);
    },
  };
}

/** Mirrors the PodTopologySpread filter: a domain may be `maxSkew` ahead of the emptiest. */
function spreadFilter(context: FilterContext, group: PodGroup, spread: Spread): Filter {
  const { node: constraints, spread: all } = group.constraints;
  const universe = context.nodes.universe(
    constraints,
    spread,
    all.map((each) => each.topologyKey),
  );
  const domains = context.nodes.domains(spread.topologyKey);
  const peers = context.relations.matching(group, spread);
  const counts = podsByDomain(context, peers, spread.topologyKey, universe.includes);
  const countsItself = peers.includes(group);

  let least = 0;
  let domainsAtLeast = 0;
  const recount = (): void => {
    const empty = universe.domains < spread.minDomains ? ANY : universe.domains - counts.size;
    least = empty > 0 ? 0 : Math.min(...counts.values());
    domainsAtLeast = empty > 0 ? empty : [...counts.values()].filter((count) => count === least).length;
  };
  recount();
  return {
    cause: `topology spread over ${code(spread.topologyKey)}`,
    room(node) {
      if (!universe.includes[node]) return 0;
      const slack = spread.maxSkew + least - (counts.get(domains[node] ?? NO_DOMAIN) ?? 0);
      return countsItself ? Math.max(0, slack) : slack >= 0 ? ANY : 0;
    },
    took(node, pods) {
      if (!countsItself) return;
      const domain = domains[node] ?? NO_DOMAIN;
      const before = counts.get(domain) ?? 0;
      counts.set(domain, before + pods);
      if (before === least && --domainsAtLeast === 0) recount();
    },
  };
}
