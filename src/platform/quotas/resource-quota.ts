import { readQuota } from "../../kubernetes/quota.js";
import type { QuotaKind } from "./quota-kind.js";

export const resourceQuota: QuotaKind = {
  type: "/ResourceQuota",
  snapshot: {
    list: "/api/v1/resourcequotas",
    fields: [
      ["spec", "hard"],
      ["spec", "scopes"],
      ["spec", "scopeSelector"],
      ["status", "used"],
    ],
  },
  read: (manifest) => [readQuota(manifest)],
};
