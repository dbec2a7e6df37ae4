import type { EnvironmentChange } from "../environments/environment.js";
import { computeUsage } from "../kubernetes/charges.js";
import { readAmounts } from "../kubernetes/field.js";
import type { JsonObject, Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import {
  larger,
  less,
  mapAmounts,
  maximum,
  NO_RESOURCES,
  only,
  type ResourceList,
  sum,
} from "../kubernetes/resources.js";
import type { Node } from "../kubernetes/scheduling/node.js";
import { POLICY_PATH, type Policy } from "../policy/policy.js";
import { type Settings, settingsFor } from "../policy/settings.js";
import { type NodeSupplier, nodeSupplier } from "./node-supply.js";
import { ageOf } from "./snapshot/age.js";
import type { SnapshotAge } from "./snapshot/format.js";
import { type Outside, type OutsidePods, outsideOf, vacate, withoutAdoptable } from "./snapshot/outside.js";
import type { Snapshot } from "./snapshot/read.js";

/** What an environment's cluster holds besides the repository's objects. It is the same before and after a change. */
export interface ClusterFacts {
  readonly nodesWith: NodeSupplier;
  /** What pods from outside the repository request of the nodes, by resource. */
  readonly reserved: ResourceList;
  readonly reservedLimits: ResourceList;
  /** Namespaces, classes and other far-reaching objects that only the cluster has. */
  readonly clusterObjects: readonly Manifest[];
  readonly snapshot?: { readonly file: string; readonly age: SnapshotAge };
  /** With a snapshot: the same cluster, without what may have gone since or be what the change adds. */
  readonly certain?: ClusterFacts;
  /** The snapshot's pods that no manifest accounts for. */
  podsIn(namespace: string | null): OutsidePods;
  /** What the cluster says that a quota has used of claims and other objects, the repository's included. */
  usedIn(quota: Manifest): ResourceList;
  /** Quotas and LimitRanges that are kept elsewhere. */
  objectsIn(namespace: string | null): readonly Manifest[];
  /** What the policy reserves in a namespace beyond those pods, by quota key. */
  reservedIn(namespace: string | null): ResourceList;
}

export function knowsNodes(settings: Settings): boolean {
  return Boolean(settings.nodes || settings.nodePools);
}

/** What is given with a request, and stands in for what the policy names. */
interface Given {
  readonly nodes?: readonly Node[];
  readonly snapshot?: Snapshot;
}

/** Reads a nodes file that the policy names. */
type NodesReader = (file: string) => Promise<readonly Node[]>;

export async function loadClusterFacts(
  change: EnvironmentChange,
  policy: Policy,
  nodesIn: NodesReader,
  { nodes, snapshot }: Given,
): Promise<ClusterFacts> {
  const settings = settingsFor(policy, change.name);
  const supply = nodeSupplier({
    environment: change.name,
    fromFile: nodes ?? (settings.nodes ? await nodesIn(settings.nodes) : undefined),
    fromSnapshot: snapshot?.nodes,
    pools: nodes ? undefined : settings.nodePools,
  });
  if (!snapshot) return factsOf(settings, supply, undefined);
  const outside = outsideOf(snapshot, change, policy);
  const age = ageOf(snapshot, policy);
  return {
    ...factsOf(settings, supply, outside),
    snapshot: { file: snapshot.file, age },
    certain: factsOf(settings, supply, age.stale ? vacate(outside) : withoutAdoptable(outside, change, snapshot)),
  };
}

function factsOf(settings: Settings, nodesWith: NodeSupplier, outside: Outside | undefined): ClusterFacts {
  const statedIn = (namespace: string | null): ResourceList =>
    asQuotaKeys(readAmounts(settings.namespace(namespace).reserved));
  const everyReservation = sum([
    asQuotaKeys(readAmounts(settings.reserved)),
    ...settings.namedNamespaces.map(statedIn),
  ]);
  const podsIn = (namespace: string | null): OutsidePods => outside?.pods.get(namespace) ?? { atRest: [], atTimes: [] };
  // The policy's `reserved` and a snapshot describe the same pods, so the larger of the two counts.
  return {
    nodesWith,
    reserved: maximum([asResources(everyReservation), outside?.requests ?? NO_RESOURCES]),
    reservedLimits: outside?.limits ?? NO_RESOURCES,
    clusterObjects: outside?.clusterObjects ?? [],
    podsIn,
    reservedIn(namespace) {
      const seen = sum(podsIn(namespace).atRest.map(({ amounts }) => amounts));
      return mapAmounts(less(statedIn(namespace), seen), (amount) => larger(amount, 0n));
    },
    usedIn: (quota) => outside?.quotaUse.get(identify(quota)) ?? NO_RESOURCES,
    objectsIn(namespace) {
      const { quota, limitRange } = settings.namespace(namespace);
      return [
        ...(outside?.objects.get(namespace) ?? []),
        ...(quota ? [declared("ResourceQuota", namespace, { hard: quota })] : []),
        ...(limitRange ? [declared("LimitRange", namespace, { limits: limitRange })] : []),
      ];
    },
  };
}

/** `cpu` and `requests.cpu` are one thing under two keys, as are `pods` and `count/pods`. */
function asQuotaKeys(amounts: ResourceList): ResourceList {
  const requests = only(asResources(amounts), (name) => name !== "pods");
  const pods = amounts.get("pods");
  return new Map([
    ...amounts,
    ...computeUsage(requests, NO_RESOURCES),
    ...(pods ? [["count/pods", pods] as const] : []),
  ]);
}

function asResources(amounts: ResourceList): ResourceList {
  const byResource = new Map([...amounts].map(([key, amount]) => [key.replace(/^requests\./, ""), amount]));
  return only(
    byResource,
    (name) =>
      /^(cpu|memory|pods|ephemeral-storage|hugepages-.*)$/.test(name) ||
      /^(?!count\/|limits\.)(?!.*\.storageclass\.).+\//.test(name),
  );
}

function declared(kind: string, namespace: string | null, spec: JsonObject): Manifest {
  const location = { file: POLICY_PATH, line: 1 };
  const source = { file: POLICY_PATH, locate: () => location, rewrite: () => undefined };
  return { group: "", kind, namespace, name: "from-policy", body: { spec }, source };
}
