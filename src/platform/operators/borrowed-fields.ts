import { type FieldPath, isObject, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";

/** Copies fields into a `spec`. Their lines stay the lender's. */
export function borrow(manifest: Manifest, fields: readonly string[], lender: Manifest, from: FieldPath): Manifest {
  const origin = (path: FieldPath): [ManifestSource, FieldPath] =>
    fields.includes(String(path[1])) ? [lender.source, [...from, ...path.slice(1)]] : [manifest.source, path];
  return {
    ...withSpec(manifest, Object.fromEntries(fields.map((field) => [field, valueAt(lender.body, [...from, field])]))),
    source: {
      ...manifest.source,
      file: manifest.source.file,
      locate(path) {
        const [source, there] = origin(path);
        return source.locate(there);
      },
      rewrite(path, value) {
        const [source, there] = origin(path);
        return source.rewrite(there, value);
      },
    },
  };
}

export function withSpec(manifest: Manifest, fields: object): Manifest {
  const { spec } = manifest.body;
  return { ...manifest, body: { ...manifest.body, spec: { ...(isObject(spec) ? spec : {}), ...fields } } };
}
