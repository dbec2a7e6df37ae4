import type { ApplySetting, IgnoredFields } from "../../kubernetes/apply-behaviour.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import { type FieldPath, isObject, type JsonObject, type Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { withLiveField } from "./live-fields.js";

/** An object that the change removes, and that stays in the cluster. */
export interface LeftBehind {
  readonly manifest: Manifest;
  readonly setting: ApplySetting;
}

/** An edit that does not reach the cluster with the merge. */
export interface NotApplied {
  /** As the head writes it, or as the base did where the change removes it. */
  readonly manifest: Manifest;
  readonly before: Manifest | undefined;
  readonly setting: ApplySetting;
  /** An edit that is `delayed`, or `perhaps` ignored, is counted as if it were applied. */
  readonly when: "never" | "delayed" | "perhaps";
  /** The ignored field, where the rest of the object is applied. */
  readonly path?: FieldPath;
}

export interface DeployerStep {
  /** What the cluster holds afterwards. It is the head's own list where the deployers do just what is written. */
  readonly manifests: readonly Manifest[];
  readonly leftBehind: readonly LeftBehind[];
  readonly notApplied: readonly NotApplied[];
}

/** What deployers make of a change, before the API server sees it. */
export function deployerStep(base: readonly Manifest[], head: readonly Manifest[]): DeployerStep {
  const isDeployed = ({ applied }: Manifest): boolean => applied !== undefined;
  if (base.length === 0 || !(base.some(isDeployed) || head.some(isDeployed)))
    return { manifests: head, leftBehind: [], notApplied: [] };

  const removed = new Map(base.map((manifest) => [identify(manifest), manifest]));
  const notApplied: NotApplied[] = [];
  const manifests = head.map((manifest) => {
    const before = removed.get(identify(manifest));
    removed.delete(identify(manifest));
    return update(before, manifest, notApplied);
  });
  const leftBehind: LeftBehind[] = [];
  for (const manifest of removed.values()) {
    const { pruning, heldBack } = manifest.applied ?? {};
    if (pruning?.outcome === "kept") leftBehind.push({ manifest, setting: pruning });
    else if (heldBack) notApplied.push({ manifest, before: manifest, setting: heldBack, when: "delayed" });
  }
  return { manifests: [...manifests, ...leftBehind.map(({ manifest }) => manifest)], leftBehind, notApplied };
}

/** The object as it is applied. What is left out of it goes to `notApplied`. */
function update(before: Manifest | undefined, manifest: Manifest, notApplied: NotApplied[]): Manifest {
  const { neverUpdated, heldBack, ignoredFields = [] } = manifest.applied ?? {};
  if (!neverUpdated && !heldBack && ignoredFields.length === 0) return manifest;
  if (before && sameMeaning(before.body, manifest.body)) return manifest;
  if (before && neverUpdated) {
    notApplied.push({ manifest, before, setting: neverUpdated, when: "never" });
    return { ...manifest, body: before.body };
  }
  const body = before ? withoutIgnored(before, manifest, ignoredFields, notApplied) : manifest.body;
  if (heldBack && !sameMeaning(before?.body, body))
    notApplied.push({ manifest, before, setting: heldBack, when: "delayed" });
  return body === manifest.body ? manifest : { ...manifest, body };
}

function withoutIgnored(
  before: Manifest,
  manifest: Manifest,
  ignoredFields: readonly IgnoredFields[],
  notApplied: NotApplied[],
): JsonObject {
  let { body } = manifest;
  for (const setting of ignoredFields) {
    if (!setting.paths) notApplied.push({ manifest, before, setting, when: "perhaps" });
    for (const pattern of setting.paths ?? []) {
      const kept = withLiveField(body, before.body, pattern, (path) =>
        notApplied.push({ manifest, before, setting, when: "never", path }),
      );
      if (isObject(kept)) body = kept;
    }
  }
  return body;
}
