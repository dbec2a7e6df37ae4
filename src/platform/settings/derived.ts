import type { FieldPath, JsonObject, Manifest } from "../../kubernetes/manifest.js";

/** Where a field of a derived object stands in the object that it comes from. */
type Origin = (path: FieldPath) => { readonly path: FieldPath; readonly editable: boolean };

/** The same object, whose lines and edits are found through `originOf`. */
export function tracedThrough(manifest: Manifest, originOf: Origin): Manifest {
  const { source } = manifest;
  return {
    ...manifest,
    source: {
      ...source,
      locate: (path) => source.locate(originOf(path).path),
      rewrite(path, value) {
        const origin = originOf(path);
        return origin.editable ? source.rewrite(origin.path, value) : undefined;
      },
    },
  };
}

interface Derivation {
  readonly kind: "ResourceQuota" | "LimitRange";
  readonly namespace: string | null;
  readonly name: string;
  readonly spec: unknown;
  /** Where the `spec` stands in the origin. */
  readonly at: FieldPath;
  /** False where the origin does not hold the `spec` as it is, so that no edit can be offered. */
  readonly verbatim: boolean;
}

/** An object that a controller makes from a part of another. Its findings lead to that part's lines. */
export function derivedFrom(origin: Manifest, { kind, namespace, name, spec, at, verbatim }: Derivation): Manifest {
  const body: JsonObject = { apiVersion: "v1", kind, metadata: { name, namespace }, spec };
  const { source } = tracedThrough(origin, ([top, ...rest]) =>
    verbatim && top === "spec" ? { path: [...at, ...rest], editable: true } : { path: at, editable: false },
  );
  return { group: "", kind, namespace, name, body, source };
}
