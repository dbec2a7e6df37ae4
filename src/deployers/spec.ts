import type { Document } from "../files/yaml/document.js";
import { fieldOf, nestedUnder } from "../files/yaml/fields.js";
import type { Manifest } from "../kubernetes/manifest.js";

export function specOf({ body, source }: Manifest): Document {
  return fieldOf({ value: body, source }, "spec");
}

/** Fields of a kustomization that are gathered from elsewhere, each with its own lines. */
export function kustomizationFields(fields: Readonly<Record<string, Document>>): Document[] {
  return Object.entries(fields).map(([key, field]) => nestedUnder([key], field));
}
