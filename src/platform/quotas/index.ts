import { capsuleGlobalQuota, capsuleTenant } from "./capsule.js";
import { clusterResourceQuota } from "./cluster-resource-quota.js";
import { clusterQueue } from "./kueue.js";
import type { QuotaKind } from "./quota-kind.js";
import { resourceQuota } from "./resource-quota.js";

export const QUOTA_KINDS: readonly QuotaKind[] = [
  resourceQuota,
  clusterResourceQuota,
  capsuleTenant,
  capsuleGlobalQuota,
  clusterQueue,
];
