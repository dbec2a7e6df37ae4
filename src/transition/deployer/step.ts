import type { ApplySetting, IgnoredFields } from "../../kubernetes/apply-behaviour.js";
import { type Classes, readClasses } from "../../kubernetes/classes.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import { type FieldPath, type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { refusedEdit } from "../../kubernetes/updates/index.js";
import { isHook } from "../../kubernetes/workloads/hooks.js";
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
  /** The identities of the edited objects that are deleted and made anew, whether or not the edit is refused. */
  readonly replaced: ReadonlySet<string>;
}

/** What deployers make of a change, before the API server sees it. */
export function deployerStep(base: readonly Manifest[], head: readonly Manifest[]): DeployerStep {
  const isDeployed = ({ applied }: Manifest): boolean => applied !== undefined;
  if (!base.some(isDeployed) && !head.some(isDeployed))
    return { manifests: head, leftBehind: [], notApplied: [], replaced: new Set() };

  const removed = new Map(base.map((manifest) => [identify(manifest), manifest]));
  const notApplied: NotApplied[] = [];
  const sent = head.flatMap((manifest): Sent[] => {
    const before = removed.get(identify(manifest));
    removed.delete(identify(manifest));
    const after = before ? updated(before, handedOver(before, manifest), notApplied) : created(manifest, notApplied);
    return after ? [{ before, after }] : [];
  });
  const replaced = sent.filter((each) => each.before && each.after.applied?.isAlwaysRecreated && isEdited(each));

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
    manifests: [...sent.map(({ after }) => after), ...leftBehind.map(({ manifest }) => manifest)],
    leftBehind,
    // What such an object holds moves no figure, so an edit to it gives no cause to look at its namespace.
    notApplied: withoutSynced(notApplied, sent, [...removed.values()]).filter(
      ({ manifest }) => !["ConfigMap", "Secret"].includes(manifest.kind),
    ),
    replaced: new Set(replaced.map(({ after }) => identify(after))),
  };
}

interface Sent {
  readonly before: Manifest | undefined;
  readonly after: Manifest;
}

function isEdited({ before, after }: Sent): boolean {
  return !before || !sameMeaning(before.body, after.body);
}

/** An object that moves to another GitOps object is pruned by the first for as long as the second cannot update it. */
function handedOver({ applied: earlier }: Manifest, manifest: Manifest): Manifest {
  const { applied } = manifest;
  if (!earlier || !applied || earlier.owner === applied.owner || earlier.pruning.outcome === "kept") return manifest;
  const recreated = { clause: "what deployed it until now deletes it", locate: () => manifest.source.locate([]) };
  return { ...manifest, applied: { ...applied, recreated: applied.recreated ?? recreated } };
}

/** An edit that starts no sync is applied all the same if another object of its Application starts one. */
function withoutSynced(
  edits: readonly NotApplied[],
  sent: readonly Sent[],
  removed: readonly Manifest[],
): NotApplied[] {
  const ruleOf = ({ manifest, setting }: NotApplied): IgnoredFields | undefined =>
    manifest.applied?.ignoredFields?.find((each) => each === setting && each.effect === "starts-no-sync");
  const unseen = new Set(edits.filter(ruleOf).map(({ manifest }) => identify(manifest)));
  if (unseen.size === 0) return [...edits];
  const starters = [
    ...sent.filter((each) => !unseen.has(identify(each.after)) && isEdited(each)).map(({ after }) => after),
    ...removed.filter(({ applied }) => applied?.pruning.outcome === "pruned"),
  ];
  const synced = new Set(starters.filter((each) => !isHook(each)).map(({ applied }) => applied?.owner));
  return edits.filter((edit) => ruleOf(edit)?.isSyncedAlone !== false || !synced.has(edit.manifest.applied?.owner));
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
  if (edits.some(({ setting }) => setting.isTriedFirst) && !heldBack && isRefused(before, manifest)) return manifest;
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

/** Whether the API server refuses the update whatever classes the cluster has. */
function isRefused(before: Manifest, after: Manifest): boolean {
  const none = (): Classes => readClasses([]);
  const edit = refusedEdit(before, after, { before: none, after: none });
  return edit !== undefined && edit.doubt === undefined;
}
