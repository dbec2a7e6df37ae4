import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import { RULE_IDS } from "../rule-ids.js";
import { suggest } from "../suggest.js";
import { autoscalerBroken } from "./autoscaler-broken.js";
import { bestEffort } from "./best-effort.js";
import { budget } from "./budget.js";
import { disruptionBlocked } from "./disruption-blocked.js";
import { ephemeralLimit } from "./ephemeral-limit.js";
import { heapExceedsLimit } from "./heap-exceeds-limit.js";
import { immutableField } from "./immutable-field.js";
import { invalidManifest } from "./invalid-manifest.js";
import { invalidResources } from "./invalid-resources.js";
import { leftBehind } from "./left-behind.js";
import { limitRange } from "./limit-range.js";
import { limitsOvercommit } from "./limits-overcommit.js";
import { memoryVolume } from "./memory-volume.js";
import { missingClass } from "./missing-class.js";
import { nodeLoss } from "./node-loss.js";
import { noisyNeighbour } from "./noisy-neighbour.js";
import { notApplied } from "./not-applied.js";
import { overProvisioned } from "./over-provisioned.js";
import { peakExceedsQuota } from "./peak-exceeds-quota.js";
import { peakUnschedulable } from "./peak-unschedulable.js";
import { policyUnmatched } from "./policy-unmatched.js";
import { qosDowngrade } from "./qos-downgrade.js";
import { quotaAlmostFull } from "./quota-almost-full.js";
import { quotaExceeded } from "./quota-exceeded.js";
import { quotaFull } from "./quota-full.js";
import { quotaRemoved } from "./quota-removed.js";
import { quotaRequiresResources } from "./quota-requires-resources.js";
import { replicasIgnored } from "./replicas-ignored.js";
import { rolloutBlocked } from "./rollout-blocked.js";
import { rolloutDegraded } from "./rollout-degraded.js";
import type { Rule } from "./rule.js";
import { statefulNotGuaranteed } from "./stateful-not-guaranteed.js";
import { suspiciousQuantity } from "./suspicious-quantity.js";
import { underProvisioned } from "./under-provisioned.js";
import { unschedulable } from "./unschedulable.js";
import { valuesWithoutEffect } from "./values-without-effect.js";
import { volumeBlocksRollout } from "./volume-blocks-rollout.js";

/** Those that are checked on each side of an environment. */
export const RULES: readonly Rule[] = [
  invalidManifest,
  invalidResources,
  limitRange,
  quotaRequiresResources,
  quotaExceeded,
  rolloutBlocked,
  unschedulable,
  immutableField,
  missingClass,
  suspiciousQuantity,
  budget,
  quotaFull,
  quotaAlmostFull,
  peakExceedsQuota,
  peakUnschedulable,
  quotaRemoved,
  leftBehind,
  rolloutDegraded,
  volumeBlocksRollout,
  autoscalerBroken,
  disruptionBlocked,
  nodeLoss,
  limitsOvercommit,
  qosDowngrade,
  bestEffort,
  statefulNotGuaranteed,
  heapExceedsLimit,
  memoryVolume,
  ephemeralLimit,
  valuesWithoutEffect,
  underProvisioned,
  overProvisioned,
  noisyNeighbour,
  notApplied,
  replicasIgnored,
];

/** Every rule, in the order of the manual. */
export const ALL_RULES: readonly Omit<Rule, "check">[] = [...RULES, policyUnmatched].sort(
  (a, b) => RULE_IDS.indexOf(a.id) - RULE_IDS.indexOf(b.id),
);

/** In Markdown, under a heading of the given level. */
export function explainRule(id: string, level = 3): string {
  const rule = ALL_RULES.find((each) => each.id === id.trim().toLowerCase());
  if (!rule) {
    const meant = suggest(
      id,
      ALL_RULES.map((each) => each.id),
    );
    throw new InputError(
      `There is no rule ${code(id)}; ${meant ? `did you mean ${code(meant)}?` : `the rules are ${ALL_RULES.map((each) => code(each.id)).join(", ")}.`}`,
    );
  }
  const { summary, severity, explanation, remedy } = rule;
  return `${"#".repeat(level)} \`${rule.id}\`\n\n${summary}. Default: ${severity}.\n\n${explanation}\n\n**Remedy.** ${remedy}\n`;
}
