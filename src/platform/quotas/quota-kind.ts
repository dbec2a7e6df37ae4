import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import type { Quota } from "../../kubernetes/quota.js";
import type { Product } from "../product.js";
import type { PlatformKind } from "../settings/settings-kind.js";

/** Which ceilings an object sets, over which namespaces. One that looks past its own namespace has a `reach`. */
export interface QuotaKind extends PlatformKind {
  readonly product?: Product;
  /** The other kinds that it reads. */
  readonly kinds?: readonly PlatformKind[];
  /**
   * @param namespaces all that this side knows of if the kind has a `reach`, and else the object's own
   * @param objects likewise, the side's objects that have a `reach`, or those of the object's namespace
   */
  read(manifest: Manifest, namespaces: readonly NamespaceMetadata[], objects?: readonly Manifest[]): Quota[];
}
