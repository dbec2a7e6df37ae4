import type { Location, Manifest } from "../kubernetes/manifest.js";

/** A manifest that does not parse or render. */
export interface BrokenSource extends Location {
  /** A sentence that names the cause. */
  readonly reason: string;
  readonly remedy: string;
  /** The same on both sides when the fault is the same, though its file or line moved. */
  readonly identity: string;
  /** The namespace that it would add to, where that can be told. */
  readonly namespace: string | null;
}

/** Something that is deployed but could not be read, through no fault of its author. */
export interface UnmeasuredSource {
  readonly file: string;
  /** The cause, and how to close the gap. */
  readonly reason: string;
  readonly namespace: string | null;
  /** Whether the change touches it. Always true without a base. */
  readonly changed: boolean;
}

/** What one cluster or overlay gets on one side. No object stands in it twice. */
export interface Environment {
  readonly manifests: readonly Manifest[];
  readonly broken: readonly BrokenSource[];
  readonly unmeasured: readonly UnmeasuredSource[];
}

/** An environment before and after. A side on which it does not exist is empty. */
export interface EnvironmentChange {
  readonly name: string;
  /** Why this is an environment, in a few words. */
  readonly origin: string;
  readonly base: Environment;
  readonly head: Environment;
  /** Edits to resources in Helm values that changed nothing in the render. */
  readonly ineffectiveValues: readonly (Location & { readonly key: string })[];
}
