import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import type { Product } from "../product.js";
import type { PlatformKind } from "../settings/settings-kind.js";

/** A namespace as the platform's controllers and webhooks find it. */
export interface NamespaceContext {
  readonly namespace: NamespaceMetadata;
  /** Undefined where neither the repository nor a snapshot holds it, so that its labels are not known. */
  readonly namespaceObject: Manifest | undefined;
  /** The objects of the namespace. */
  readonly siblings: readonly Manifest[];
  /** The side's objects of the kinds that have a `reach`. */
  readonly clusterObjects: readonly Manifest[];
}

export interface GenerationContext extends NamespaceContext {
  /** Whether the change creates the namespace. */
  readonly isNew: boolean;
  /** The quotas and LimitRanges that a snapshot or the policy gives it. */
  readonly outside: readonly Manifest[];
}

export interface Generated {
  /** It replaces an object of the same kind and name. */
  readonly manifest: Manifest;
  /** A sentence that says what was assumed. An error that would not arise without this object becomes a warning. */
  readonly assumption?: string;
  /** What stands in its place without the assumption. */
  readonly otherwise?: Manifest;
  /** Set where the assumption is only about how much runs at once, and not about what is admitted. */
  readonly onlyTotals?: boolean;
}

/** Which objects a controller makes, or changes, in a namespace. */
export interface ObjectGenerator {
  readonly product?: Product;
  /** The kinds that it reads. */
  readonly kinds?: readonly PlatformKind[];
  generate(context: GenerationContext): Generated[];
  /** Whether an object of a snapshot is one that the controller made earlier, under a name of its own. */
  supersedes?(earlier: Manifest, context: GenerationContext): boolean;
}
