import {
  displayQuantity,
  divideUp,
  isBytes,
  MEBI,
  MILLI,
  ONE,
  type Quantity,
  roundUp,
} from "../../kubernetes/quantity.js";
import type { Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { amount } from "../wording/phrases.js";

import { type QuotaAdvice, quotaExtent } from "../wording/quota.js";
import type { QuotaEntry } from "./identity.js";

const SCALE = 100_000n;

function threshold({ thresholds }: Policy): bigint {
  return BigInt(Math.round((thresholds.quotaAlmostFull * Number(SCALE)) / 100));
}

export function isAboveThreshold({ used, hard }: QuotaEntry, policy: Policy): boolean {
  return used * SCALE > hard * threshold(policy);
}

/** The numbers that take a quota back to the policy's threshold, and below full. */
export function fillAdvice(entry: QuotaEntry, policy: Policy): Omit<QuotaAdvice, "title"> {
  const { key, used, hard, ledger } = entry;
  const step: Quantity = isBytes(key) || !key.endsWith("cpu") ? ONE : MILLI;
  const target = threshold(policy) < SCALE ? threshold(policy) : SCALE - 1n;
  return {
    message: `The ${quotaExtent(entry)} uses ${amount(used, key)}, and quota ${code(ledger.quota.name)} allows ${displayQuantity(hard, key)}.`,
    level: "used",
    enough: toTwoDigits(divideUp(used * SCALE, target), isBytes(key) ? MEBI : step),
    allowed: ((hard * target) / SCALE / step) * step,
  };
}

/** A threshold is no hard line, so the figure for it may as well be round. */
function toTwoDigits(quantity: Quantity, unit: Quantity): Quantity {
  const digits = String(divideUp(quantity, unit)).length;
  return roundUp(quantity, unit * 10n ** BigInt(Math.max(0, digits - 2)));
}
