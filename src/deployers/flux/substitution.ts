import type { Document } from "../../files/yaml/document.js";
import { fieldOf, objectAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { Substitution } from "../../renderers/kustomize/build.js";
import { pinnedTo } from "../../renderers/origin/sources.js";
import { dataOf, masked } from "../../renderers/secrets.js";
import { specOf } from "../spec.js";
import { type FluxContext, variableSources } from "./references.js";

const SWITCH = "kustomize.toolkit.fluxcd.io/substitute";
/** `$$` escapes. Of the forms in braces, those with no operator or with a default are filled in. */
const EXPRESSION = /\$\$(?=\{)|\$\{([A-Za-z_]\w*)(?::?[=-]([^{}]*))?\}/g;
const LONGEST_VALUE = 4096;

/** Flux's `postBuild`. A variable whose value is not in the repository stays as it is written, and so unmeasured. */
export async function substitutionOf(context: FluxContext, kustomization: Manifest): Promise<Substitution | undefined> {
  const variables = new Map<string, Document>();
  const encrypted = new Set<string>();
  const sources = variableSources(kustomization);
  for (const reference of sources) {
    const holder = await context.find(reference);
    if (!holder) continue;
    for (const [key, text] of dataOf(holder)) {
      const data = fieldOf({ value: holder.body, source: holder.source }, "data", key);
      // A suggested edit would quote the line of a Secret.
      const variable = reference.kind === "Secret" ? { value: masked(text, key), source: pinnedTo(data.source) } : data;
      if (text === undefined) encrypted.add(key);
      if (text === undefined) variables.delete(key);
      else variables.set(key, variable);
    }
  }
  const inline = fieldOf(specOf(kustomization), "postBuild", "substitute");
  for (const key of Object.keys(objectAt(inline.value))) variables.set(key, fieldOf(inline, key));
  if (variables.size + sources.length === 0) return undefined;

  const fill = (expression: string, name: string | undefined, fallback: string | undefined): string => {
    if (name === undefined) return "$";
    const value = variables.has(name) ? String(variables.get(name)?.value ?? "").replaceAll("\n", "") : undefined;
    if (value === undefined ? encrypted.has(name) : value.length > LONGEST_VALUE) return `\${${name}}`;
    return value || (fallback ?? value ?? expression);
  };
  const isOff = ({ body }: Manifest): boolean =>
    ["labels", "annotations"].some((field) => textAt(body, "metadata", field, SWITCH) === "disabled");
  return { variables, apply: ({ text, manifests }) => (manifests.some(isOff) ? text : text.replace(EXPRESSION, fill)) };
}
