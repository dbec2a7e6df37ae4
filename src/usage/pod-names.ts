import type { ObjectRef } from "../kubernetes/manifest.js";

const RANDOM = "[a-z0-9]{5}";
/** A template's hash has no vowels, which tells `web-7d9f8b6c5-x2k4p` from a pod of `web-admin`. */
const HASH = "(?:[bcdfghj-np-tv-z]{6,10}|(?=[a-z]*\\d)[a-z0-9]{5,10})";
const FROM_REPLICA_SET = new RegExp(`^-${HASH}-${RANDOM}$`);
const GENERATED = new RegExp(`^-${RANDOM}$`);

/** What each controller puts after its own name to name a pod. */
const ENDINGS: ReadonlyMap<string, RegExp> = new Map([
  ["Pod", /^$/],
  ["Deployment", FROM_REPLICA_SET],
  ["Rollout", FROM_REPLICA_SET],
  ["StatefulSet", /^-\d+$/],
  ["DaemonSet", GENERATED],
  ["ReplicaSet", GENERATED],
  ["ReplicationController", GENERATED],
  ["Job", new RegExp(`^(-\\d+)?-${RANDOM}$`)],
  ["CronJob", new RegExp(`^-\\d{8,}(-\\d+)?-${RANDOM}$`)],
  ["DeploymentConfig", new RegExp(`^-\\d+-${RANDOM}$`)],
]);

/** For an operator's kind, whose pods are made in one of the ways above. */
const ANY_ENDING = new RegExp(`^(-\\d+|(-${HASH})?-(?![a-z]*[aeiou])${RANDOM})$`);

/** The API server cuts a generated name to 58 characters before it adds five random ones. */
export const LONGEST_STEM = 58;

export function isBuiltInKind(kind: string): boolean {
  return ENDINGS.has(kind);
}

/** Operators name what they make after their object, some with its kind in front. */
export function operatorStems({ kind, name }: Pick<ObjectRef, "kind" | "name">): string[] {
  return [name, `${kind.toLowerCase()}-${name}`];
}

/** The names that a pod's workload can have, the longest first. */
export function stemsOf(pod: string): string[] {
  const parts = pod.split("-");
  return parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join("-"));
}

/** Whether a workload, whose pods' names start with `name`, would give a pod this name. */
export function namesPod({ kind, name }: Pick<ObjectRef, "kind" | "name">, pod: string): boolean {
  const ending = ENDINGS.get(kind) ?? ANY_ENDING;
  if (pod.startsWith(name) && ending.test(pod.slice(name.length))) return true;
  if (pod.length !== LONGEST_STEM + 5 || kind === "Pod" || kind === "StatefulSet") return false;
  const stem = pod.slice(0, LONGEST_STEM);
  if (`${name}-`.startsWith(stem)) return true;
  return ending !== GENERATED && stem.startsWith(`${name}-`) && /^[^aeiou-]{1,10}$/.test(stem.slice(name.length + 1));
}
