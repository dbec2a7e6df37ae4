import { code } from "../prose.js";
import type { Field } from "./field.js";
import type { FieldPath } from "./manifest.js";
import type { Quantity } from "./quantity.js";

/** A PersistentVolumeClaim, or the template of one. */
export interface Claim {
  readonly name: string;
  readonly storage: Quantity;
  readonly storagePath: FieldPath;
  /** Undefined takes the default class; the empty string asks for none. */
  readonly storageClass: string | undefined;
  readonly attributesClass: string | undefined;
  readonly accessModes: readonly string[];
  readonly volumeMode: string;
  readonly specPath: FieldPath;
  /** As it is written, where that is a whole claim. */
  readonly written?: unknown;
}

export function readClaim(claim: Field, name = claim.at("metadata", "name").text() ?? ""): Claim {
  const spec = claim.at("spec");
  const size = spec.at("resources", "requests", "storage");
  spec.at("resources").allowOnly(["requests", "limits", "claims"]);
  const storage = size.quantity("storage") ?? 0n;
  if (storage <= 0n) {
    size.refuse({
      cause: "resources",
      message: `Claim ${code(name)} must request more than 0 of \`storage\`.`,
      remedy: "Set `resources.requests.storage` to a size such as `1Gi`.",
    });
  }
  const legacyClass = claim.at("metadata", "annotations").textMap().get("volume.beta.kubernetes.io/storage-class");
  return {
    name,
    storage,
    storagePath: size.path,
    storageClass: legacyClass ?? spec.at("storageClassName").text(),
    attributesClass: spec.at("volumeAttributesClassName").text() || undefined,
    accessModes: spec.at("accessModes").texts(),
    volumeMode: spec.at("volumeMode").text() ?? "Filesystem",
    specPath: spec.path,
    written: claim.value,
  };
}
