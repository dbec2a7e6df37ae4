import { makesPodsWait, type Quota } from "../kubernetes/quota.js";
import type { Ledger } from "./ledger.js";
import type { NamespaceState } from "./namespace.js";
import { poolQuotas } from "./platform/pool-demand.js";
import type { SideContext } from "./side-context.js";

/** Namespaces that quotas tie together, with all their ledgers. Their rollouts compete. Most groups have one namespace. */
export interface QuotaGroup {
  readonly namespaces: readonly NamespaceState[];
  readonly ledgers: readonly Ledger[];
}

/** The namespaces, and all that share a quota with them, directly or through others. */
export function withQuotaMates(names: Iterable<string | null>, quotas: readonly Quota[]): Set<string | null> {
  const reached = new Set(names);
  const unseen = new Set(quotas);
  for (const name of reached) {
    for (const quota of unseen) {
      if (!quota.namespaces.includes(name)) continue;
      unseen.delete(quota);
      for (const mate of quota.namespaces) reached.add(mate);
    }
  }
  return reached;
}

/** @param shared the quotas that may count several namespaces */
export function groupByQuota(namespaces: readonly NamespaceState[], shared: readonly Quota[]): QuotaGroup[] {
  const ungrouped = new Map(namespaces.map((namespace) => [namespace.name, namespace]));
  const groups: QuotaGroup[] = [];
  // A queue or a node pool refuses nothing, and has rules of its own.
  const refusing = shared.filter((quota) => !makesPodsWait(quota));
  for (const name of ungrouped.keys()) {
    const members = [...withQuotaMates([name], refusing)].flatMap((mate) => ungrouped.get(mate) ?? []);
    for (const member of members) ungrouped.delete(member.name);
    const ledgers = [...new Set(members.flatMap((member) => member.ledgers))].filter(
      ({ quota }) => !makesPodsWait(quota),
    );
    if (ledgers.length > 0) groups.push({ namespaces: members, ledgers });
  }
  return groups;
}

/** The quotas that no namespace holds itself. */
export function sharedQuotas(
  context: SideContext,
  namespaces: readonly Omit<NamespaceState, "ledgers">[],
): readonly Quota[] {
  if (context.pools.length === 0) return context.quotas;
  return [
    ...context.quotas,
    ...poolQuotas(
      context,
      namespaces.flatMap(({ footprints }) => footprints),
    ),
  ];
}
