import type { ApplySetting } from "../../kubernetes/apply-behaviour.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import { type FieldPath, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { differsAt, pathIn, withLiveField } from "./live-fields.js";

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
  /** What the cluster holds afterwards. It is the head's own list where no deployer is known. */
  readonly manifests: readonly Manifest[];
  readonly leftBehind: readonly LeftBehind[];
  readonly notApplied: readonly NotApplied[];
}

/** What deployers make of a change, before the API server sees it. */
export function deployerStep(base: readonly Manifest[], head: readonly Manifest[]): DeployerStep {
  const isDeployed = ({ applied }: Manifest): boolean => applied !== undefined;
  if (!base.some(isDeployed) && !head.some(isDeployed)) return { manifests: head, leftBehind: [], notApplied: [] };

  const removed = new Map(base.map((manifest) => [identify(manifest), manifest]));
  const notApplied: NotApplied[] = [];
  const manifests = head.flatMap((manifest) => {
    const before = removed.get(identify(manifest));
    removed.delete(identify(manifest));
    return (before ? updated(before, manifest, notApplied) : created(manifest, notApplied)) ?? [];
  });

  const isPrunedNamespace = ({ kind, applied }: Manifest): boolean =>
    kind === "Namespace" && applied?.pruning.outcome === "pruned";
  const deletedNamespaces = new Set([...removed.values()].filter(isPrunedNamespace).map(({ name }) => name));
  const leftBehind: LeftBehind[] = [];
  for (const manifest of removed.values()) {
    const { pruning, heldBack } = manifest.applied ?? {};
    if (pruning?.outcome === "kept" && !deletedNamespaces.has(manifest.namespace ?? ""))
      leftBehind.push({ manifest, setting: pruning });
    else if (heldBack) notApplied.push({ manifest, before: manifest, setting: heldBack, when: "delayed" });
  }
  return {
    manifests: [...manifests, ...leftBehind.map(({ manifest }) => manifest)],
    leftBehind,
    // What such an object holds moves no figure, so an edit to it gives no cause to look at its namespace.
    notApplied: notApplied.filter(({ manifest }) => !["ConfigMap", "Secret"].includes(manifest.kind)),
  };
}

function created(manifest: Manifest, notApplied: NotApplied[]): Manifest | undefined {
  const { neverCreated, neverUpdated, heldBack } = manifest.applied ?? {};
  if (neverCreated && neverUpdated) {
    notApplied.push({ manifest, before: undefined, setting: neverUpdated, when: "never" });
    return undefined;
  }
  if (heldBack) notApplied.push({ manifest, before: undefined, setting: heldBack, when: "delayed" });
  return manifest;
}

/** The object as it is applied. What is left out of it goes to `notApplied`. */
function updated(before: Manifest, manifest: Manifest, notApplied: NotApplied[]): Manifest {
  const { neverUpdated, heldBack, ignoredFields = [] } = manifest.applied ?? {};
  if ((!neverUpdated && !heldBack && ignoredFields.length === 0) || sameMeaning(before.body, manifest.body))
    return manifest;
  if (neverUpdated) {
    notApplied.push({ manifest, before, setting: neverUpdated, when: "never" });
    return { ...manifest, body: before.body };
  }

  const edits = ignoredFields.flatMap((setting) =>
    setting.paths
      .map((steps) => ({ setting, path: pathIn(manifest.body, before.body, steps) }))
      .filter(({ path }) => differsAt(manifest.body, before.body, path)),
  );
  let body: JsonObject = manifest.body;
  let compared: JsonObject = manifest.body;
  for (const { setting, path } of edits) {
    if (setting.effect !== "perhaps") compared = withLiveField(compared, before.body, path);
    if (setting.effect === "starts-no-sync") continue;
    // A field that the base lacks has a live value only if the API server gives it one.
    const isKept = setting.effect === "kept" && valueAt(before.body, path) !== undefined;
    if (isKept) body = withLiveField(body, before.body, path);
    notApplied.push({ manifest, before, setting, when: isKept ? "never" : "perhaps", path });
  }
  const unseen = sameMeaning(before.body, compared) && edits.find(({ setting }) => setting.effect === "starts-no-sync");
  const delay = heldBack ?? (unseen ? unseen.setting : undefined);
  if (delay && !sameMeaning(before.body, body)) notApplied.push({ manifest, before, setting: delay, when: "delayed" });
  return body === manifest.body ? manifest : { ...manifest, body };
}
