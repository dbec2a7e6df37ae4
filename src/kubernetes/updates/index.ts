import { typeOf } from "../classes.js";
import { withRequestDefaults } from "../devices.js";
import type { GroupKind } from "../kind.js";
import { type JsonObject, type Manifest, valueAt } from "../manifest.js";
import { type ClassesInForce, checkClaim } from "./claims.js";
import { editBetween, frozen, type RefusedEdit, type UpdateCheck } from "./refused-edit.js";
import { checkService } from "./services.js";
import { checkJob, checkPod, checkSelector, checkStatefulSet } from "./workloads.js";

const NEW_CLASS = "add a class with a new name, and move its users to that";
const NEW_NAME = "give it a new name";

const checkQuotaScopes: UpdateCheck = (before, after) => {
  const path = ["spec", "scopes"];
  const [was, is] = [before, after].map((body) => [...new Set([valueAt(body, path) ?? []].flat())].sort());
  const rule = "A quota's `scopes` cannot change";
  return editBetween(was, is, path) && { path, what: "they are edited", rule, way: NEW_NAME };
};

function checkDevices(path: readonly string[]): UpdateCheck {
  const check = frozen({ spec: undefined }, "The `spec` of a resource claim or its template cannot change", NEW_NAME);
  // Versions of the API spell the same request differently.
  return (before, after) =>
    before.apiVersion === after.apiVersion
      ? check(withRequestDefaults(before, path), withRequestDefaults(after, path))
      : undefined;
}

type Check = (before: JsonObject, after: JsonObject, classes: ClassesInForce) => RefusedEdit | undefined;

/** Each mirrors the `Validate…Update` function of its kind in Kubernetes 1.36.2. */
const CHECKS: Readonly<Record<GroupKind, Check>> = {
  "apps/Deployment": checkSelector,
  "apps/DaemonSet": checkSelector,
  "apps/ReplicaSet": checkSelector,
  "apps/StatefulSet": checkStatefulSet,
  "batch/Job": checkJob,
  "/Pod": checkPod,
  "/PersistentVolumeClaim": checkClaim,
  "/Service": checkService,
  "/ResourceQuota": checkQuotaScopes,
  "resource.k8s.io/ResourceClaim": checkDevices(["spec"]),
  "resource.k8s.io/ResourceClaimTemplate": checkDevices(["spec", "spec"]),
  "scheduling.k8s.io/PriorityClass": frozen(
    { value: 0, preemptionPolicy: "PreemptLowerPriority" },
    "A PriorityClass's value and preemption policy cannot change",
    NEW_CLASS,
  ),
  "node.k8s.io/RuntimeClass": frozen({ handler: undefined }, "A RuntimeClass's handler cannot change", NEW_CLASS),
  "storage.k8s.io/StorageClass": frozen(
    { provisioner: undefined, parameters: undefined, reclaimPolicy: "Delete", volumeBindingMode: "Immediate" },
    "A StorageClass's provisioner, parameters, reclaim policy and binding mode cannot change",
    "delete the class before the merge, which leaves its volumes alone",
  ),
  "storage.k8s.io/VolumeAttributesClass": frozen(
    { driverName: undefined, parameters: undefined },
    "A VolumeAttributesClass's driver and parameters cannot change",
    NEW_CLASS,
  ),
  "networking.k8s.io/IngressClass": frozen(
    { "spec.controller": undefined },
    "An IngressClass's controller cannot change",
    NEW_CLASS,
  ),
};

/** The first edit for which the API server refuses to put one version of an object in the place of another. */
export function refusedEdit(before: Manifest, after: Manifest, classes: ClassesInForce): RefusedEdit | undefined {
  return before.body === after.body ? undefined : CHECKS[typeOf(after)]?.(before.body, after.body, classes);
}
