import type { NodeSource } from "./node-source.js";

/** A snapshot's nodes count only where neither a file nor the policy gives any. */
export const snapshotNodes: NodeSource = {
  read: (_, { fromSnapshot, fromFile, pools }) =>
    fromFile || pools || !fromSnapshot?.length ? undefined : fromSnapshot,
};
