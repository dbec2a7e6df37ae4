import type { Footprint } from "../../footprint/footprint.js";
import type { RolloutTrouble } from "../../footprint/rollout-trouble.js";
import type { Side } from "../../footprint/side.js";
import { displayQuantity } from "../../kubernetes/quantity.js";
import type { Rollout } from "../../kubernetes/rollout.js";
import { code, listed } from "../../prose.js";
import type { Fix } from "../../report/report.js";
import { fixOf, hardCorrection } from "../remedies/fixes.js";
import { addNodes } from "./nodes.js";
import { amount, describeExclusions, tidy } from "./phrases.js";

/** The first obstacle that a rollout meets, with those behind it. */
export interface Troubles extends RolloutTrouble {
  readonly later: readonly RolloutTrouble[];
}

/** One trouble for each workload: a certain one before a likely one, and a stall before all else. */
export function worstTroubles(side: Side): Troubles[] {
  const weight = ({ outcome, certain }: RolloutTrouble): number => (outcome === "stalls" ? 1 + Number(certain) : 0);
  const worst = new Map<Footprint, Troubles>();
  for (const trouble of side.rolloutTroubles().toSorted((a, b) => weight(b) - weight(a) || a.ready - b.ready)) {
    const known = worst.get(trouble.footprint);
    if (!known || known.outcome === trouble.outcome)
      worst.set(trouble.footprint, known ? together(known, trouble) : { ...trouble, later: [] });
  }
  return [...worst.values()];
}

/** A remedy must get past both. */
function together(first: Troubles, second: RolloutTrouble): Troubles {
  const [a, b] = [first.enoughUnavailable, second.enoughUnavailable];
  return { ...first, enoughUnavailable: a && b && Math.max(a, b), later: [...first.later, second] };
}

/** Why the next pod has no room, as a clause. */
export function whyNoRoom({ quotas, nodes }: RolloutTrouble): string {
  const [first] = quotas;
  if (!first) return `the next pod finds no node (${describeExclusions(nodes)})`;
  const { ledger, key, needed, left } = first;
  return `the next step needs ${amount(needed, key)}, and quota ${code(ledger.quota.name)} has ${left === 0n ? "none" : displayQuantity(left, key)} left`;
}

/** What becomes of the old pods while a rollout waits, as a sentence. */
export function oldPodsMeanwhile({ surge, unavailable, old, target }: Rollout): string {
  if (unavailable === 0 || old === 0) return "No old pod may stop first.";
  if (surge > 0) return "No further old pod may stop first.";
  if (unavailable >= target) return `By then the old ${old === 1 ? "pod is" : "pods are"} gone.`;
  return `${unavailable === 1 ? "The old pod that it stops first" : "The old pods that it stops first"} cannot come back.`;
}

/** How to make that room, as a phrase. */
export function moreRoom(troubles: Troubles, { cluster }: Side): string {
  const steps = [troubles, ...troubles.later].map(({ quotas, footprint, homeless = 1 }) => {
    if (quotas.length > 0)
      return `raise the quota's ${listed(quotas.map(({ key, enough }) => `${code(key)} to ${code(tidy(enough, key))}`))}`;
    const group = cluster?.grown().groups.get(footprint);
    if (group?.perNode) return "make room for a second pod on each of those nodes";
    return (cluster && group && addNodes(cluster.grown(), group, homeless)) ?? "add a node that the pod can use";
  });
  return listed(steps);
}

export function quotaFix({ quotas, later }: Troubles): Fix | undefined {
  if (later.length > 0) return undefined;
  return fixOf(
    ...quotas.map(
      ({ ledger, key, enough }) =>
        [ledger.quota.manifest, hardCorrection(ledger.quota, key, tidy(enough, key))] as const,
    ),
  );
}
