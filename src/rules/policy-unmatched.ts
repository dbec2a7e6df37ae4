import type { Rule } from "./rule.js";

/** It is about the repository and no one environment, so `analysis/policy-change/unmatched.ts` checks it. */
export const policyUnmatched: Omit<Rule, "check"> = {
  id: "policy-unmatched",
  severity: "error",
  summary: "The change leaves an environment or path of the policy matching nothing",
  explanation:
    "Settings for an environment that no longer exists apply to nothing, so after a rename its quotas, nodes and budgets would stop being checked without anyone noticing. The rule looks at the names and globs under `environments`, at their `paths`, and at the `environments` of budgets. An entry that matched nothing before the change either is only a warning.",
  remedy: "Rename or remove the entry in the same change. `headroom environments` lists the names.",
};
