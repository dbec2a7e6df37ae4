import { displayQuantity } from "../kubernetes/quantity.js";
import { amountOf } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { quotaEntries } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { amount, noun } from "./wording/phrases.js";
import { quotaExtent, quotaHolder, quotaWording } from "./wording/quota.js";

export const peakExceedsQuota: Rule = {
  id: "peak-exceeds-quota",
  severity: "warning",
  summary: "Autoscalers or CronJobs can ask for more than a quota has",
  explanation:
    "The namespace fits in its steady state, but not with every autoscaler at its maximum, CronJobs and hooks running, and the pods behind a partition or `OnDelete` replaced. The pods that are needed under load are the ones that will be refused.",
  remedy: "Raise the quota, or lower the maximum to what can really run.",
  *check(side) {
    for (const entry of quotaEntries(side)) {
      const { ledger, key, hard, used } = entry;
      const scaled = amountOf(ledger.scaled, key);
      if (used > hard || scaled <= hard) continue;
      yield {
        ...entry.identity,
        magnitude: scaled - hard,
        describe: () =>
          quotaWording(entry, {
            title: `${quotaHolder(entry)} can outgrow its quota for ${noun(key)} at peak`,
            message: `With autoscalers at their maximum and jobs running, the ${quotaExtent(entry)} needs ${amount(scaled, key)}, and quota ${code(ledger.quota.name)} allows ${displayQuantity(hard, key)}.`,
            level: "scaled",
            enough: scaled,
            allowed: hard,
          }),
      };
    }
  },
};
