import type { Claim } from "../../kubernetes/claim.js";
import type { Field } from "../../kubernetes/field.js";
import { parseQuantity } from "../../kubernetes/quantity.js";

/** A claim that an operator makes for each pod. */
export interface OwnClaim extends Claim {
  /** Whether its size is the operator's default. */
  readonly assumed?: boolean;
}

/** None where the size is zero, or absent without a default. */
export function volume(name: string, size: Field, storageClass: string | undefined, fallback?: string): OwnClaim[] {
  const storage = size.present ? size.quantity("storage") : parseQuantity(fallback ?? "0");
  if (!storage) return [];
  return [
    {
      name,
      storage,
      storagePath: size.path,
      storageClass,
      attributesClass: undefined,
      accessModes: [],
      volumeMode: "Filesystem",
      specPath: size.path.slice(0, -1),
      assumed: !size.present,
    },
  ];
}

/** From the `spec` of a PersistentVolumeClaim. */
export function claimOfSpec(name: string, spec: Field, fallback?: string): OwnClaim[] {
  return volume(name, spec.at("resources", "requests", "storage"), spec.at("storageClassName").scalar(), fallback);
}

/** From a whole PersistentVolumeClaim. */
export function claimOf(claim: Field, name = "data", fallback?: string): OwnClaim[] {
  return claimOfSpec(claim.at("metadata", "name").scalar() ?? name, claim.at("spec"), fallback);
}

export function claimsOf(list: Field): OwnClaim[] {
  return list.items().flatMap((claim) => claimOf(claim));
}

/** From a `size`, which wins, or else from the `spec` of a claim beside it. */
export function sizeOrSpec(name: string, size: Field, storageClass: Field, spec: Field): OwnClaim[] {
  const className = storageClass.scalar() || undefined;
  const ofSpec = claimOfSpec(name, spec).map((claim) => ({ ...claim, storageClass: className ?? claim.storageClass }));
  return size.present && size.value !== ""
    ? volume(name, size, className ?? spec.at("storageClassName").text())
    : ofSpec;
}
