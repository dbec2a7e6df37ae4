import type { HorizontalAutoscaler, VerticalAutoscaler } from "../kubernetes/autoscalers.js";
import { type Claim, readClaim } from "../kubernetes/claim.js";
import { typeOf } from "../kubernetes/classes.js";
import { type DeviceClaim, readDeviceClaim } from "../kubernetes/devices.js";
import { Field } from "../kubernetes/field.js";
import type { Kind } from "../kubernetes/kind.js";
import { type LimitRange, readLimitRange } from "../kubernetes/limit-range.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../kubernetes/namespace-metadata.js";
import type { Quota } from "../kubernetes/quota.js";
import type { Refusal } from "../kubernetes/refusal.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import type { Workload } from "../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../kubernetes/workloads/workload-kind.js";
import { kindOfWorkload } from "../platform/kind-of-workload.js";
import { HORIZONTAL_AUTOSCALERS, isOfKind, VERTICAL_AUTOSCALERS, type WorkloadKinds } from "../platform/kinds.js";
import { QUOTA_KINDS } from "../platform/quotas/index.js";
import type { QuotaKind } from "../platform/quotas/quota-kind.js";
import { readWorkloads } from "./read-workloads.js";

/** A refusal of an object as it is written, whatever else its namespace holds. */
export interface Fault {
  readonly manifest: Manifest;
  readonly refusal: Refusal;
}

/** The objects of one namespace, decoded and sorted by what they do. */
export interface Inventory {
  /** Every object that exists once the namespace is applied. */
  readonly objects: Manifest[];
  readonly workloads: {
    readonly manifest: Manifest;
    readonly workloadKind: WorkloadKind;
    readonly workload: Workload;
    readonly readable: boolean;
  }[];
  /** Workloads with no container and claims with no size, as patches are. */
  readonly fragments: Manifest[];
  readonly quotas: Quota[];
  readonly ranges: LimitRange[];
  readonly claims: { readonly manifest: Manifest; readonly claim: Claim; readonly readable: boolean }[];
  /** The ResourceClaimTemplates, by name. */
  readonly deviceTemplates: Map<string, DeviceClaim>;
  readonly horizontalAutoscalers: HorizontalAutoscaler[];
  readonly verticalAutoscalers: VerticalAutoscaler[];
  readonly faults: Fault[];
}

