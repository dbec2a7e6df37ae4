import type { EnvironmentChange } from "../../environments/environment.js";
import { type Charge, computeUsage } from "../../kubernetes/charges.js";
import { typeOf } from "../../kubernetes/classes.js";
import { Field, readAmounts } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { ONE } from "../../kubernetes/quantity.js";
import { NO_RESOURCES, only, type ResourceList, sum, times } from "../../kubernetes/resources.js";
import { stemsOf } from "../../kubernetes/workloads/pod-names.js";
import { bearsOnOtherNamespaces, workloadKinds } from "../../platform/kinds.js";
import type { Policy } from "../../policy/policy.js";
import { remember } from "../../remember.js";
import type { PodRecord } from "./format.js";
import type { Snapshot } from "./read.js";

/** What pods from outside the repository cost the quotas of their namespace. */
export interface OutsidePods {
  readonly atRest: readonly Charge[];
  /** A CronJob's pods, which will be gone soon and back later. */
  readonly atTimes: readonly Charge[];
}

/** What a snapshot holds and the repository does not. */
export interface Outside {
  readonly clusterObjects: readonly Manifest[];
  readonly objects: ReadonlyMap<string | null, readonly Manifest[]>;
  readonly pods: ReadonlyMap<string | null, OutsidePods>;
  /** By the quota's identity, for the keys that pods do not move. */
  readonly quotaUse: ReadonlyMap<string, ResourceList>;
  /** Of the pods that are on a node at rest. Has `pods` too. */
  readonly requests: ResourceList;
  readonly limits: ResourceList;
}

const OBJECT_KEY =
  /^count\/(?!pods$)|\.storageclass\.|^(services|secrets|configmaps|replicationcontrollers|resourcequotas|persistentvolumeclaims|requests\.storage)/;

/** What the base declares is the repository's, also where the head deletes it. */
export function outsideOf(snapshot: Snapshot, { base, head }: EnvironmentChange, policy: Policy): Outside {
  const inBase = new Set(base.manifests.map(identify));
  const clusterOnly = snapshot.objects.filter((manifest) => !inBase.has(identify(manifest)));
  const objects = new Map<string | null, Manifest[]>();
  for (const manifest of clusterOnly)
    if (!bearsOnOtherNamespaces(manifest)) remember(objects, manifest.namespace, () => []).push(manifest);

  const isDeclared = declaredBy([...base.manifests, ...head.manifests], policy);
  const records = snapshot.pods.filter((record) => !isDeclared(record));
  const pods = new Map<string | null, { atRest: Charge[]; atTimes: Charge[] }>();
  for (const record of records) {
    const charges = remember(pods, record.namespace, () => ({ atRest: [], atTimes: [] }));
    charges[isScheduledRun(record) ? "atTimes" : "atRest"].push(chargeOf(record));
  }
  const onNodes = (each: (record: PodRecord) => ResourceList): ResourceList =>
    sum(
      records
        .filter((record) => !isScheduledRun(record))
        .map((record) => times(each(record), record.count - (record.pending ?? 0))),
    );
  return {
    clusterObjects: clusterOnly.filter(bearsOnOtherNamespaces),
    objects,
    pods,
    quotaUse: new Map(snapshot.objects.map((manifest) => [identify(manifest), objectsUsed(manifest)])),
    requests: onNodes(({ requests }) => new Map(readAmounts(requests)).set("pods", ONE)),
    limits: onNodes(({ limits }) => readAmounts(limits)),
  };
}

/** With its rules and classes, and nothing that takes up room. */
export function vacate(outside: Outside): Outside {
  return { ...outside, pods: new Map(), quotaUse: new Map(), requests: NO_RESOURCES, limits: NO_RESOURCES };
}

/** Without the claims and other objects of the namespaces to which the change adds one, since that may be among them. */
export function withoutAdoptable(outside: Outside, { base, head }: EnvironmentChange, { objects }: Snapshot): Outside {
  const inBase = new Set(base.manifests.map(identify));
  const growing = new Set(
    head.manifests.filter((each) => !inBase.has(identify(each))).map(({ namespace }) => namespace),
  );
  const quotaUse = new Map(outside.quotaUse);
  for (const manifest of objects) if (growing.has(manifest.namespace)) quotaUse.delete(identify(manifest));
  return { ...outside, quotaUse };
}

function objectsUsed({ body }: Manifest): ResourceList {
  return only(Field.root(body).at("status", "used").resources(), (key) => OBJECT_KEY.test(key));
}

function isScheduledRun({ owners }: PodRecord): boolean {
  return owners.some((owner) => owner.startsWith("CronJob/"));
}

function chargeOf({ requests, limits, count, priorityClass, scopes }: PodRecord): Charge {
  const each = computeUsage(readAmounts(requests), readAmounts(limits)).set("pods", ONE).set("count/pods", ONE);
  const facts = Object.fromEntries(scopes.map((scope) => [scope, true]));
  return { amounts: times(each, count), facts: { ...facts, PriorityClass: { className: priorityClass } } };
}

/** Only workloads that are measured claim pods: those of a kind that Headroom does not know count from the snapshot. */
function declaredBy(manifests: readonly Manifest[], { kinds }: Policy): (record: PodRecord) => boolean {
  const known = workloadKinds(kinds);
  const declared = new Set<string>();
  for (const manifest of manifests) {
    const workloadKind = known.get(typeOf(manifest));
    if (!workloadKind) continue;
    const { kind, namespace, name } = manifest;
    declared.add(`${namespace ?? ""}/${kind}/${name}`);
    // An operator may put kinds of its own between its object and the pods, and names them after the object.
    for (const stem of workloadKind.podSuffix ? [] : [name, `${kind.toLowerCase()}-${name}`])
      declared.add(`${namespace ?? ""}/*/${stem}`);
  }
  return ({ namespace, owners }) => {
    const [kind = "", name = ""] = owners.at(-1)?.split("/") ?? [];
    const generated = `${kind}/${name.slice(0, -5)}`;
    const names = [
      ...owners,
      ...(generated.endsWith("-") ? [generated] : []),
      ...stemsOf(name).map((stem) => `*/${stem}`),
    ];
    // A workload that names no namespace may run in any.
    return names.some((each) => declared.has(`${namespace}/${each}`) || declared.has(`/${each}`));
  };
}
