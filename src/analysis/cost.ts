import type { NamespaceState } from "../footprint/namespace.js";
import { isBytes, MEBI, ONE, share } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import type { Settings } from "../policy/settings.js";
import type { MonthlyCost } from "../report/report.js";

const HOURS_PER_MONTH = 730;

/** What the requests of some namespaces cost at rest. Nothing without prices. */
export function costOf(
  namespaces: readonly NamespaceState[],
  { prices }: Settings,
  audit: boolean,
): { cost?: MonthlyCost } {
  if (!prices) return {};
  const monthly = [
    ...Object.entries(prices.perMonth ?? {}),
    ...Object.entries(prices.perHour ?? {}).map(([resource, price]) => [resource, price * HOURS_PER_MONTH] as const),
  ];
  const total = (states: readonly (NamespaceState | undefined)[]): number => {
    const costs = monthly.flatMap(([resource, price]) => {
      const unit = isBytes(resource) ? 1024n * MEBI : ONE;
      return states.map((state) => price * share(amountOf(state?.totals.used, `requests.${resource}`), unit));
    });
    return Math.round(costs.reduce((a, b) => a + b, 0) * 100) / 100;
  };
  const base = audit ? null : total(namespaces.map(({ before }) => before));
  return { cost: { currency: prices.currency ?? "USD", base, head: total(namespaces) } };
}
