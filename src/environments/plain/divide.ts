import { isWithin } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { ClusterFolder, ClusterFolders } from "./cluster-folders.js";
import { findCopies, isWorkload } from "./copies.js";
import { isSharedFolder } from "./folder-names.js";

export const SIDES = ["base", "head"] as const;
export type SideName = (typeof SIDES)[number];

export const NO_CLUSTER_FOLDER: ClusterFolder = { folder: "", name: "default", origin: "plain manifests" };

/** An object on one side, with the cluster's folder that it is in. */
export interface LocatedObject {
  readonly side: SideName;
  readonly manifest: Manifest;
  readonly folder: string;
  readonly root: ClusterFolder | undefined;
}

type Share = [ClusterFolder, readonly LocatedObject[]];

/**
 * Shares out one namespace's objects. Those outside any cluster's folder join each cluster that has their namespace,
 * and all `clusters` if their own folder says that it is shared.
 */
export function* divideNamespace(
  namespace: string | null,
  objects: readonly LocatedObject[],
  clusters: readonly ClusterFolder[],
  clusterFolders: ClusterFolders,
): Generator<Share> {
  const loose = objects.filter(({ root }) => !root);
  const shared = loose.filter(({ folder }) => isSharedFolder(folder));
  const roots = [...new Set([...(shared.length > 0 ? clusters : []), ...objects.flatMap(({ root }) => root ?? [])])];
  // Tests and examples are not deployed together with the real workloads.
  const runsAlone = loose.some(({ manifest }) => isWorkload(manifest));
  const takers = roots.filter(({ aside }) => !(aside && runsAlone));
  // Nothing says that objects which name no namespace go to the same one.
  const joining = new Set(takers.length === 0 ? [] : namespace === null ? shared : loose);

  // A cluster that is added or removed has nothing on the other side, unless the objects have nowhere else to be.
  const takersOn = (side: SideName): Set<string> => {
    const present = takers.filter(({ folder }) => clusterFolders.has(side, folder));
    return new Set((present.length > 0 ? present : takers).map(({ name }) => name));
  };
  const taking = { base: takersOn("base"), head: takersOn("head") };

  const byName = new Map<string | undefined, LocatedObject[]>();
  for (const each of objects) remember(byName, each.root?.name, () => []).push(each);
  for (const [name, root] of new Map(roots.map((each) => [each.name, each]))) {
    const joined = [...joining].filter(({ side }) => taking[side].has(name));
    yield* divideCopies(root, joined, byName.get(name) ?? []);
  }
  const rest = loose.filter((each) => !joining.has(each));
  if (rest.length > 0) yield* divideCopies(NO_CLUSTER_FOLDER, [], rest);
}

/** Copies of one app within a cluster's folder are alternatives, and each gets what stands outside all of them. */
function* divideCopies(
  root: ClusterFolder,
  shared: readonly LocatedObject[],
  own: readonly LocatedObject[],
): Generator<Share> {
  const on = (side: SideName): LocatedObject[] => own.filter((each) => each.side === side);
  const copies = new Set(SIDES.flatMap((side) => findCopies(on(side).map(({ manifest }) => manifest))));
  if (copies.size === 0) return yield [root, [...shared, ...own]];

  const innermostFirst = [...copies].sort((a, b) => b.length - a.length);
  const byCopy = new Map<string | undefined, LocatedObject[]>();
  for (const each of own) {
    const copy = innermostFirst.find((folder) => isWithin(each.folder, folder));
    remember(byCopy, copy, () => []).push(each);
  }
  const outside = [...shared, ...(byCopy.get(undefined) ?? [])];
  byCopy.delete(undefined);
  const sidesOf = (members: readonly LocatedObject[]): Set<SideName> => new Set(members.map(({ side }) => side));
  const occupied = sidesOf([...byCopy.values()].flat());
  for (const [folder = "", members] of byCopy) {
    const inner = isWithin(folder, root.folder) ? folder.slice(root.folder.length).replace(/^\//, "") : folder;
    const name = inner === "" ? root.name : root === NO_CLUSTER_FOLDER ? inner : `${root.name}/${inner}`;
    const present = sidesOf(members);
    const joining = outside.filter(({ side }) => present.has(side) || !occupied.has(side));
    yield [{ folder, name, origin: "another folder defines the same objects", isCopy: true }, [...joining, ...members]];
  }
}
