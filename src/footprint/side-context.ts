import type { ClusterFacts } from "../cluster/cluster-facts.js";
import type { KnownNodes } from "../cluster/node-supply.js";
import { type Classes, readClasses } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { type NamespaceMetadata, readNamespaces } from "../kubernetes/namespace-metadata.js";
import { identify, withoutDuplicates } from "../kubernetes/objects.js";
import type { Quota } from "../kubernetes/quota.js";
import { bearsOnOtherNamespaces, flawsOf, type WorkloadKinds, workloadKinds } from "../platform/kinds.js";
import { QUOTA_KINDS } from "../platform/quotas/index.js";
import type { Policy } from "../policy/policy.js";
import { type Fault, readQuotas } from "./inventory.js";
import { Generation } from "./platform/generation.js";

export interface SideSettings {
  readonly policy: Policy;
  readonly clusterFacts: ClusterFacts;
  /** Leaves out what is only assumed or estimated, to see which errors hold without it. */
  readonly withoutAssumptions?: boolean;
}

/** What the namespaces of one side share. It is known before any of them is totalled. */
export interface SideContext extends SideSettings, KnownNodes {
  /** The objects that bear on other namespaces than their own. */
  readonly clusterObjects: readonly Manifest[];
  readonly classes: Classes;
  readonly namespaceMetadata: ReadonlyMap<string | null, NamespaceMetadata>;
  readonly workloadKinds: WorkloadKinds;
  /** The quotas that `clusterObjects` set. */
  readonly quotas: readonly Quota[];
  /** What is wrong with `clusterObjects`. */
  readonly faults: readonly Fault[];
  readonly generation: Generation;
  /** Whether all its namespaces compete for nodes. */
  readonly sharesNodes: boolean;
  /** All that a namespace holds, given the repository's objects. Of two with one identity, the later counts. */
  objectsIn(namespace: string | null, own: readonly Manifest[]): Manifest[];
}

/** @param namespaces those in which the side has objects */
export function readSideContext(
  manifests: readonly Manifest[],
  namespaces: Iterable<string | null>,
  { policy, clusterFacts, withoutAssumptions = false }: SideSettings,
  before?: SideContext,
): SideContext {
  const written = withoutDuplicates([...clusterFacts.clusterObjects, ...manifests.filter(bearsOnOtherNamespaces)]);
  const refused = written.flatMap((manifest) => flawsOf(manifest).refusals.map((refusal) => ({ manifest, refusal })));
  const clusterObjects = inForce(written, refused, before?.clusterObjects ?? []);
  const namespaceMetadata = readNamespaces(namespaces, clusterObjects);
  const { nodes, pools } = clusterFacts.nodesWith(clusterObjects, withoutAssumptions);
  const generation = new Generation(clusterObjects, namespaceMetadata, withoutAssumptions, before?.generation);
  const farReaching = QUOTA_KINDS.filter(({ reach }) => reach);
  const { quotas, faults } = readQuotas(farReaching, clusterObjects, [...namespaceMetadata.values()], before?.quotas);
  return {
    policy,
    clusterFacts,
    withoutAssumptions,
    clusterObjects,
    classes: readClasses(clusterObjects),
    namespaceMetadata,
    workloadKinds: workloadKinds(policy.kinds),
    nodes,
    pools,
    quotas,
    faults: [...refused, ...faults],
    generation,
    sharesNodes: nodes !== undefined || pools.length > 0,
    objectsIn: (namespace, own) => generation.complete(namespace, own, clusterFacts.objectsIn(namespace)),
  };
}

/** Where an object is refused, its earlier version stays. A Namespace is kept either way, for its objects' sake. */
function inForce(
  written: readonly Manifest[],
  faults: readonly Fault[],
  earlier: readonly Manifest[],
): readonly Manifest[] {
  const refused = new Set(
    faults
      .filter(({ refusal }) => refusal.cause === "shape" || refusal.cause === "resources")
      .map(({ manifest }) => manifest),
  );
  if (refused.size === 0) return written;
  return written.flatMap((manifest) =>
    refused.has(manifest) && manifest.kind !== "Namespace"
      ? earlier.filter((each) => identify(each) === identify(manifest))
      : manifest,
  );
}
