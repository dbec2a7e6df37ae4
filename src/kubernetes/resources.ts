import { formatQuantity, type Quantity } from "./quantity.js";

/** Amounts by resource name, or by quota key. An absent name is not the same as zero. */
export type ResourceList = ReadonlyMap<string, Quantity>;

export const NO_RESOURCES: ResourceList = new Map();

export function amountOf(list: ResourceList | undefined, name: string): Quantity {
  return list?.get(name) ?? 0n;
}

export function larger(a: Quantity, b: Quantity): Quantity {
  return a > b ? a : b;
}

export function smaller(a: Quantity, b: Quantity): Quantity {
  return a < b ? a : b;
}

/** Lists are never changed, so a lone one is passed on and not copied. A large cluster has millions of them. */
function combine(lists: Iterable<ResourceList>, merge: (a: Quantity, b: Quantity) => Quantity): ResourceList {
  const filled = [...lists].filter(({ size }) => size > 0);
  if (filled.length < 2) return filled[0] ?? NO_RESOURCES;
  const result = new Map<string, Quantity>();
  for (const list of filled) {
    for (const [name, amount] of list) {
      const before = result.get(name);
      result.set(name, before === undefined ? amount : merge(before, amount));
    }
  }
  return result;
}

export function sum(lists: Iterable<ResourceList>): ResourceList {
  return combine(lists, (a, b) => a + b);
}

export function maximum(lists: Iterable<ResourceList>): ResourceList {
  return combine(lists, larger);
}

/** The lesser amount of each name, where an absent one counts as zero. */
export function minimum(a: ResourceList, b: ResourceList): ResourceList {
  return mapAmounts(a, (amount, name) => smaller(amount, amountOf(b, name)));
}

/** `list`, with the amounts of `defaults` for the names that it lacks. */
export function orElse(list: ResourceList, defaults: ResourceList): ResourceList {
  return combine([list, defaults], (own) => own);
}

export function mapAmounts(list: ResourceList, change: (amount: Quantity, name: string) => Quantity): ResourceList {
  if (list.size === 0) return list;
  const result = new Map<string, Quantity>();
  for (const [name, amount] of list) result.set(name, change(amount, name));
  return result;
}

export function times(list: ResourceList, count: number): ResourceList {
  const factor = BigInt(count);
  return count === 1 ? list : mapAmounts(list, (amount) => amount * factor);
}

/** Each amount of `list`, less what `taken` holds of it. */
export function less(list: ResourceList, taken: ResourceList): ResourceList {
  return mapAmounts(list, (amount, name) => amount - amountOf(taken, name));
}

/** Each amount of `room`, plus what `returned` holds of it. */
export function givenBack(room: ResourceList, returned: ResourceList): ResourceList {
  return mapAmounts(room, (amount, name) => amount + amountOf(returned, name));
}

export function sameAmounts(a: ResourceList, b: ResourceList): boolean {
  return a.size === b.size && [...a].every(([name, amount]) => b.get(name) === amount);
}

export function only(list: ResourceList, wanted: (name: string) => boolean): ResourceList {
  return new Map([...list].filter(([name]) => wanted(name)));
}

/** In Kubernetes notation and in order, of the keys that start with `prefix`, which is dropped. */
export function toAmounts(list: ResourceList, prefix = ""): Record<string, string> {
  const entries = [...list].filter(([key]) => key.startsWith(prefix)).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, amount]) => [key.slice(prefix.length), formatQuantity(amount, key)]));
}

export function isHugePages(name: string): boolean {
  return name.startsWith("hugepages-");
}

/** Mirrors `IsExtendedResourceName`: a resource such as `nvidia.com/gpu`. */
export function isExtended(name: string): boolean {
  return name.includes("/") && !name.includes("kubernetes.io/") && !name.startsWith("requests.");
}

/** Mirrors `IsOvercommitAllowed`: whether a request may be below its limit. */
export function canOvercommit(name: string): boolean {
  return !isExtended(name) && !isHugePages(name);
}

/** Exact quantities in Kubernetes notation, by resource name. */
export type Amounts = Readonly<Record<string, string>>;
