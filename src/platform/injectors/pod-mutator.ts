import type { Manifest } from "../../kubernetes/manifest.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import type { NamespaceContext } from "../generators/object-generator.js";
import type { Product } from "../product.js";
import type { PlatformKind } from "../settings/settings-kind.js";

type Values = Readonly<Record<string, string>>;
type Quantities = Readonly<Record<string, string | number>>;

/** An entry of the policy's `sidecars`. */
export interface DeclaredSidecar {
  readonly name: string;
  readonly requests?: Quantities;
  readonly limits?: Quantities;
  /** Whether its `namespaces` name this one. Undefined where it has none. */
  readonly namesNamespace: boolean | undefined;
  readonly namespaceLabels?: Values;
  readonly podMetadata?: Values;
  readonly unless?: Values;
}

export interface MutationContext extends NamespaceContext {
  /** The object that makes the pod. */
  readonly owner: Manifest;
  readonly sidecars: readonly DeclaredSidecar[];
}

export interface Mutation {
  readonly template: PodTemplate;
  /** A sentence that says what was assumed. An error that would not arise without the assumption becomes a warning. */
  readonly assumption?: string;
  /** A sentence that names what may resize the pod. An error that a resizing could avert becomes a warning. */
  readonly unknownEffect?: string;
  /** A sentence that names what may change which nodes the pod can use. Having none becomes a warning. */
  readonly unknownPlacement?: string;
  /**
   * The least that the pod is for certain. By default that is the pod as it came where there is an `assumption`, and a
   * pod of no size where there is an `unknownEffect`.
   */
  readonly atLeast?: PodTemplate;
  /** Why the webhook turns the pod away. */
  readonly refusals?: readonly Refusal[];
  /** A sentence for each thing that the webhook is asked for and that could not be counted. */
  readonly unmeasured?: readonly string[];
  /** The objects whose settings it follows. An edit to one of them is blamed for what it does to the pod. */
  readonly origins?: readonly Manifest[];
}

/** What happens to a pod before admission judges it, and how sure that is. */
export interface PodMutator {
  readonly product?: Product;
  /** The kinds that it reads. */
  readonly kinds?: readonly PlatformKind[];
  /** Matches the names of the product's own webhooks, whose effect is known. */
  readonly webhooks?: RegExp;
  /** Undefined where it leaves the pod alone. */
  mutate(template: PodTemplate, context: MutationContext): Mutation | undefined;
}
