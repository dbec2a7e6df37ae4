import type { ClusterFacts } from "../cluster/cluster-facts.js";
import type { NodeSupply } from "../cluster/node-supply.js";
import { type Classes, readClasses } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { type NamespaceMetadata, readNamespaces } from "../kubernetes/namespace-metadata.js";
import { withoutDuplicates } from "../kubernetes/objects.js";
import type { Quota } from "../kubernetes/quota.js";
import { bearsOnOtherNamespaces, type WorkloadKinds, workloadKinds } from "../platform/kinds.js";
import { QUOTA_KINDS } from "../platform/quotas/index.js";
import type { Policy } from "../policy/policy.js";
import { type Fault, readQuotas } from "./inventory.js";

export interface SideSettings {
  readonly policy: Policy;
  readonly clusterFacts: ClusterFacts;
  /** Leaves out what pod mutators only assume, to see which errors hold without it. */
  readonly withoutAssumptions?: boolean;
}

/** What the namespaces of one side share. It is known before any of them is totalled. */
export interface SideContext extends SideSettings {
  /** The objects that bear on other namespaces than their own. */
  readonly clusterObjects: readonly Manifest[];
  readonly classes: Classes;
  readonly namespaceMetadata: ReadonlyMap<string | null, NamespaceMetadata>;
  readonly workloadKinds: WorkloadKinds;
  readonly nodes: NodeSupply | undefined;
  /** The quotas that `clusterObjects` set, and what is wrong with them. */
  readonly quotas: readonly Quota[];
  readonly faults: readonly Fault[];
  /** Whether all its namespaces compete for nodes. */
  readonly sharesNodes: boolean;
  /** All that a namespace holds, given the repository's objects. Of two with one identity, the later counts. */
  objectsIn(namespace: string | null, own: readonly Manifest[]): Manifest[];
}

/** @param namespaces those in which the side has objects */
export function readSideContext(
  manifests: readonly Manifest[],
  namespaces: Iterable<string | null>,
  { policy, clusterFacts, withoutAssumptions }: SideSettings,
  before?: SideContext,
): SideContext {
  const clusterObjects = withoutDuplicates([
    ...clusterFacts.clusterObjects,
    ...manifests.filter(bearsOnOtherNamespaces),
  ]);
  const namespaceMetadata = readNamespaces(namespaces, clusterObjects);
  const nodes = clusterFacts.nodesWith(clusterObjects);
  const farReaching = QUOTA_KINDS.filter(({ reach }) => reach);
  return {
    policy,
    clusterFacts,
    withoutAssumptions,
    clusterObjects,
    classes: readClasses(clusterObjects),
    namespaceMetadata,
    workloadKinds: workloadKinds(policy.kinds),
    nodes,
    sharesNodes: nodes !== undefined,
    objectsIn: (namespace, own) => [...clusterFacts.objectsIn(namespace), ...own],
    ...readQuotas(farReaching, clusterObjects, [...namespaceMetadata.values()], before?.quotas),
  };
}
