import type { Document } from "../../files/yaml/document.js";
import type { RenderUnit } from "../render-unit.js";
import type { Kustomization } from "./kustomization.js";

/** A kustomization as it is given to Kustomize. */
export interface StagedFolder {
  readonly slot: string;
  readonly folder: string;
  readonly kustomization: Kustomization;
  readonly resources: (StagedFolder | StagedFile)[];
  readonly components: StagedFolder[];
  /** The built-in transformers that it configures. */
  readonly transformers: Document[];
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
