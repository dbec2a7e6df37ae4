import { annotationOf, type Manifest } from "../kubernetes/manifest.js";
import { isGenerated } from "../kubernetes/objects.js";
import type { ClassesInForce } from "../kubernetes/updates/claims.js";
import { refusedEdit } from "../kubernetes/updates/index.js";
import type { RefusedEdit } from "../kubernetes/updates/refused-edit.js";
import { hookTiming, isRecreatedHook } from "../kubernetes/workloads/hooks.js";

/** An object that runs, and the version that is sent in its place. */
export interface Update {
  readonly before: Manifest;
  readonly after: Manifest;
}

export interface RefusedUpdate extends Update {
  readonly edit: RefusedEdit;
  /** Why the deployer then deletes the object and creates it again, as a clause. Undefined if it does not. */
  readonly recreatedBecause: string | undefined;
}

export function refusedUpdates(updates: readonly Update[], classes: ClassesInForce): RefusedUpdate[] {
  return updates.flatMap(({ before, after }) => {
    // A hook that no release runs, such as a chart's test, is never sent.
    const edit = isGenerated(after) || hookTiming(after) === "never" ? undefined : refusedEdit(before, after, classes);
    if (!edit) return [];
    const doubt = edit.doubt ?? doubtFromRenderer(after);
    return [{ before, after, edit: { ...edit, doubt }, recreatedBecause: whyRecreated(after) }];
  });
}

function doubtFromRenderer(manifest: Manifest): string | undefined {
  // Only a script says whether a Template is applied again, and to which projects.
  if (manifest.source.renderedBy === "oc process")
    return "There is no update if the Template only creates its objects, as with `oc new-app` or `oc create`.";
  return mayBeNamedByRevision(manifest)
    ? "The update passes if the chart puts the release's revision into the name."
    : undefined;
}

/** Every render is revision 1, while each real upgrade would give such a Job a new name. */
function mayBeNamedByRevision({ kind, name, source }: Manifest): boolean {
  return ["Job", "Pod"].includes(kind) && source.renderedBy !== undefined && /(^|\D)1(-|$)/.test(name);
}

/** Where no deployer is known, annotations still count, since one outside the repository may read them. */
function whyRecreated(manifest: Manifest): string | undefined {
  const annotation = (key: string): string => String(annotationOf(manifest, key));
  const forced =
    /^enabled$/i.test(annotation("kustomize.toolkit.fluxcd.io/force")) ||
    /Force=true/.test(annotation("argocd.argoproj.io/sync-options"));
  if (manifest.applied) return manifest.applied.recreated?.clause;
  if (isRecreatedHook(manifest)) return "it is a hook";
  return forced ? "its annotations force the update" : undefined;
}
