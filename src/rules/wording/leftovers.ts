import { leavesOldReplicaSet } from "../../footprint/consumers.js";
import type { Ledger } from "../../footprint/ledger.js";
import { REPLICA_SETS } from "../../footprint/quota-rollouts.js";
import { amountOf } from "../../kubernetes/resources.js";
import { code, counted, listed } from "../../prose.js";

/** What a quota key counts that no manifest shows, as sentences to append to a message and to a remedy. */
export function leftoversIn({ shares }: Ledger, key: string): { readonly message: string; readonly remedy: string } {
  if (key === REPLICA_SETS && shares.some(({ pods }) => pods && leavesOldReplicaSet(pods.footprint))) {
    return {
      message: " A rollout creates a ReplicaSet, and keeps the old one.",
      remedy: " Each later rollout keeps one more, up to `revisionHistoryLimit`.",
    };
  }
  const left = shares.flatMap(({ leftClaims, used }) => (leftClaims && amountOf(used, key) > 0n ? [leftClaims] : []));
  if (left.length === 0) return { message: "", remedy: "" };
  const claims = left.reduce((total, { count }) => total + count.min, 0);
  const owners = listed([...new Set(left.map(({ owner }) => code(owner.name)))]);
  return {
    message: ` That includes ${counted(claims, "claim")} that StatefulSet ${owners} leaves behind.`,
    remedy: ` Deleting ${claims === 1 ? "the claim that is" : "the claims that are"} left behind frees room too.`,
  };
}
