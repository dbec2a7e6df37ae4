import type { BrokenSource } from "../../files/manifests.js";
import { isWithin, parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { isClusterSetting } from "../../platform/cluster-settings.js";
import { remember } from "../../remember.js";
import type { UnmeasuredSource } from "../../renderers/unmeasured.js";
import type { Environment, EnvironmentChange } from "../environment.js";
import { pairRenamed } from "../renames.js";
import type { ClusterFolder, ClusterFolders } from "./cluster-folders.js";
import { homeOf, type PlainContents } from "./contents.js";
import { divideNamespace, type LocatedObject, NO_CLUSTER_FOLDER, SIDES, type SideName } from "./divide.js";
import { isSharedFolder } from "./folder-names.js";

class EnvironmentDraft {
  readonly base = { manifests: [] as Manifest[], broken: [] as BrokenSource[], unmeasured: [] as UnmeasuredSource[] };
  readonly head = { manifests: [] as Manifest[], broken: [] as BrokenSource[], unmeasured: [] as UnmeasuredSource[] };
  constructor(readonly root: ClusterFolder) {}
}

/** Sorts plain files into environments, one namespace at a time. `docs/environments.md` gives the rules. */
export async function plainEnvironments(
  contents: PlainContents,
  clusterFolders: ClusterFolders,
): Promise<EnvironmentChange[]> {
  const roots = new Map<string, ClusterFolder | undefined>();
  for (const { manifests, broken, unmeasured } of [contents.base, contents.head]) {
    for (const { file } of [...manifests.map(({ source }) => source), ...broken, ...unmeasured]) {
      const folder = parentOf(file);
      if (!roots.has(folder)) roots.set(folder, await clusterFolders.rootOf(folder));
    }
  }
  const byHome = new Map<string | null | undefined, LocatedObject[]>();
  for (const side of SIDES) {
    for (const manifest of contents[side].manifests) {
      const folder = parentOf(manifest.source.file);
      remember(byHome, homeOf(manifest), () => []).push({ side, manifest, folder, root: roots.get(folder) });
    }
  }

  const drafts = new Map<string, EnvironmentDraft>();
  const draftOf = (root: ClusterFolder): EnvironmentDraft =>
    remember(drafts, root.name, () => new EnvironmentDraft(root));
  const isAnyShared = [...roots].some(([folder, root]) => !root && isSharedFolder(folder));
  const clusters = isAnyShared ? await clusterFolders.clusters() : [];
  for (const [home, objects] of byHome) {
    if (home === undefined) continue;
    for (const [root, members] of divideNamespace(home, objects, clusters, clusterFolders)) {
      for (const { side, manifest } of members) draftOf(root)[side].manifests.push(manifest);
    }
  }
  const draftFor = (file: string): EnvironmentDraft => draftOf(roots.get(parentOf(file)) ?? NO_CLUSTER_FOLDER);
  for (const side of SIDES) {
    for (const broken of contents[side].broken) draftFor(broken.file)[side].broken.push(broken);
    for (const source of contents[side].unmeasured) draftFor(source.file)[side].unmeasured.push(source);
  }

  // A class, node pool or shared quota that serves no namespace here is still checked, and may serve a rendered one.
  for (const { manifest, root } of byHome.get(undefined) ?? []) {
    const isServing = [...drafts.keys()].some((name) => !root || isWithin(name, root.name));
    if (!isServing && (isClusterSetting(manifest) || manifest.kind.endsWith("Class")))
      draftOf(root ?? NO_CLUSTER_FOLDER);
  }

  const changes = [...drafts.values()].map((draft) => finish(draft, byHome.get(undefined) ?? []));
  const lacksFolder = (side: SideName, name: string): boolean =>
    name === NO_CLUSTER_FOLDER.name || !clusterFolders.has(side, drafts.get(name)?.root.folder ?? "");
  return pairRenamed(
    changes,
    (name) => lacksFolder("base", name),
    (name) => lacksFolder("head", name),
  );
}

function finish(draft: EnvironmentDraft, clusterWide: readonly LocatedObject[]): EnvironmentChange {
  const { folder, name, origin } = draft.root;
  const serving = clusterWide.filter(({ root }) => !root || isWithin(name, root.name));
  // The nearest definition comes last, and wins.
  const isInCluster = (each: LocatedObject): boolean => each.root !== undefined;
  const isInFolder = (each: LocatedObject): boolean => isWithin(each.folder, folder);
  const nearestLast = [
    ...serving.filter((each) => !isInCluster(each) && !isInFolder(each)),
    ...serving.filter((each) => isInCluster(each) !== isInFolder(each)),
    ...serving.filter((each) => isInCluster(each) && isInFolder(each)),
  ];
  const side = (which: SideName): Environment => {
    const classes = nearestLast.filter((each) => each.side === which).map(({ manifest }) => manifest);
    return { ...draft[which], manifests: withoutDuplicates([...classes, ...draft[which].manifests]) };
  };
  const isUnplaced = draft.root === NO_CLUSTER_FOLDER || draft.root.aside || draft.root.isCopy;
  return {
    name,
    origin,
    ...(isUnplaced && { isUnplaced }),
    ...(draft.root.aside && { isAside: true }),
    base: side("base"),
    head: side("head"),
    ineffectiveValues: [],
  };
}
