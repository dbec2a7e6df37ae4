import { displayQuantity, divideUp, isBytes, MILLI, ONE, type Quantity } from "../kubernetes/quantity.js";
import type { Policy } from "../policy/policy.js";
import { amount, percent } from "./phrases.js";
import type { QuotaAdvice } from "./quota-wording.js";
import type { QuotaEntry } from "./subjects.js";

const SCALE = 100_000n;

function threshold({ thresholds }: Policy): bigint {
  return BigInt(Math.round((thresholds.quotaAlmostFull * Number(SCALE)) / 100));
}

export function isAboveThreshold({ used, hard }: QuotaEntry, policy: Policy): boolean {
  return used * SCALE > hard * threshold(policy);
}

/** The numbers that take a quota back to the policy's threshold, and below full. */
export function fillAdvice({ key, used, hard }: QuotaEntry, policy: Policy): Omit<QuotaAdvice, "title"> {
  const step: Quantity = isBytes(key) || !key.endsWith("cpu") ? ONE : MILLI;
  const target = threshold(policy) < SCALE ? threshold(policy) : SCALE - 1n;
  return {
    message: `The namespace uses ${amount(used, key)}, which is ${percent(used, hard)} of ${displayQuantity(hard, key)}.`,
    level: "used",
    enough: divideUp(used * SCALE, target),
    allowed: ((hard * target) / SCALE / step) * step,
  };
}
