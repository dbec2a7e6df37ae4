import type { z } from "zod";
import type { SourceFile } from "../files/tree.js";
import { GATE_DEFAULTS, THRESHOLD_DEFAULTS } from "./defaults.js";
import type { policySchema } from "./schema.js";

export { POLICY_PATH } from "../files/policy-path.js";

/** `capacity.yml` as it is written. */
export type PolicyDocument = z.infer<typeof policySchema>;

const DEFAULTS = { gate: GATE_DEFAULTS, thresholds: THRESHOLD_DEFAULTS };

/** A policy with its defaults filled in. */
export type Policy = Omit<PolicyDocument, keyof typeof DEFAULTS> & typeof DEFAULTS;

/** The policy as a side has it, and the repository's own file among its layers. */
export interface WrittenPolicy {
  readonly policy: Policy;
  readonly source: SourceFile | undefined;
}

export function withDefaults(document: PolicyDocument): Policy {
  return {
    ...document,
    gate: { ...DEFAULTS.gate, ...document.gate },
    thresholds: { ...DEFAULTS.thresholds, ...document.thresholds },
  };
}

export const DEFAULT_POLICY: Policy = withDefaults({});
