import type { Footprint } from "../footprint/footprint.js";
import type { Account } from "../footprint/ledger.js";
import { hardToRollOut } from "../footprint/quota-rollouts.js";
import type { Quantity } from "../kubernetes/quantity.js";
import { displayQuantity } from "../kubernetes/quantity.js";
import { amountOf, larger, sum } from "../kubernetes/resources.js";
import { code } from "../prose.js";
import { queueProblems } from "./platform/queued-work.js";
import type { QuotaEntry } from "./problems/identity.js";
import { quotaEntries } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { leftoversIn } from "./wording/leftovers.js";
import { amount, noun } from "./wording/phrases.js";
import { quotaExtent, quotaHolder, quotaWording } from "./wording/quota.js";
import { roomToGiveBack } from "./wording/sizing.js";

export const quotaExceeded: Rule = {
  id: "quota-exceeded",
  severity: "error",
  summary: "What is declared does not fit a quota",
  explanation:
    "The whole namespace is totalled as the quota would count it, with autoscaled workloads at their minimum, Jobs running and CronJobs idle. Whatever does not fit is refused. For pods, the refusal shows in their controller's events; other objects fail when they are applied. A namespace that was already over its quota blocks only a change that takes it further over. Quotas that namespaces share are totalled over all of them. Work that a Kueue queue holds back is a warning, because it waits and is not refused.",
  remedy: "Raise the quota to the value given, which also leaves room for the change's own rollouts, or ask for less.",
  supersedes: ["quota-full", "quota-almost-full", "peak-exceeds-quota"],
  *check(side) {
    for (const entry of quotaEntries(side)) {
      const { group, ledger, key, hard, used } = entry;
      if (used <= hard) continue;
      const foreign = amountOf(
        sum(ledger.shares.filter(({ fromSnapshot }) => fromSnapshot).map((share) => share.used)),
        key,
      );
      const ofThat =
        foreign > 0n ? ` (${displayQuantity(foreign, key)} of it outside the repository, says the snapshot)` : "";
      yield {
        ...entry.identity,
        magnitude: used - hard,
        uncertain: doubtAbout(entry),
        describe() {
          const left = leftoversIn(ledger, key);
          const wording = quotaWording(entry, {
            title: `${quotaHolder(entry)} will exceed its quota for ${noun(key)}`,
            message: `The ${quotaExtent(entry)} needs ${amount(used, key)}${ofThat}, and quota ${code(ledger.quota.name)} allows ${displayQuantity(hard, key)}.`,
            afterword: roomToGiveBack(side, entry) + left.remedy,
            level: "used",
            enough: hardToRollOut(group, ledger, key),
            allowed: hard,
          });
          return { ...wording, message: wording.message + left.message };
        },
      };
    }
    yield* queueProblems(side);
  },
};

/** Why the namespace may fit after all. */
function doubtAbout(entry: QuotaEntry): string | undefined {
  const { ledger, key, used, hard } = entry;
  const heldBy = (wanted: (footprint: Footprint) => boolean): Quantity =>
    ledger.shares.reduce(
      (total, share) => (share.pods && wanted(share.pods.footprint) ? total + amountOf(share.used, key) : total),
      0n,
    );
  const isOldJob = ({ manifest, edited }: Footprint): boolean => manifest.kind === "Job" && !edited;
  if (used - heldBy(isOldJob) <= hard) return "It fits if the Jobs that were there before have finished.";
  if (used - heldBy((each) => isOldJob(each) || !each.readable) <= hard)
    return "That rests on a guess for values that could not be read.";
  if (ledger.quota.enforcement?.by === "controller" && fitsEachAlone(entry))
    return "Each namespace fits on its own, and the sum is enforced only after the fact.";
  return undefined;
}

/** Whether every namespace's growth fits into what the quota had left before the change. */
function fitsEachAlone({ ledger, namespaces, key, hard }: QuotaEntry): boolean {
  const usedIn = (account: Account | undefined, name: string | null): Quantity =>
    account?.shares.reduce(
      (total, share) => (share.manifest?.namespace === name ? total + amountOf(share.used, key) : total),
      0n,
    ) ?? 0n;
  const left = larger(hard - amountOf(ledger.before?.used, key), 0n);
  const grown = namespaces
    .map(({ name }) => usedIn(ledger, name) - usedIn(ledger.before, name))
    .filter((growth) => growth > 0n);
  return grown.length > 1 && grown.every((growth) => growth <= left);
}
