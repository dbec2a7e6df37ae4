import type { Manifest } from "../kubernetes/manifest.js";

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

/** As with `kubectl apply`, the last definition wins. Objects that only have a `generateName` are each their own. */
export function withoutDuplicates(manifests: Iterable<Manifest>): Manifest[] {
  const byId = new Map<string, Manifest>();
  for (const manifest of manifests) {
    let named = manifest;
    const generated = !Object.hasOwn(manifest.body.metadata ?? {}, "name");
    for (let copy = 2; generated && (byId.get(identify(named))?.body ?? named.body) !== named.body; copy++)
      named = { ...manifest, name: `${manifest.name}${copy}` };
    byId.set(identify(named), named);
  }
  return [...byId.values()];
}
