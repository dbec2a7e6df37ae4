import { parseQuantity, type Quantity } from "../../kubernetes/quantity.js";
import type { Amounts, Totals } from "../../report/report.js";

/** In the order in which they are shown. */
const FAMILIAR_KEYS = [
  "pods",
  "requests.cpu",
  "requests.memory",
  "limits.cpu",
  "limits.memory",
  "requests.storage",
  "requests.ephemeral-storage",
  "limits.ephemeral-storage",
] as const;

export type FamiliarKey = (typeof FAMILIAR_KEYS)[number];

const RANKS: ReadonlyMap<string, number> = new Map(FAMILIAR_KEYS.map((key, index) => [key, index]));

/** An amount from a report, which holds them as text. */
export function quantityOf(text: string | number | undefined): Quantity {
  return parseQuantity(text) ?? 0n;
}

export function optionalQuantity(text: string | undefined): Quantity | undefined {
  return text === undefined ? undefined : quantityOf(text);
}

/** A quota may write `cpu` for `requests.cpu`. */
export function canonicalKey(key: string): string {
  return /^(cpu|memory|ephemeral-storage|hugepages-.*)$/.test(key) ? `requests.${key}` : key;
}

/** The familiar quota keys first, and the rest by name. */
export function compareKeys(a: string, b: string): number {
  const rank = (key: string): number => RANKS.get(canonicalKey(key)) ?? RANKS.size;
  return rank(a) - rank(b) || (a < b ? -1 : Number(a > b));
}

/** Pods, requests and limits under the keys that a quota would use for them. */
export function byQuotaKey(totals: Pick<Totals, "pods" | "requests" | "limits"> | null): Map<string, Quantity> {
  const keyed = (prefix: string, amounts: Amounts): [string, Quantity][] =>
    Object.entries(amounts).map(([resource, text]) => [`${prefix}.${resource}`, quantityOf(text)]);
  if (!totals) return new Map();
  // Only these can have a limit that differs from the request.
  const limits = keyed("limits", totals.limits).filter(([key]) => RANKS.has(key));
  return new Map([["pods", quantityOf(totals.pods)], ...keyed("requests", totals.requests), ...limits]);
}
