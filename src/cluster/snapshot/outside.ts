import type { EnvironmentChange } from "../../environments/environment.js";
import { type Charge, computeUsage } from "../../kubernetes/charges.js";
import { Field, readAmounts } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { ONE } from "../../kubernetes/quantity.js";
import { NO_RESOURCES, only, type ResourceList, sum, times } from "../../kubernetes/resources.js";
import { bearsOnOtherNamespaces, workloadKinds } from "../../platform/kinds.js";
import type { Policy } from "../../policy/policy.js";
import { remember } from "../../remember.js";
import type { PodRecord } from "./format.js";
import { type Ownership, ownershipBy } from "./ownership.js";
import type { Snapshot } from "./read.js";

/** What pods from outside the repository cost the quotas of their namespace. */
export interface OutsidePods {
  readonly atRest: readonly Charge[];
  /** A CronJob's pods, which will be gone soon and back later. */
  readonly atTimes: readonly Charge[];
}

/** The room that some of a snapshot's pods hold. */
interface Room {
  readonly pods: ReadonlyMap<string | null, OutsidePods>;
  /** Of the pods that are on a node at rest. Has `pods` too. */
  readonly requests: ResourceList;
  readonly limits: ResourceList;
}

/** What a snapshot holds and the repository does not. */
export interface Outside extends Room {
  readonly clusterObjects: readonly Manifest[];
  readonly objects: ReadonlyMap<string | null, readonly Manifest[]>;
  /** By the quota's identity, for the keys that pods do not move. */
  readonly quotaUse: ReadonlyMap<string, ResourceList>;
  /** Without the pods that may be the repository's, or may have been when the snapshot was taken. */
  readonly certain: Room;
  /** Where such pods are. */
  readonly inDoubt: readonly string[];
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

  const ownership = ownershipBy([base.manifests, head.manifests], workloadKinds(policy.kinds));
  const records: Record<Ownership, PodRecord[]> = { repository: [], perhaps: [], outside: [] };
  for (const record of snapshot.pods) records[ownership(record)].push(record);
  return {
    clusterObjects: clusterOnly.filter(bearsOnOtherNamespaces),
    objects,
    quotaUse: new Map(snapshot.objects.map((manifest) => [identify(manifest), objectsUsed(manifest)])),
    ...roomOf([...records.outside, ...records.perhaps]),
    certain: roomOf(records.outside),
    inDoubt: records.perhaps.map(({ namespace }) => namespace),
  };
}

function roomOf(records: readonly PodRecord[]): Room {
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
    pods,
    requests: onNodes(({ requests }) => new Map(readAmounts(requests)).set("pods", ONE)),
    limits: onNodes(({ limits }) => readAmounts(limits)),
  };
}

/** With its rules and classes, and nothing that takes up room. */
export function vacate(outside: Outside): Outside {
  return { ...outside, pods: new Map(), quotaUse: new Map(), requests: NO_RESOURCES, limits: NO_RESOURCES };
}

/**
 * Without what the repository may hold or have held: the pods in doubt, and the claims and other objects of their
 * namespaces and of those to which the change adds an object.
 */
export function withoutAdoptable(outside: Outside, { base, head }: EnvironmentChange, { objects }: Snapshot): Outside {
  const inBase = new Set(base.manifests.map(identify));
  const added = head.manifests.filter((each) => !inBase.has(identify(each)));
  const inDoubt = new Set([...added.map(({ namespace }) => namespace), ...outside.inDoubt]);
  const quotaUse = new Map(outside.quotaUse);
  for (const manifest of objects) if (inDoubt.has(manifest.namespace)) quotaUse.delete(identify(manifest));
  return { ...outside, ...outside.certain, quotaUse };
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
