import {
  type HorizontalScaler,
  readHorizontalScaler,
  readVerticalScaler,
  type VerticalScaler,
} from "../kubernetes/autoscalers.js";
import { type Claim, readClaim } from "../kubernetes/claim.js";
import { typeOf } from "../kubernetes/classes.js";
import { Field } from "../kubernetes/field.js";
import { type LimitRange, readLimitRange } from "../kubernetes/limit-range.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import { type Quota, readQuota } from "../kubernetes/quota.js";
import type { Refusal } from "../kubernetes/refusal.js";
import { withBorrowedFields } from "../kubernetes/workloads/borrowed.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import type { Workload, WorkloadReader } from "../kubernetes/workloads/workload.js";

/** A refusal of an object as it is written, whatever else its namespace holds. */
export interface Fault {
  readonly manifest: Manifest;
  readonly refusal: Refusal;
}

/** The objects of one namespace, decoded and sorted by what they do. */
export interface Inventory {
  /** Every object that exists once the namespace is applied. */
  readonly objects: Manifest[];
  readonly workloads: { readonly manifest: Manifest; readonly workload: Workload; readonly readable: boolean }[];
  /** Workloads with no container and claims with no size, as patches are. */
  readonly fragments: Manifest[];
  readonly quotas: Quota[];
  readonly ranges: LimitRange[];
  readonly claims: { readonly manifest: Manifest; readonly claim: Claim; readonly readable: boolean }[];
  readonly scalers: HorizontalScaler[];
  readonly resizers: VerticalScaler[];
  readonly faults: Fault[];
}

/** Where a quota, a LimitRange or an autoscaler is refused, the version from `before` stays in force. */
export function takeInventory(
  manifests: readonly Manifest[],
  readers: ReadonlyMap<string, WorkloadReader>,
  before?: Inventory,
): Inventory {
  const byName = new Set(manifests.map(({ kind, name }) => `${kind}/${name}`));
  const objects = withBorrowedFields(manifests).filter(
    (manifest) => hookTiming(manifest) !== "never" && !isOwnedWithin(manifest, byName),
  );
  const inventory: Inventory = {
    objects,
    workloads: [],
    fragments: [],
    quotas: [],
    ranges: [],
    claims: [],
    scalers: [],
    resizers: [],
    faults: [],
  };

  for (const manifest of objects) {
    const accepted = ({ refusals }: { readonly refusals: readonly Refusal[] }): boolean => {
      inventory.faults.push(...refusals.map((refusal) => ({ manifest, refusal })));
      // Without strict validation an unknown field is dropped, and the rest of the object takes effect.
      return refusals.every(({ cause }) => cause === "unknown-field");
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
    const reader = readers.get(type);
    const root = Field.root(manifest.body);
    if (reader) {
      const workloads = reader(root);
      const readable = accepted(root);
      const whole = workloads.filter(({ template }) => template.containers.some(({ role }) => role === "app"));
      inventory.workloads.push(...whole.map((workload) => ({ manifest, workload, readable })));
      if (whole.length < workloads.length && readable) inventory.fragments.push(manifest);
    } else if (type === "/PersistentVolumeClaim") {
      const isWhole = root.at("spec", "accessModes").present || root.at("spec", "resources").present;
      if (isWhole) inventory.claims.push({ manifest, claim: readClaim(root), readable: accepted(root) });
      else inventory.fragments.push(manifest);
    } else if (type === "/ResourceQuota") {
      keep(inventory.quotas, readQuota(manifest), before?.quotas);
    } else if (type === "/LimitRange") {
      keep(inventory.ranges, readLimitRange(manifest), before?.ranges);
    } else {
      keep(inventory.scalers, readHorizontalScaler(manifest), before?.scalers);
      keep(inventory.resizers, readVerticalScaler(manifest), before?.resizers);
    }
  }
  return inventory;
}

/** An export of a cluster holds a Deployment's ReplicaSets and pods too, and they must not count again. */
function isOwnedWithin({ kind, body }: Manifest, byName: ReadonlySet<string>): boolean {
  const owners = valueAt(body, ["metadata", "ownerReferences"]);
  if (!Array.isArray(owners) || !["Pod", "ReplicaSet", "Job"].includes(kind)) return false;
  return owners.some((owner) => byName.has(`${valueAt(owner, ["kind"])}/${valueAt(owner, ["name"])}`));
}
