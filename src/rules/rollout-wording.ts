import type { RolloutTrouble } from "../footprint/rollout-trouble.js";
import type { Side } from "../footprint/side.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { code, listed } from "../prose.js";
import type { Fix } from "../report/report.js";
import { fixOf, hardCorrection } from "./fixes.js";
import { amount, shutOut, tidy } from "./phrases.js";

/** One trouble for each workload: a certain one before a likely one, and a stall before all else. */
export function worstTroubles(side: Side): RolloutTrouble[] {
  const weight = ({ outcome, certain }: RolloutTrouble): number => (outcome === "stalls" ? 1 + Number(certain) : 0);
  const mildestFirst = side.rolloutTroubles().toSorted((a, b) => weight(a) - weight(b) || b.ready - a.ready);
  return [...new Map(mildestFirst.map((trouble) => [trouble.footprint, trouble])).values()];
}

/** Why the next pod has no room, as a clause. */
export function obstacleOf({ quotas, nodes }: RolloutTrouble): string {
  const [first] = quotas;
  if (!first) return `the next pod finds no node (${shutOut(nodes)})`;
  const { ledger, key, needed, left } = first;
  return `the next step needs ${amount(needed, key)}, and quota ${code(ledger.quota.manifest.name)} has ${left === 0n ? "none" : displayQuantity(left, key)} left`;
}

/** How to make that room, as a phrase. */
export function moreRoom({ quotas }: RolloutTrouble): string {
  if (quotas.length === 0) return "add 1 node that the pod can use";
  return `raise ${listed(quotas.map(({ key, enough }) => `${code(key)} to ${code(tidy(enough, key))}`))}`;
}

export function quotaFix({ quotas }: RolloutTrouble): Fix | undefined {
  return fixOf(
    ...quotas.map(
      ({ ledger, key, enough }) => [ledger.quota.manifest, hardCorrection(key, tidy(enough, key))] as const,
    ),
  );
}
