import type { Pod } from "./admission.js";
import type { Claim } from "./claim.js";
import { type Classes, typeOf } from "./classes.js";
import { classSupplying, type DeviceClaim, IMPLICIT_RESOURCE, readDeviceClaim } from "./devices.js";
import { Field } from "./field.js";
import type { Manifest } from "./manifest.js";
import { type Bound, hasPodLevelResources } from "./pod-resources.js";
import type { Container } from "./pod-template.js";
import { ONE, type Quantity, roundUp } from "./quantity.js";
import { covers, DEMANDING_KEYS, makesPodsWait, type Quota, type ScopeFacts } from "./quota.js";
import { isExtended, less, type ResourceList, sum } from "./resources.js";

/** What one object costs, by quota key, in every quota whose scopes cover it. */
export interface Charge {
  readonly amounts: ResourceList;
  readonly facts: ScopeFacts;
}

const LEGACY_COUNTS = ["configmaps", "secrets", "services", "replicationcontrollers", "resourcequotas"];

export function costIn(quota: Pick<Quota, "scopes">, charges: readonly Charge[]): ResourceList {
  return sum(charges.filter(({ facts }) => covers(quota, facts)).map(({ amounts }) => amounts));
}

/** The side and the resource of a container that a quota key adds up. */
export function trackedBy(key: string): { readonly bound: Bound; readonly resource: string } {
  const bound = key.startsWith("limits.") ? "limits" : "requests";
  return { bound, resource: key.startsWith(`${bound}.`) ? key.slice(bound.length + 1) : key };
}

/** Mirrors `podComputeUsageHelper`. */
export function computeUsage(requests: ResourceList, limits: ResourceList): Map<string, Quantity> {
  const amounts = new Map<string, Quantity>();
  for (const [name, request] of requests) {
    amounts.set(`requests.${name}`, request);
    if (!isExtended(name)) amounts.set(name, request);
  }
  for (const name of ["cpu", "memory", "ephemeral-storage"]) {
    const limit = limits.get(name);
    if (limit !== undefined) amounts.set(`limits.${name}`, limit);
  }
  return amounts;
}

function podFacts(pod: Pod): ScopeFacts {
  return {
    Terminating: pod.hasDeadline,
    NotTerminating: !pod.hasDeadline,
    BestEffort: pod.qos === "BestEffort",
    NotBestEffort: pod.qos !== "BestEffort",
    PriorityClass: { className: pod.priorityClass },
    CrossNamespacePodAffinity: pod.crossNamespaceAffinity,
  };
}

/** A pod, and the claims that live and die with it. Mirrors `PodUsageFunc`. */
export function podCharges(pod: Pod, classes: Classes): Charge[] {
  const amounts = computeUsage(pod.requests, pod.limits).set("pods", ONE).set("count/pods", ONE);
  const charges = [
    { amounts, facts: podFacts(pod) },
    ...pod.ephemeralClaims.map((claim) => claimCharge(claim, classes)),
  ];
  if (!pod.devices) return charges;
  const { claims, extended } = pod.devices;
  charges.push(...claims.map((claim) => deviceCharge(claim, classes)));
  if (extended.size === 0) return charges;
  const devices = [...extended].map(
    ([resource, count]) => new Map([[classSupplying(resource, classes.extendedResources) ?? "", count]]),
  );
  // The scheduler's claim is not charged for what the pod is charged for already.
  return [...charges, { amounts: less(deviceCharge(sum(devices), classes).amounts, amounts), facts: {} }];
}

/** Mirrors the ResourceClaim evaluator. Its `MatchingResources` knows the implicit name only beside an explicit one. */
function deviceCharge(claim: DeviceClaim, { extendedResources }: Classes): Charge {
  const amounts = new Map([["count/resourceclaims.resource.k8s.io", ONE]]);
  for (const [deviceClass, count] of claim) {
    const extended = extendedResources.get(deviceClass);
    amounts.set(`${deviceClass}.deviceclass.resource.k8s.io/devices`, count);
    if (extended) amounts.set(`requests.${extended}`, count).set(`requests.${IMPLICIT_RESOURCE}${deviceClass}`, count);
  }
  return { amounts, facts: {} };
}

/** Mirrors the claim evaluator, after the DefaultStorageClass plugin. */
export function claimCharge(claim: Claim, classes: Classes): Charge {
  const storageClass = claim.storageClass ?? classes.defaultStorageClass;
  const amounts = new Map([["count/persistentvolumeclaims", ONE]]);
  for (const prefix of storageClass ? ["", `${storageClass}.storageclass.storage.k8s.io/`] : [""]) {
    amounts.set(`${prefix}persistentvolumeclaims`, ONE).set(`${prefix}requests.storage`, roundUp(claim.storage, ONE));
  }
  return { amounts, facts: { VolumeAttributesClass: { className: claim.attributesClass } } };
}

/** One object of a resource such as `secrets` or `replicasets.apps`. */
export function countCharge(resource: string): Charge {
  const amounts = new Map([[`count/${resource}`, ONE]]);
  return { amounts: LEGACY_COUNTS.includes(resource) ? amounts.set(resource, ONE) : amounts, facts: {} };
}

/** Any object but a pod or a claim. */
export function objectCharges(manifest: Manifest, classes: Classes): Charge[] {
  if (typeOf(manifest) === "resource.k8s.io/ResourceClaim")
    return [deviceCharge(readDeviceClaim(Field.root(manifest.body).at("spec")), classes)];
  const plural = guessPlural(manifest.kind);
  const count = countCharge(manifest.group ? `${plural}.${manifest.group}` : plural);
  return typeOf(manifest) === "/Service" ? [count, serviceCharge(Field.root(manifest.body).at("spec"))] : [count];
}

/** Mirrors the service evaluator. */
function serviceCharge(spec: Field): Charge {
  const type = spec.at("type").text();
  const ports = type === "NodePort" || type === "LoadBalancer" ? spec.at("ports").items() : [];
  const allocates = type === "NodePort" || spec.at("allocateLoadBalancerNodePorts").value !== false;
  const nodePorts = ports.filter((port) => allocates || port.at("nodePort").value).length;
  const amounts = new Map([
    ["services.nodeports", BigInt(nodePorts) * ONE],
    ["services.loadbalancers", type === "LoadBalancer" ? ONE : 0n],
  ]);
  return { amounts, facts: {} };
}

function guessPlural(kind: string): string {
  const singular = kind.toLowerCase();
  if (singular === "endpoints") return singular;
  if (/(s|x|ch|sh)$/.test(singular)) return `${singular}es`;
  return /[^aeiou]y$/.test(singular) ? `${singular.slice(0, -1)}ies` : `${singular}s`;
}

/** Mirrors the pod evaluator's `Constraints`: the keys that a container must state for this quota, and does not. */
export function unstatedKeys(pod: Pod, container: Container, quota: Quota): string[] {
  if (makesPodsWait(quota) || hasPodLevelResources(pod) || !covers(quota, podFacts(pod))) return [];
  return DEMANDING_KEYS.filter((key) => {
    const { bound, resource } = trackedBy(key);
    return quota.hard.has(key) && !container[bound].has(resource);
  });
}
