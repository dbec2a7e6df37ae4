import type { Share } from "../../footprint/consumers.js";
import type { Ledger } from "../../footprint/ledger.js";
import type { Side } from "../../footprint/side.js";
import { heldByOldDefaults, surplusOfKept } from "../../footprint/stage.js";
import { displayQuantity, type Quantity } from "../../kubernetes/quantity.js";
import { makesPodsWait } from "../../kubernetes/quota.js";
import { amountOf, larger } from "../../kubernetes/resources.js";
import { oldPodsAt, planRollout } from "../../kubernetes/rollout.js";
import { code, listed } from "../../prose.js";
import { greatest, newDefaultLine } from "../locations/blame.js";
import { fixOf, hardCorrection } from "../remedies/fixes.js";
import type { Problem } from "../rule.js";
import { amount, named, tidy } from "../wording/phrases.js";
import { aboutWorkload } from "./identity.js";

/** A quota key that running pods fill only because they keep the defaults with which they started. */
interface Overhang {
  readonly key: string;
  readonly running: Quantity;
  /** The `hard` with which the first of their replacements is admitted. */
  readonly enough: Quantity;
}

/** Quotas that hold what is declared, but leave no room to replace the pods that run. */
export function* oldDefaults({ quotaGroups }: Side): Generator<Problem> {
  for (const { ledgers, namespaces } of quotaGroups) {
    for (const ledger of ledgers) {
      const { quota } = ledger;
      const stale = ledger.shares.filter(({ pods }) => pods?.eachKept);
      if (stale.length === 0 || makesPodsWait(quota)) continue;
      const overhangs = [...quota.hard.keys()].flatMap((key) => overhangOf(ledger, stale, key) ?? []);
      const [first] = overhangs;
      const footprint = first && greatest(stale, (share) => surplusOfKept(share, first.key))?.pods?.footprint;
      if (!first || !footprint) continue;
      const namespace = namespaces.find(({ name }) => name === footprint.ref.namespace);
      const isLowered = ledger.before?.quota.hard.get(first.key) !== quota.hard.get(first.key);
      const values = overhangs.map(({ key, enough }) => ({ key, value: tidy(enough, key) }));
      yield {
        ...aboutWorkload(footprint, `defaults ${quota.name}`, "defaults"),
        uncertain: true,
        describe: () => ({
          location:
            (namespace && !isLowered ? newDefaultLine(namespace, first.key) : undefined) ??
            quota.manifest.source.locate([...quota.hardPath, first.key]),
          title: `The next rollout of ${named(footprint.ref)} may stall`,
          message: `Running pods keep the defaults with which they started, so they hold ${listed(overhangs.map(({ running, key }) => amount(running, key)))}. Quota ${code(quota.name)} allows ${listed(overhangs.map(({ key }) => displayQuantity(amountOf(quota.hard, key), key)))}, which leaves no room for a new pod.`,
          remedy: `Keep the quota's ${listed(values.map(({ key, value }) => `${code(key)} at ${code(value)}`))} or more, restart the pods, and lower it afterwards.`,
          fix: fixOf(...values.map(({ key, value }) => [quota.manifest, hardCorrection(quota, key, value)] as const)),
        }),
      };
    }
  }
}

function overhangOf(ledger: Ledger, stale: readonly Share[], key: string): Overhang | undefined {
  const [hard, used] = [amountOf(ledger.quota.hard, key), amountOf(ledger.used, key)];
  const running = used + heldByOldDefaults(ledger, key);
  if (used > hard || running === used) return undefined;
  const enough = running + stale.map((share) => firstStep(share, key)).reduce(larger, 0n);
  return enough > hard ? { key, running, enough } : undefined;
}

/** What the first step of a workload's next rollout adds. */
function firstStep({ pods }: Share, key: string): Quantity {
  const strategy = pods?.footprint.workload.strategy;
  if (!pods || !strategy) return 0n;
  const rollout = planRollout(strategy, pods.footprint.kept, pods.footprint.kept);
  return amountOf(pods.each, key) - BigInt(rollout.old - oldPodsAt(rollout, 0)) * amountOf(pods.eachKept, key);
}
