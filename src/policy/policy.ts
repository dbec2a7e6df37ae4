import type { z } from "zod";
import type { policySchema } from "./schema.js";

export const POLICY_PATH = ".github/capacity.yml";

/** `capacity.yml` as it is written. */
export type PolicyDocument = z.infer<typeof policySchema>;

// Kept apart from the schema, so that a run without a policy never loads zod.
const DEFAULTS = {
  gate: {
    mode: "blocking" as "blocking" | "advisory",
    failOnWarnings: false,
    failOnUnmeasured: false,
    acceptPermission: "write" as "write" | "maintain" | "admin",
  },
  thresholds: { quotaAlmostFull: 90, memoryLimits: 100, snapshotAgeDays: 7 },
};

/** A policy with its defaults filled in. */
export type Policy = Omit<PolicyDocument, keyof typeof DEFAULTS> & typeof DEFAULTS;

export function withDefaults(document: PolicyDocument): Policy {
  return {
    ...document,
    gate: { ...DEFAULTS.gate, ...document.gate },
    thresholds: { ...DEFAULTS.thresholds, ...document.thresholds },
  };
}

export const DEFAULT_POLICY: Policy = withDefaults({});
