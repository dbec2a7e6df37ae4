import { quotaEntries } from "./problems/identity.js";

import { fillAdvice } from "./problems/quota-fill.js";
import type { Rule } from "./rule.js";
import { noun } from "./wording/phrases.js";
import { quotaHolder, quotaWording } from "./wording/quota.js";

export const quotaFull: Rule = {
  id: "quota-full",
  severity: "warning",
  summary: "A quota is exactly used up",
  explanation:
    "Everything fits, but the next pod or object will not: no surge, no autoscaling, no debugging pod. A quota of 0 forbids a resource on purpose, and is not reported.",
  remedy: "Raise the quota, or ask for less.",
  supersedes: ["quota-almost-full"],
  *check(side) {
    for (const entry of quotaEntries(side)) {
      if (entry.hard === 0n || entry.used !== entry.hard) continue;
      const title = `${quotaHolder(entry)} uses all of its quota for ${noun(entry.key)}`;
      yield { ...entry.identity, describe: () => quotaWording(entry, { ...fillAdvice(entry, side.policy), title }) };
    }
  },
};
