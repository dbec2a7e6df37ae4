import { typeOf } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";
import { isClusterWide, isUnderstood, type WorkloadKinds } from "./kinds.js";
import { estimatedKind } from "./operators/estimate.js";

/** How an object's pods are read: as its kind says, or else as an estimate. Undefined where it shows none. */
export function kindOfWorkload(manifest: Manifest, kinds: WorkloadKinds): WorkloadKind | undefined {
  const known = kinds.get(typeOf(manifest));
  return known ?? (isUnderstood(manifest) || isClusterWide(manifest) ? undefined : estimatedKind(manifest));
}
