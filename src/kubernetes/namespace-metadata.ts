import { typeOf } from "./classes.js";
import { Field } from "./field.js";
import type { Manifest } from "./manifest.js";
import type { Labels } from "./selector.js";

/** What selectors see of a namespace. Both maps are empty where its Namespace object is not known. */
export interface NamespaceMetadata {
  readonly name: string | null;
  readonly labels: Labels;
  readonly annotations: Labels;
}

/** Of the named namespaces, and of those that have a Namespace object among `objects`. */
export function readNamespaces(
  names: Iterable<string | null>,
  objects: readonly Manifest[],
): Map<string | null, NamespaceMetadata> {
  const bodies = new Map<string | null, unknown>([...names].map((name) => [name, {}]));
  for (const manifest of objects) if (typeOf(manifest) === "/Namespace") bodies.set(manifest.name, manifest.body);
  return new Map(
    [...bodies].map(([name, body]) => {
      const metadata = Field.root(body).at("metadata");
      return [
        name,
        { name, labels: metadata.at("labels").textMap(), annotations: metadata.at("annotations").textMap() },
      ];
    }),
  );
}
