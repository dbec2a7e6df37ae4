import { LRUCache } from "lru-cache";
import { quantityOf } from "../../analysis/measures/amounts.js";
import type { QuotaUse, Report, Sides } from "../../report/report.js";
/** One namespace that a change affects. */
export interface AffectedNamespace {
  readonly environment: string;
  readonly namespace: string | null;
  /** The most room that it takes away, by `quotaKey`. */
  readonly takes: ReadonlyMap<string, bigint>;
}

/** By pull request and policy. It outlives a job, so that each head is analysed once. */
export type AffectedNamespacesCache = LRUCache<string, readonly AffectedNamespace[]>;

export function affectedNamespacesCache(): AffectedNamespacesCache {
  return new LRUCache({ maxSize: 100_000, sizeCalculation: ({ length }) => length + 1 });
}

export function quotaKey(quota: string, resource: string): string {
  return `${quota} ${resource}`;
}

export function amount(use: QuotaUse | null, figure: keyof QuotaUse): bigint {
  return quantityOf(use?.[figure]);
}

function taken({ base, head }: Sides<QuotaUse>): bigint {
  if (!base || !head) return 0n;
  return amount(head, "peak") - amount(base, "used") + amount(base, "hard") - amount(head, "hard");
}

export function namespacesAffectedBy({ environments }: Report): AffectedNamespace[] {
  return environments.flatMap(({ name: environment, namespaces, quotas }) =>
    namespaces.map(({ name: namespace }) => {
      const entries = quotas
        .filter((quota) => quota.namespace === namespace)
        .flatMap(({ name, resources }) =>
          Object.entries(resources).map(([key, sides]) => [quotaKey(name, key), taken(sides)] as const),
        );
      return { environment, namespace, takes: new Map(entries) };
    }),
  );
}
