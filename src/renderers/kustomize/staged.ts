import type { Document } from "../../files/yaml/document.js";
import type { Location } from "../../kubernetes/manifest.js";
import type { Explanation, RenderUnit } from "../render-unit.js";
import type { Kustomization } from "./kustomization.js";

/** A field of a kustomization that is not passed to Kustomize, and why. */
export interface UnmeasuredField extends Explanation {
  readonly at: Document;
}

/** A kustomization as it is given to Kustomize. */
export interface StagedFolder {
  readonly slot: string;
  readonly folder: string;
  readonly kustomization: Kustomization;
  readonly resources: (StagedFolder | StagedFile)[];
  readonly components: StagedFolder[];
  /** The built-in transformers that it configures. */
  readonly transformers: Document[];
  /** The settings of the Helm generators that it lists. */
  readonly helmGenerators: Document[];
  /** The resources that could not be had. */
  readonly leftOut: UnmeasuredField[];
  readonly fields: Record<string, unknown>;
}

/** A file of the checkout, or the output of another unit. */
export interface StagedFile {
  readonly slot: string;
  readonly target: string;
  readonly content: string | RenderUnit;
  /** Its key, where a generator takes it as it is. */
  readonly dataKey?: string;
}

/** A build as it is given to Kustomize. Each kustomization and each file has a slot. */
export interface Stage {
  /** The root comes first. */
  readonly folders: readonly StagedFolder[];
  readonly files: readonly StagedFile[];
  /** What each slot stands for. */
  readonly names: ReadonlyMap<string, string>;
  /** The paths that were looked at. */
  readonly paths: ReadonlySet<string>;
  /** References to files that are not there. Where there is no message, Kustomize gives one. */
  readonly missing: readonly { readonly message?: string; readonly at: Document }[];
  readonly unmeasured: readonly UnmeasuredField[];
  readonly unparsed: readonly (Location & { readonly cause: string })[];
  readonly secretTexts: readonly string[];
}
