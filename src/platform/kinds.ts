import { horizontalPodAutoscaler } from "../kubernetes/autoscalers.js";
import { typeOf } from "../kubernetes/classes.js";
import { CLASS_KINDS, CLUSTER_KINDS, NAMESPACED_KINDS } from "../kubernetes/core-kinds.js";
import { type GroupKind, type Kind, kindName } from "../kubernetes/kind.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { CORE_WORKLOADS } from "../kubernetes/workloads/core-workloads.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";
import { remember } from "../remember.js";
import { OBJECT_GENERATORS } from "./generators/index.js";
import { POD_MUTATORS } from "./injectors/index.js";
import { NODE_SOURCES } from "./node-pools/index.js";
import { OPERATORS } from "./operators/index.js";
import { type PodSet, podSetKind } from "./operators/pod-sets.js";
import { namingUnreadResources } from "./operators/uncounted.js";
import { QUOTA_KINDS } from "./quotas/index.js";
import type { Flaws, PlatformKind } from "./settings/settings-kind.js";

// The registry of kinds. Every question about a kind is answered here, from the seams' lists.

const OPERATOR_KINDS = OPERATORS.flatMap(({ workloads = [] }) => workloads);
export const WORKLOAD_KINDS = [...OPERATOR_KINDS.map(namingUnreadResources), ...CORE_WORKLOADS];
export const HORIZONTAL_AUTOSCALERS = [
  horizontalPodAutoscaler,
  ...OPERATORS.flatMap(({ horizontalAutoscalers = [] }) => horizontalAutoscalers),
];
export const VERTICAL_AUTOSCALERS = OPERATORS.flatMap(({ verticalAutoscalers = [] }) => verticalAutoscalers);

const KINDS: readonly PlatformKind[] = [
  ...CLUSTER_KINDS,
  ...QUOTA_KINDS,
  ...NAMESPACED_KINDS,
  ...WORKLOAD_KINDS,
  ...CLASS_KINDS,
  ...HORIZONTAL_AUTOSCALERS,
  ...VERTICAL_AUTOSCALERS,
  ...[...POD_MUTATORS, ...OBJECT_GENERATORS, ...QUOTA_KINDS, ...NODE_SOURCES].flatMap(({ kinds = [] }) => kinds),
];
const BY_TYPE = new Map<GroupKind, PlatformKind[]>();
for (const kind of KINDS) remember(BY_TYPE, kind.type, () => []).push(kind);

/** Kinds that are not read go by their names. */
const CLUSTER_WIDE_NAME =
  /^(Cluster[A-Z]|Mutating|Validating)|^(Namespace|Node|PersistentVolume|CustomResourceDefinition|APIService|CSIDriver|FlowSchema|(Priority|Runtime|Storage|Ingress|Gateway|VolumeSnapshot)Class)$/;
/** These hold other objects' resources, or patterns for them, and make no pods of their own. */
const DESCRIBES_OTHERS =
  /(^|\.)(fluxcd\.io|fluxcd\.controlplane\.io|kyverno\.io|gatekeeper\.sh|kustomize\.config\.k8s\.io|autoscaling\.k8s\.io)\/|^argoproj\.io\/Application|^template\.openshift\.io\//;
const POD_CONTROLLERS = new Set(WORKLOAD_KINDS.filter(({ podSuffix }) => podSuffix).map(kindName));

/** Kubernetes' own namespaced kinds that bear on capacity. A slip in one of these names is a fault. */
export const BUILT_IN_KIND_NAMES = KINDS.filter(
  ({ type, clusterWide, only }) => /^(apps|batch|autoscaling)?\//.test(type) && !clusterWide && !only,
).map(kindName);

const FAR_REACHING = KINDS.filter(({ type, reach }) => reach && type !== "/Namespace");

/** A text search for these finds what bears on a namespace without naming it. */
export const FAR_REACHING_TEXTS = [...new Set(FAR_REACHING.map((kind) => kind.searchText ?? kindName(kind)))];

/** The API paths that a snapshot lists. */
export const SNAPSHOT_LISTS = [...new Set(KINDS.flatMap(({ snapshot }) => snapshot?.list ?? []))];

