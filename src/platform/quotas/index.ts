import type { QuotaKind } from "./quota-kind.js";
import { resourceQuota } from "./resource-quota.js";

export const QUOTA_KINDS: readonly QuotaKind[] = [resourceQuota];
