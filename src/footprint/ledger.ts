import type { Quota } from "../kubernetes/quota.js";
import { sum } from "../kubernetes/resources.js";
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

export function account(consumers: readonly Consumer[], quota: Pick<Quota, "scopes">): Account {
  const shares = consumers.map((consumer) => consumer(quota));
  return {
    shares,
    used: sum(shares.map(({ used }) => used)),
    scaled: sum(shares.map(({ scaled }) => scaled)),
    peak: sum(shares.map(({ peak }) => peak)),
  };
}
