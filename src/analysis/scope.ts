import type { EnvironmentChange } from "../environments/environment.js";
import { typeOf } from "../kubernetes/classes.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import { memorySettingsIn } from "../kubernetes/heap.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { bearsOnOtherNamespaces, isClusterWide } from "../platform/kinds.js";
import { remember } from "../remember.js";

export type ByNamespace = Map<string | null, Manifest[]>;

export function groupByNamespace(manifests: readonly Manifest[]): ByNamespace {
  const groups: ByNamespace = new Map();
  for (const manifest of manifests) {
    if (isClusterWide(manifest)) continue;
    remember(groups, manifest.namespace, () => []).push(manifest);
  }
  return groups;
}

/** The objects that are on one side only, or mean something else on the other. Both sides' versions are given. */
export function changedObjects({ base, head }: EnvironmentChange): Manifest[] {
  const unpaired = new Set(base.manifests);
  const candidates = head.manifests.filter((manifest) => !unpaired.delete(manifest));
  const earlier = new Map([...unpaired].map((manifest) => [identify(manifest), manifest]));
  const changed = candidates.filter((manifest) => {
    const before = earlier.get(identify(manifest));
    if (!before || !isAlike(before, manifest)) return true;
    earlier.delete(identify(manifest));
    return false;
  });
  return [...changed, ...earlier.values()];
}

function isAlike(before: Manifest, after: Manifest): boolean {
  return before.body === after.body || sameMeaning(bearingOnCapacity(before), bearingOnCapacity(after));
}

/** Of a ConfigMap or a Secret, only that it exists and any memory settings, unless a product keeps its settings there. */
function bearingOnCapacity(manifest: Manifest): unknown {
  if (["/ConfigMap", "/Secret"].includes(typeOf(manifest)) && !bearsOnOtherNamespaces(manifest))
    return manifest.kind === "ConfigMap" ? memorySettingsIn(manifest) : {};
  if (manifest.kind !== "Namespace") return manifest.body;
  const { metadata } = manifest.body;
  return { labels: valueAt(metadata, ["labels"]), annotations: valueAt(metadata, ["annotations"]) };
}

/** What no longer parses or renders cannot be applied, so the cluster keeps what it had, and nothing seems to be freed. */
export function withUnappliedKept(change: EnvironmentChange): EnvironmentChange {
  const { base, head } = change;
  const known = new Set(base.broken.map(({ identity }) => identity));
  const files = new Set(head.broken.filter(({ identity }) => !known.has(identity)).map(({ file }) => file));
  if (files.size === 0) return change;
  const present = new Set(head.manifests.map(identify));
  const kept = base.manifests.filter(
    (manifest) => (files.has(manifest.source.file) || manifest.source.renderedBy) && !present.has(identify(manifest)),
  );
  return { ...change, head: { ...head, manifests: [...head.manifests, ...kept] } };
}
