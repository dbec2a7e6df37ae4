import type { Quota } from "../kubernetes/quota.js";
import { larger, less, mapAmounts, type ResourceList, sum } from "../kubernetes/resources.js";
import type { Consumer, QuotaCost, Share } from "./consumers.js";

/** What some objects cost, together and each. */
export interface Account extends QuotaCost {
  readonly shares: readonly Share[];
}

/** The account of one quota, over all the namespaces that it counts. */
export interface Ledger extends Account {
  readonly quota: Quota;
  readonly before: Ledger | undefined;
  /** What growth is measured against: `before`, or for a new quota all that its namespaces held. */
  readonly baseline: Account | undefined;
}

const UNDECLARED = "undeclared";

export function account(consumers: readonly Consumer[], quota: Pick<Quota, "scopes">): Account {
  return totalled(consumers.map((consumer) => consumer(quota)));
}

/** Adds what the cluster counts beyond the base's objects. The head takes that over, so that only the change moves it. */
function withUndeclared(declared: Account, usedInCluster: ResourceList, before: Ledger | undefined): Account {
  if (usedInCluster.size === 0) return declared;
  const beyond = mapAmounts(less(usedInCluster, declared.used), (amount) => larger(amount, 0n));
  const earlier = before?.shares.find(({ id }) => id === UNDECLARED);
  return totalled([
    ...declared.shares,
    earlier ?? { id: UNDECLARED, fromSnapshot: true, used: beyond, scaled: beyond, peak: beyond },
  ]);
}

/** What a ledger needs of a namespace. */
interface Member {
  readonly consumers: readonly Consumer[];
  readonly totals: Account;
  readonly before: { readonly totals: Account; readonly ledgers: readonly Ledger[] } | undefined;
}

export function buildLedger(
  quota: Quota,
  members: readonly Member[],
  usedInCluster: ResourceList,
  inGroup: Ledger | undefined,
): Ledger {
  const { enforcement, scopes, id } = quota;
  const declared = members.map(({ totals, consumers }) => {
    if (enforcement && "counts" in enforcement)
      return totalled(
        totals.shares.filter(
          ({ manifest, pods }) => manifest && pods && enforcement.counts(manifest, pods.footprint.pod),
        ),
      );
    return scopes.length === 0 ? totals : account(consumers, quota);
  });
  // The ledger of a queue or a node pool is in no quota group.
  const before =
    inGroup ?? members.flatMap((member) => member.before?.ledgers ?? []).find((each) => each.quota.id === id);
  const earlier = members.flatMap((member) => member.before?.totals ?? []);
  return {
    ...withUndeclared(combined(declared), usedInCluster, before),
    quota,
    before,
    baseline: before ?? (earlier.length > 0 ? combined(earlier) : undefined),
  };
}

function combined(accounts: readonly Account[]): Account {
  return accounts.length === 1 && accounts[0] ? accounts[0] : totalled(accounts.flatMap(({ shares }) => shares));
}

function totalled(shares: readonly Share[]): Account {
  return {
    shares,
    used: sum(shares.map(({ used }) => used)),
    scaled: sum(shares.map(({ scaled }) => scaled)),
    peak: sum(shares.map(({ peak }) => peak)),
  };
}
