import { remember } from "../remember.js";
import { type Manifest, valueAt } from "./manifest.js";

const CLUSTER_WIDE =
  /^(Cluster[A-Z]|Mutating|Validating)|^(Namespace|Node|PersistentVolume|CustomResourceDefinition|APIService|CSIDriver|FlowSchema|(Priority|Runtime|Storage|Ingress|Gateway|VolumeSnapshot)Class)$/;

/** The same on both sides of a change, wherever the object's file moves. */
export function identify({ group, kind, namespace, name }: Manifest): string {
  return `${group}/${kind}/${namespace ?? ""}/${name}`;
}

/** Such an object costs no quota, and must not be taken for one whose namespace is unknown. */
export function isClusterWide({ kind }: Manifest): boolean {
  return CLUSTER_WIDE.test(kind);
}

export function inNamespace(manifest: Manifest, namespace: string | null): Manifest {
  return manifest.namespace === namespace || isClusterWide(manifest) ? manifest : { ...manifest, namespace };
}

/** Whether the API server makes its name up from `generateName`. */
export function isGenerated({ body }: Manifest): boolean {
  const name = valueAt(body.metadata, ["name"]);
  return name === undefined || name === null || name === "";
}

/** As with `kubectl apply`, the last definition wins. Objects that only have a `generateName` are each their own. */
export function withoutDuplicates(manifests: Iterable<Manifest>): Manifest[] {
  const byId = new Map<string, Manifest>();
  const generated = new Map<string, Set<unknown>>();
  for (const manifest of manifests) {
    let named = manifest;
    if (isGenerated(manifest)) {
      const bodies = remember(generated, identify(manifest), () => new Set());
      if (bodies.has(manifest.body)) continue;
      if (bodies.add(manifest.body).size > 1) named = { ...manifest, name: `${manifest.name}${bodies.size}` };
    }
    byId.set(identify(named), named);
  }
  return [...byId.values()];
}