/** Where a quota, a LimitRange or an autoscaler is refused, the version from `before` stays in force. */
export function takeInventory(
  manifests: readonly Manifest[],
  namespace: NamespaceMetadata,
  kinds: WorkloadKinds,
  before?: Inventory,
): Inventory {
  const byName = new Set(manifests.map(({ kind, name }) => `${kind}/${name}`));
  const objects = resolved(manifests, kinds).filter(
    (manifest) => hookTiming(manifest) !== "never" && !isOwnedWithin(manifest, byName),
  );
  const inventory: Inventory = {
    objects,
    workloads: [],
    fragments: [],
    quotas: [],
    ranges: [],
    claims: [],
    deviceTemplates: new Map(),
    horizontalAutoscalers: [],
    verticalAutoscalers: [],
    faults: [],
  };

  for (const manifest of objects) {
    const accepted = ({ refusals }: { readonly refusals: readonly Refusal[] }): boolean => {
      inventory.faults.push(...refusals.map((refusal) => ({ manifest, refusal })));
      return takesEffect(refusals);
    };
    const keep = <T extends Pick<Quota, "manifest" | "refusals">>(
      list: T[],
      item: T | undefined,
      earlier: readonly T[] = [],
    ): void => {
      const inForce = item && !accepted(item) ? earlier.find((each) => each.manifest.name === manifest.name) : item;
      if (inForce) list.push(inForce);
    };
    const type = typeOf(manifest);
    const workloadKind = kindOfWorkload(manifest, kinds);
    const root = Field.root(manifest.body);
    if (workloadKind) {
      const { workloads, refusals } = readWorkloads(workloadKind, manifest.body);
      const readable = accepted({ refusals });
      const whole = workloads.filter(({ template }) => template.containers.some(({ role }) => role === "app"));
      inventory.workloads.push(...whole.map((workload) => ({ manifest, workloadKind, workload, readable })));
      if (whole.length < workloads.length && readable) inventory.fragments.push(manifest);
    } else if (type === "/PersistentVolumeClaim") {
      const isWhole = root.at("spec", "accessModes").present || root.at("spec", "resources").present;
      if (isWhole) inventory.claims.push({ manifest, claim: readClaim(root), readable: accepted(root) });
      else inventory.fragments.push(manifest);
    } else if (type === "resource.k8s.io/ResourceClaimTemplate") {
      inventory.deviceTemplates.set(manifest.name, readDeviceClaim(root.at("spec", "spec")));
      accepted(root);
    } else if (type === "resource.k8s.io/ResourceClaim") {
      readDeviceClaim(root.at("spec"));
      accepted(root);
    } else if (type === "/LimitRange") {
      keep(inventory.ranges, readLimitRange(manifest), before?.ranges);
    } else {
      const isOwn = (kind: Kind): boolean => isOfKind(manifest, kind);
      keep(
        inventory.horizontalAutoscalers,
        HORIZONTAL_AUTOSCALERS.find(isOwn)?.read(manifest),
        before?.horizontalAutoscalers,
      );
      keep(
        inventory.verticalAutoscalers,
        VERTICAL_AUTOSCALERS.find(isOwn)?.read(manifest),
        before?.verticalAutoscalers,
      );
    }
  }
  const { quotas, faults } = readQuotas(
    QUOTA_KINDS.filter(({ reach }) => !reach),
    objects,
    [namespace],
    before?.quotas,
  );
  inventory.quotas.push(...quotas);
  inventory.faults.push(...faults);
  return inventory;
}

/** Without strict validation an unknown field is dropped, and the rest of the object takes effect. */
function takesEffect(refusals: readonly Refusal[]): boolean {
  return refusals.every(({ cause }) => cause === "unknown-field");
}

/** The quotas in force. Where one is refused, that is its version in `earlier`. */
export function readQuotas(
  kinds: readonly QuotaKind[],
  objects: readonly Manifest[],
  namespaces: readonly NamespaceMetadata[],
  earlier: readonly Quota[] = [],
): Pick<Inventory, "quotas" | "faults"> {
  const written = kinds.flatMap((kind) =>
    objects
      .filter((manifest) => isOfKind(manifest, kind))
      .flatMap((manifest) => kind.read(manifest, namespaces, objects)),
  );
  return {
    quotas: written.flatMap((quota) =>
      takesEffect(quota.refusals) ? quota : earlier.filter(({ id }) => id === quota.id),
    ),
    faults: written.flatMap(({ manifest, refusals }) => refusals.map((refusal) => ({ manifest, refusal }))),
  };
}

/** The objects as their controllers see them, with what they take from one another. */
function resolved(manifests: readonly Manifest[], kinds: WorkloadKinds): readonly Manifest[] {
  const replaced = new Map(
    manifests.flatMap((manifest) => kinds.get(typeOf(manifest))?.resolve?.(manifest, manifests) ?? []),
  );
  return replaced.size === 0 ? manifests : manifests.map((manifest) => replaced.get(manifest) ?? manifest);
}

/** An export of a cluster holds a Deployment's ReplicaSets and pods too, and they must not count again. */
function isOwnedWithin({ kind, body }: Manifest, byName: ReadonlySet<string>): boolean {
  const owners = valueAt(body, ["metadata", "ownerReferences"]);
  if (!Array.isArray(owners) || !["Pod", "ReplicaSet", "Job"].includes(kind)) return false;
  return owners.some((owner) => byName.has(`${valueAt(owner, ["kind"])}/${valueAt(owner, ["name"])}`));
}
