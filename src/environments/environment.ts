import type { BrokenSource } from "../files/manifests.js";
import type { Location, Manifest } from "../kubernetes/manifest.js";
import type { UnmeasuredSource } from "../renderers/unmeasured.js";
import type { RenderedUnit } from "./account/rendered-unit.js";
import type { EnvironmentIdentity } from "./identity.js";

/** What one cluster or overlay gets on one side. No object stands in it twice. */
export interface Environment {
  readonly manifests: readonly Manifest[];
  readonly broken: readonly BrokenSource[];
  readonly unmeasured: readonly UnmeasuredSource[];
}

/** An environment before and after. A side on which it does not exist is empty. */
export interface EnvironmentChange extends EnvironmentIdentity {
  /** Why this is an environment, in a few words. */
  readonly origin: string;
  /** Set for a folder of tests or examples. */
  readonly isAside?: boolean;
  readonly base: Environment;
  readonly head: Environment;
  /** Set where only their names say that several apps share this cluster: each app that the change reaches, by itself. */
  readonly guessedJoin?: readonly Pick<EnvironmentChange, "base" | "head">[];
  /** What its sides were rendered from. Absent for plain files. */
  readonly units?: readonly RenderedUnit[];
  /** Edits to resources in Helm values that changed nothing in the render. */
  readonly ineffectiveValues: readonly (Location & { readonly key: string })[];
}
