import { canonicalKey, type FamiliarKey, quantityOf } from "../analysis/measures/amounts.js";
import type { ObjectRef } from "../kubernetes/manifest.js";
import { displayQuantity, isBytes, MEBI, MILLI, ONE, type Quantity, share } from "../kubernetes/quantity.js";
import { RESOURCE_NAMES } from "../kubernetes/resource-names.js";
import { code } from "../prose.js";
import type { WorkloadState } from "../report/report.js";

const GIBI = 1024n * MEBI;

const LABELS: ReadonlyMap<string, string> = new Map<FamiliarKey, string>([
  ["pods", "Pods"],
  ["requests.cpu", `${titled("cpu")} requests`],
  ["requests.memory", `${titled("memory")} requests`],
  ["limits.cpu", `${titled("cpu")} limits`],
  ["limits.memory", `${titled("memory")} limits`],
  ["requests.storage", "Storage"],
  ["requests.ephemeral-storage", "Ephemeral storage requests"],
  ["limits.ephemeral-storage", "Ephemeral storage limits"],
]);

/** The resources that every view has a place for. */
export const RESOURCE_TITLES: ReadonlyMap<string, string> = new Map([
  ["cpu", titled("cpu")],
  ["memory", titled("memory")],
]);

function titled(resource: keyof typeof RESOURCE_NAMES): string {
  return RESOURCE_NAMES[resource].replace(/^./, (letter) => letter.toUpperCase());
}

/** The totals that stand for a namespace where there is room for one line. */
export const HEADLINE_KEYS: ReadonlyMap<string, string> = new Map([
  ["pods", "pods"],
  ["requests.cpu", RESOURCE_NAMES.cpu],
  ["requests.memory", RESOURCE_NAMES.memory],
]);

/** What all of a workload's pods request, with an autoscaler at its minimum. */
export function requestedBy({ replicas, podRequests }: WorkloadState, resource: string): Quantity {
  return BigInt(replicas?.min ?? 0) * quantityOf(podRequests[resource]);
}

export function replicasText({ replicas }: WorkloadState): string {
  if (!replicas) return "?";
  return replicas.min === replicas.max ? `${replicas.min}` : `${replicas.min}–${replicas.max}`;
}

function isCpu(resource: string): boolean {
  return /(^|\.)cpu$/.test(resource);
}

/** As `displayQuantity`, but `3.8` for `3800m`, so that a column of cores can be compared at a glance. */
export function amount(quantity: Quantity, resource: string): string {
  if (quantity < ONE || quantity % MILLI !== 0n || !isCpu(resource)) {
    return displayQuantity(quantity, resource);
  }
  const thousandths = `${(quantity % ONE) / MILLI}`.padStart(3, "0");
  return `${quantity / ONE}.${thousandths}`.replace(/\.?0{0,3}$/, "");
}

/** For sums over many pods, where `9.4Gi` says more than `9600Mi`. */
export function roughAmount(quantity: Quantity, resource: string): string {
  if (isCpu(resource) && quantity > ONE) return `${Number(share(quantity, ONE).toFixed(2))}`;
  if (!isBytes(resource) || quantity < GIBI || quantity >= 1024n * GIBI) return amount(quantity, resource);
  return `${Number(share(quantity, GIBI).toFixed(1))}Gi`;
}

/** `1,204.50 USD` or `€12.00`. The currency is users' text, so anything else is quoted. */
export function money(value: number, currency: string): string {
  const figure = value.toFixed(2).replace(/\B(?=(\d{3})+\.)/g, ",");
  if (/^\p{Sc}$/u.test(currency)) return `${currency}${figure}`;
  return `${figure} ${/^[A-Z]{3}$/.test(currency) ? currency : code(currency)}`;
}

/** `+300m`, `-2`, or nothing for zero. */
export function signed(change: Quantity, resource: string): string {
  if (change === 0n) return "";
  return change > 0n ? `+${amount(change, resource)}` : `-${amount(-change, resource)}`;
}

/** `2 → 3`, or the one value when they are the same. */
export function transition(before: string, after: string): string {
  return before === after ? after : `${before} → ${after}`;
}

/** Rounding never turns a little into nothing, nor nearly full or just over into 100%. */
export function percent(fraction: number): string {
  if (fraction >= 10) return ">999%";
  const rounded = Math.round(fraction * 100);
  if (rounded === 0 && fraction > 0) return "<1%";
  return `${rounded === 100 ? rounded + Math.sign(fraction - 1) : rounded}%`;
}

const NEARLY_FULL = 0.9;

export function fullnessTone(fraction: number): "error" | "warning" | undefined {
  return fraction > 1 ? "error" : fraction > NEARLY_FULL ? "warning" : undefined;
}

/** Ten characters, filled in eighths. */
export function bar(fraction: number, empty: string): string {
  const eighths = fraction > 0 ? Math.max(1, Math.floor(Math.min(fraction, 1) * 80)) : 0;
  return `${"█".repeat(eighths >> 3)}${" ▏▎▍▌▋▊▉".charAt(eighths % 8).trim()}`.padEnd(10, empty);
}

export function keyLabel(key: string): string {
  return LABELS.get(canonicalKey(key)) ?? code(key);
}

export function qualifiedName({ namespace, name }: Omit<ObjectRef, "kind">): string {
  return namespace === null ? name : `${namespace}/${name}`;
}

/** Tells the objects of one environment apart. */
export function identity({ kind, namespace, name }: ObjectRef): string {
  return JSON.stringify([kind, namespace, name]);
}
