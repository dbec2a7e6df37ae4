import type { Quota } from "../kubernetes/quota.js";
import { larger, less, mapAmounts, type ResourceList, sum } from "../kubernetes/resources.js";
import type { Consumer, Share, Usage } from "./consumers.js";

/** What a namespace's objects cost, together and each. */
export interface Account extends Usage {
  readonly shares: readonly Share[];
}

/** The account of one quota. */
export interface Ledger extends Account {
  readonly quota: Quota;
  readonly before: Ledger | undefined;
}

const UNDECLARED = "undeclared";

export function account(consumers: readonly Consumer[], quota: Pick<Quota, "scopes">): Account {
  return totalled(consumers.map((consumer) => consumer(quota)));
}

/** Adds what the cluster counts beyond the base's objects. The head takes that over, so that only the change moves it. */
export function withUndeclared(declared: Account, usedInCluster: ResourceList, before: Ledger | undefined): Account {
  if (usedInCluster.size === 0) return declared;
  const beyond = mapAmounts(less(usedInCluster, declared.used), (amount) => larger(amount, 0n));
  const earlier = before?.shares.find(({ id }) => id === UNDECLARED);
  return totalled([
    ...declared.shares,
    earlier ?? { id: UNDECLARED, fromSnapshot: true, used: beyond, scaled: beyond, peak: beyond },
  ]);
}

function totalled(shares: readonly Share[]): Account {
  return {
    shares,
    used: sum(shares.map(({ used }) => used)),
    scaled: sum(shares.map(({ scaled }) => scaled)),
    peak: sum(shares.map(({ peak }) => peak)),
  };
}
