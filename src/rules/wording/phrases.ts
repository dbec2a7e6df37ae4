import type { Manifest, ObjectRef } from "../../kubernetes/manifest.js";
import {
  displayQuantity,
  formatQuantity,
  isBytes,
  MEBI,
  MILLI,
  ONE,
  type Quantity,
  roundUp,
} from "../../kubernetes/quantity.js";
import { RESOURCE_NAMES } from "../../kubernetes/resource-names.js";
import { code, counted, listed } from "../../prose.js";

export function refOf({ kind, namespace, name }: Manifest): ObjectRef {
  return { kind, namespace, name };
}

/** `shop/cart`. */
export function named({ namespace, name }: ObjectRef): string {
  return code(namespace === null ? name : `${namespace}/${name}`);
}

const NOUNS: ReadonlyMap<string, string> = new Map([
  ...Object.entries(RESOURCE_NAMES),
  ["storage", "storage"],
  ["pods", "pods"],
  ["limits.cpu", "CPU limits"],
  ["limits.memory", "memory limits"],
]);

/** A resource or a quota key in words where there are plain ones, and else as it is written. */
export function noun(key: string): string {
  return NOUNS.get(key.replace(/^requests\./, "")) ?? code(key);
}

/** `500m CPU`, `3Gi of memory`, `12 pods`. */
export function amount(quantity: Quantity, key: string): string {
  if (key === "pods") return counted(quantity / ONE, "pod");
  return `${displayQuantity(quantity, key)} ${noun(key) === "CPU" ? "" : "of "}${noun(key)}`;
}

/** `shop`, or `The namespace` where it has no name. */
export function namespaceNamed(name: string | null): string {
  return name === null ? "The namespace" : code(name);
}

/** The least value that people would write for at least this much. */
export function tidy(quantity: Quantity, key: string): string {
  const step = isBytes(key) ? MEBI : /(^|\.)cpu$/.test(key) ? MILLI : ONE;
  const exact = formatQuantity(quantity, key);
  return isBytes(key) && /^\d{1,5}[kKMGTPE]i?$/.test(exact) ? exact : formatQuantity(roundUp(quantity, step), key);
}

export function percent(part: Quantity, whole: Quantity): string {
  return `${whole === 0n ? 0 : Number((part * 1000n) / whole) / 10}%`;
}

/** Which constraint shuts out which nodes, the most nodes first. */
export function describeExclusions(exclusions: ReadonlyMap<string, readonly string[]>): string {
  if (exclusions.size === 0) return "there is no node";
  return [...exclusions]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, 4)
    .map(
      ([cause, nodes]) =>
        `${cause} on ${nodes.length > 3 ? `${counted(nodes.length, "node")}, such as ${code(nodes[0] ?? "")}` : listed(nodes.map(code))}`,
    )
    .join("; ");
}

/** `Do a, or do b.` from lower-case phrases, of which absent ones are left out. */
export function choices(...phrases: readonly (string | false | undefined)[]): string {
  const given = phrases.filter((phrase) => typeof phrase === "string");
  const sentence = given.length < 2 ? given.join("") : `${given.slice(0, -1).join(", ")}, or ${given.at(-1)}`;
  return `${sentence.charAt(0).toUpperCase()}${sentence.slice(1)}.`;
}

/** What to suggest for a container that states nothing, until its use is measured. */
export const STARTING_SIZE = { cpu: "100m", memory: "128Mi" } as const;
