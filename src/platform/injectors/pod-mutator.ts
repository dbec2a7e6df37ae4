import type { Kind } from "../../kubernetes/kind.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import type { Refusal } from "../../kubernetes/refusal.js";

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

export interface MutationContext {
  readonly namespace: NamespaceMetadata;
  /** The objects of the pod's namespace. */
  readonly siblings: readonly Manifest[];
  /** The side's objects of the kinds that have a `reach`. */
  readonly clusterObjects: readonly Manifest[];
  readonly sidecars: readonly DeclaredSidecar[];
}

export interface Mutation {
  readonly template: PodTemplate;
  /** A sentence that says what was assumed. An error that would not arise without this mutation becomes a warning. */
  readonly assumption?: string;
  /** A sentence that names what may change the pod in a way that is not known. Its workload's errors become warnings. */
  readonly unknownEffect?: string;
  /** Why the webhook turns the pod away. */
  readonly refusals?: readonly Refusal[];
}

/** What happens to a pod before admission judges it, and how sure that is. */
export interface PodMutator {
  /** The kinds that it reads. */
  readonly kinds?: readonly Kind[];
  /** Undefined where it leaves the pod alone. */
  mutate(template: PodTemplate, context: MutationContext): Mutation | undefined;
}