/** The kinds of those lists. */
export const SNAPSHOT_TYPES = [...new Set(KINDS.filter(({ snapshot }) => snapshot).map(({ type }) => type))];

export function isOfKind(manifest: Manifest, { type, only }: Kind): boolean {
  return typeOf(manifest) === type && (only?.(manifest) ?? true);
}

function kindsOf(manifest: Manifest): readonly PlatformKind[] {
  return BY_TYPE.get(typeOf(manifest))?.filter(({ only }) => only?.(manifest) ?? true) ?? [];
}

/** Such an object costs no quota, and must not be taken for one whose namespace is unknown. */
export function isClusterWide(manifest: Manifest): boolean {
  const known = BY_TYPE.get(typeOf(manifest));
  return known ? known.some(({ clusterWide }) => clusterWide) : CLUSTER_WIDE_NAME.test(manifest.kind);
}

export function inNamespace(manifest: Manifest, namespace: string | null): Manifest {
  return manifest.namespace === namespace || isClusterWide(manifest) ? manifest : { ...manifest, namespace };
}

/** Whether it must be read with any namespace, and an edit to it may change them all. True of a Namespace too. */
export function bearsOnOtherNamespaces(manifest: Manifest): boolean {
  return kindsOf(manifest).some(({ reach }) => reach);
}

/** While an environment has such an object, a change to one namespace needs the others to be read too. */
export function joinsNamespaces(manifest: Manifest): boolean {
  return kindsOf(manifest).some(({ reach }) => reach === "shared");
}

/** Of such an object: whether only the namespaces that hold one compete. */
export function joinsOnlyWhereFound(manifest: Manifest): boolean {
  return kindsOf(manifest).every(({ reach, isOptIn }) => reach !== "shared" || isOptIn);
}

/** What is wrong with an object in which a product keeps its settings. */
export function flawsOf(manifest: Manifest): Flaws {
  const flaws = kindsOf(manifest).flatMap(({ check }) => check?.(manifest) ?? []);
  return {
    refusals: flaws.flatMap(({ refusals }) => refusals),
    unmeasured: flaws.flatMap(({ unmeasured }) => unmeasured),
  };
}

/** Whether its controller makes pods itself, as a Deployment's does and an operator does not. */
export function isPodController({ kind }: Manifest): boolean {
  return POD_CONTROLLERS.has(kind);
}

export function sizesOtherKinds(manifest: Manifest): boolean {
  return OPERATOR_KINDS.some((kind) => isOfKind(manifest, kind) && kind.sizesOthers?.(manifest));
}

export function isQuota(manifest: Manifest): boolean {
  return QUOTA_KINDS.some((kind) => isOfKind(manifest, kind));
}

/** False for a kind that may make pods which nothing counts. */
export function isUnderstood(manifest: Manifest): boolean {
  return kindsOf(manifest).length > 0 || DESCRIBES_OTHERS.test(typeOf(manifest));
}

/** The fields that a snapshot keeps of an object. Undefined where it does not keep the object. */
export function snapshotFields(manifest: Manifest): (readonly string[])[] | undefined {
  const fields = kindsOf(manifest).flatMap(({ snapshot }) => snapshot?.fields ?? []);
  return fields.length > 0 ? fields : undefined;
}

export type WorkloadKinds = ReadonlyMap<GroupKind, WorkloadKind>;

/** A kind that the policy describes replaces the built-in reading of its pods. */
export function workloadKinds(described: Readonly<Record<string, readonly PodSet[]>> = {}): WorkloadKinds {
  const kinds = new Map(WORKLOAD_KINDS.map((kind) => [kind.type, kind]));
  for (const [type, sets] of Object.entries(described) as [GroupKind, readonly PodSet[]][]) {
    // One without pods takes none over from another object.
    const resolve = sets.length > 0 ? kinds.get(type)?.resolve : undefined;
    kinds.set(type, { ...kinds.get(type), uncounted: undefined, resolve, ...podSetKind(type, sets) });
  }
  return kinds;
}
