/** An exact amount in billionths, the finest unit that Kubernetes keeps. */
export type Quantity = bigint;

export const ONE: Quantity = 1_000_000_000n;
export const MILLI: Quantity = 1_000_000n;
export const MEBI: Quantity = ONE << 20n;

export const QUANTITY_LIMITS = { length: 100, exponent: 100 } as const;

const DECIMAL_POWERS: Record<string, number> = { n: -9, u: -6, m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };
const PREFIXES = "KMGTPE";
/** The largest first. */
const BYTE_UNITS = [...PREFIXES]
  .flatMap((prefix, index) => [
    { size: 1000n ** BigInt(index + 1), suffix: prefix === "K" ? "k" : prefix },
    { size: 1024n ** BigInt(index + 1), suffix: `${prefix}i` },
  ])
  .reverse();
const LARGEST_BINARY = (2n ** 63n - 1n) * ONE;
const SYNTAX = /^([+-]?)(\d*)(?:\.(\d*))?(?:([KMGTPE])i|[eE]([+-]?\d+)|([numkMGTPE]))?$/;

export function divideUp(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor + (dividend % divisor > 0n ? 1n : 0n);
}

export function roundUp(quantity: Quantity, step: Quantity): Quantity {
  return quantity < 0n ? -roundUp(-quantity, step) : divideUp(quantity, step) * step;
}

/** Whether the text is past `QUANTITY_LIMITS`, which keep the arithmetic bounded. */
export function exceedsQuantityLimits(text: string): boolean {
  const exponent = Number(SYNTAX.exec(text.trim().slice(0, QUANTITY_LIMITS.length))?.[5] ?? 0);
  return text.length > QUANTITY_LIMITS.length || Math.abs(exponent) > QUANTITY_LIMITS.exponent;
}

/** Mirrors `Quantity.UnmarshalJSON` and `ParseQuantity` in apimachinery. Undefined for a refused spelling. */
export function parseQuantity(value: unknown): Quantity | undefined {
  if (value === null) return 0n;
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  // The API server trims the raw JSON, in which tabs and line ends are escapes and so stay.
  const text = String(value).replace(/^\p{Zs}{1,100}|\p{Zs}{1,100}$/gu, "");
  const match = text === "" || exceedsQuantityLimits(text) ? null : SYNTAX.exec(text);
  if (!match) return undefined;

  const [, sign, whole = "", fraction = "", binary, exponent, decimal = ""] = match;
  const power = 9 - fraction.length + (exponent ? Number(exponent) : (DECIMAL_POWERS[decimal] ?? 0));
  // With no digits, upstream's fast path reads zero and its slow path fails.
  if (whole + fraction === "" && (power < 0 || binary === "P" || binary === "E")) return undefined;

  const digits = BigInt(whole + fraction) << BigInt(binary ? 10 * (PREFIXES.indexOf(binary) + 1) : 0);
  const amount = power >= 0 ? digits * 10n ** BigInt(power) : divideUp(digits, 10n ** BigInt(-power));
  const capped = binary && amount > LARGEST_BINARY ? LARGEST_BINARY : amount;
  return sign === "-" ? -capped : capped;
}

/** Whether a resource, or a quota's key, is measured in bytes. */
export function isBytes(resource: string): boolean {
  return /(^|[./])(memory|storage|ephemeral-storage|hugepages-[^/]+)$/.test(resource);
}

/** The exact value in Kubernetes notation, in the shortest of the units that suit the resource. */
export function formatQuantity(quantity: Quantity, resource: string): string {
  if (quantity < 0n) return `-${formatQuantity(-quantity, resource)}`;
  if (quantity % MILLI !== 0n) return `${quantity}n`;
  if (quantity % ONE !== 0n) return (isBytes(resource) && withDecimals(quantity)) || `${quantity / MILLI}m`;
  const whole = quantity / ONE;
  const unit = whole !== 0n && isBytes(resource) ? BYTE_UNITS.find(({ size }) => whole % size === 0n) : undefined;
  return unit ? `${whole / unit.size}${unit.suffix}` : `${whole}`;
}

/** A size such as `1.1Gi` is no whole number of bytes, and reads better as it was written than in thousandths. */
function withDecimals(quantity: Quantity): string | undefined {
  for (let power = PREFIXES.length; power > 0; power--) {
    const unit = ONE << BigInt(10 * power);
    if (quantity * 10n < unit || (quantity * 1000n) % unit !== 0n) continue;
    const decimals = String(((quantity * 1000n) / unit) % 1000n).padStart(3, "0");
    return `${quantity / unit}.${decimals.replace(/0+$/, "")}${PREFIXES[power - 1]}i`;
  }
  return undefined;
}

/** For people: exact where that is short, and else bytes rounded to one decimal of a binary unit. */
export function displayQuantity(quantity: Quantity, resource: string): string {
  if (quantity < 0n) return `-${displayQuantity(-quantity, resource)}`;
  const exact = formatQuantity(quantity, resource);
  if (!isBytes(resource) || /^(\d{1,4}|\d{1,2}\.\d{1,2})\D*$/.test(exact) || quantity < 1024n * ONE) return exact;
  const power = [6, 5, 4, 3, 2].find((candidate) => quantity >= ONE << BigInt(10 * candidate)) ?? 1;
  const unit = ONE << BigInt(10 * power);
  const tenths = (quantity * 10n + unit / 2n) / unit;
  return `${tenths / 10n}${tenths % 10n === 0n ? "" : `.${tenths % 10n}`}${PREFIXES[power - 1]}i`;
}

/** `part` as a fraction of `whole`, for bars and thresholds only. */
export function share(part: Quantity, whole: Quantity): number {
  return part === 0n ? 0 : Number(part) / Number(whole);
}

/** Whether it is a quantity, and not a negative one. */
export function isAmount(value: unknown): boolean {
  return (parseQuantity(value) ?? -1n) >= 0n;
}
