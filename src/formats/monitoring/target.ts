import type { Policy } from "../../policy/policy.js";

/** What alerts and a dashboard are written for. */
export interface Target {
  readonly policy: Policy;
  /** Whose settings apply on top of those for all environments. */
  readonly environment?: string;
  /** The label that tells clusters apart, with its value if only one is wanted. */
  readonly cluster: { readonly name: string; readonly value?: string };
}

/** The policy without the settings of environments, unless one was asked for. */
export function policyFor({ policy, environment }: Target): [Policy, string] {
  return environment === undefined ? [{ ...policy, environments: undefined }, ""] : [policy, environment];
}
