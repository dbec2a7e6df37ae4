import { typeOf } from "../../kubernetes/classes.js";
import { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import { type Labels, matches, type Selector, selectorFor } from "../../kubernetes/selector.js";
import { weaklyCached } from "./settings-kind.js";

export const NAMESPACE_NAME = "kubernetes.io/metadata.name";

const OPERATORS = ["In", "NotIn", "Exists", "DoesNotExist"];

/** As `readLabelSelector`, and names a field of the wrong type. */
export function readSelector(field: Field): Selector | undefined {
  if (!field.present) return undefined;
  return [...selectorFor(field.at("matchLabels").labels()), ...readRequirements(field.at("matchExpressions"))];
}

export function readRequirements(list: Field, operators = OPERATORS): Selector {
  return list.items().map((item) => ({
    key: item.at("key").string() ?? "",
    operator: item.at("operator").oneOf(operators) ?? "",
    values: item.at("values").strings(),
  }));
}

/** With the label that the API server gives every namespace. */
export function labelsOf({ name, labels }: NamespaceMetadata): Labels {
  return name === null ? labels : new Map(labels).set(NAMESPACE_NAME, name);
}

/** The namespaces that a selector is known to pick. `NotIn` would match any whose labels are not known. */
export function selectedAmong(
  namespaces: readonly NamespaceMetadata[],
  selector: Selector,
  objects: readonly Manifest[],
): (string | null)[] {
  const byNameAlone = selector.every(({ key }) => key === NAMESPACE_NAME);
  return namespaces
    .filter(({ name }) => namespaceObjects(objects).has(name) || (byNameAlone && name !== null))
    .filter((each) => matches(selector, labelsOf(each)))
    .map(({ name }) => name);
}

/** The labels, or the annotations, of an object itself. */
export function labelsIn({ body }: Manifest, which: "labels" | "annotations" = "labels"): Labels {
  return Field.root(body).at("metadata", which).textMap();
}

/** The Namespace objects among a side's objects, by name. */
export const namespaceObjects = weaklyCached(
  (objects: readonly Manifest[]): ReadonlyMap<string | null, Manifest> =>
    new Map(objects.filter((each) => typeOf(each) === "/Namespace").map((each) => [each.name, each])),
);
