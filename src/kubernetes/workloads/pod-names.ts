import type { Field } from "../field.js";
import type { Manifest } from "../manifest.js";
import type { PodName, Workload } from "./workload.js";
import type { WorkloadKind } from "./workload-kind.js";

export const RANDOM = "[a-z0-9]{5}";
/** A template's hash has no vowels, which tells `web-7d9f8b6c5-x2k4p` from a pod of `web-admin`. */
const HASH = "(?:[bcdfghj-np-tv-z]{6,10}|(?=[a-z]*\\d)[a-z0-9]{5,10})";
export const FROM_REPLICA_SET = new RegExp(`^-${HASH}-${RANDOM}$`);
export const GENERATED = new RegExp(`^-${RANDOM}$`);
export const ORDINAL = /^-\d+$/;
export const NO_SUFFIX = /^$/;

/** For an operator's kind, whose pods are made in one of the ways above. */
const ANY_ENDING = new RegExp(`^(-\\d+|(-${HASH})?-(?![a-z]*[aeiou])${RANDOM})$`);

/** The API server cuts a generated name to 58 characters before it adds five random ones. */
export const LONGEST_STEM = 58;

/** The names that a pod's workload can have, the longest first. */
export function stemsOf(pod: string): string[] {
  const parts = pod.split("-");
  return parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join("-"));
}

/** Whether a workload that names its pods in this way would give a pod this name. */
export function namesPod({ prefix: name, ending }: PodName, pod: string): boolean {
  if (pod.startsWith(name) && ending.test(pod.slice(name.length))) return true;
  if (pod.length !== LONGEST_STEM + 5 || ending === NO_SUFFIX || ending === ORDINAL) return false;
  const stem = pod.slice(0, LONGEST_STEM);
  if (`${name}-`.startsWith(stem)) return true;
  return ending !== GENERATED && stem.startsWith(`${name}-`) && /^[^aeiou-]{1,10}$/.test(stem.slice(name.length + 1));
}

/** How a workload's pods may be named. Where that is not known, operators go by their object, some with its kind in front. */
export function podNamesOf({ podSuffix }: WorkloadKind, { kind, name }: Manifest, workload: Workload): PodName[] {
  if (workload.podName) return [workload.podName];
  if (podSuffix) return [{ prefix: name, ending: podSuffix }];
  const prefixes = workload.part ? [`${name}-${workload.part}`] : [name, `${kind.toLowerCase()}-${name}`];
  return prefixes.map((prefix) => ({ prefix, ending: ANY_ENDING }));
}

/** For a controller that names each ReplicaSet after its object and the hash in this label. */
export function ownerByHash(label: string): (metadata: Field, controller: string) => string | undefined {
  return (metadata, controller) => {
    const hash = metadata.at("labels", label).text();
    const isOwn = hash && controller.startsWith("ReplicaSet/") && controller.endsWith(`-${hash}`);
    return isOwn ? controller.slice("ReplicaSet/".length, -hash.length - 1) : undefined;
  };
}
