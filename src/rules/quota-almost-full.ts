import { quotaEntries } from "./problems/identity.js";

import { fillAdvice, isAboveThreshold } from "./problems/quota-fill.js";
import type { Rule } from "./rule.js";
import { noun, percent } from "./wording/phrases.js";
import { quotaHolder, quotaWording } from "./wording/quota.js";

export const quotaAlmostFull: Rule = {
  id: "quota-almost-full",
  severity: "warning",
  summary: "A quota is more than 90% used",
  explanation:
    "Little is left for rollouts and growth. `thresholds.quotaAlmostFull` in the policy sets the percentage.",
  remedy: "Raise the quota, or ask for less.",
  *check(side) {
    for (const entry of quotaEntries(side)) {
      if (entry.used >= entry.hard || !isAboveThreshold(entry, side.policy)) continue;
      const title = `${quotaHolder(entry)} uses ${percent(entry.used, entry.hard)} of its quota for ${noun(entry.key)}`;
      yield {
        ...entry.identity,
        magnitude: (entry.used * 1_000_000n) / entry.hard,
        describe: () => quotaWording(entry, { ...fillAdvice(entry, side.policy), title }),
      };
    }
  },
};
