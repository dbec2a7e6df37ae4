import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { optionOf } from "./fleet-yaml.js";

/** A bundle as one cluster gets it. */
export interface BundleOptions {
  readonly folder: string;
  /** The options of its `fleet.yaml`, then those of the customizations that match. */
  readonly layers: readonly Document[];
  /** That of its GitRepo, where the repository has it. */
  readonly repositoryName?: string;
}

/** In `options.Merge`, the last layer that sets a text wins. */
export function lastText(layers: readonly Document[], ...path: readonly string[]): string | undefined {
  return layers.map((layer) => textAt(optionOf(layer, ...path).value)).findLast((text) => text !== undefined);
}
