import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import { identify } from "../objects.js";
import { parentOf } from "../paths.js";

/** Two folders that both define one of these cannot be parts of one deployment. */
export function isTelling({ kind }: Manifest): boolean {
  return /^(ResourceQuota|Deployment|StatefulSet|DaemonSet|CronJob|Job|Pod|ReplicaSet|ReplicationController|Rollout)$/.test(
    kind,
  );
}

/**
 * The folders that hold copies of one another, among the objects of one namespace: they define the same quota,
 * or at least half of the workloads of one are also the other's. A stray duplicate does not divide a namespace.
 */
export function findCopies(manifests: readonly Manifest[]): string[] {
  const telling = manifests.filter(isTelling);
  if (new Set(telling.map(identify)).size === telling.length) return [];
  return copiesBelow("", telling);
}

function copiesBelow(folder: string, manifests: readonly Manifest[]): string[] {
  // The files of the folder itself count as one more branch.
  const branches = new Map<string, Manifest[]>();
  for (const manifest of manifests) {
    const own = parentOf(manifest.source.file);
    const end = own.indexOf("/", folder.length + 1);
    remember(branches, own === folder || end === -1 ? own : own.slice(0, end), () => []).push(manifest);
  }
  const holders = new Map<string, Set<string>>();
  for (const [branch, members] of branches)
    for (const manifest of members) remember(holders, identify(manifest), () => new Set()).add(branch);

  const copies = new Set<string>();
  for (const members of branches.values()) {
    const repeated = members.filter((manifest) => (holders.get(identify(manifest))?.size ?? 0) > 1);
    const isQuota = ({ kind }: Manifest): boolean => kind === "ResourceQuota";
    if (!repeated.some(isQuota) && repeated.length * 2 < members.filter((manifest) => !isQuota(manifest)).length)
      continue;
    for (const manifest of repeated) for (const branch of holders.get(identify(manifest)) ?? []) copies.add(branch);
  }
  return [...branches].flatMap(([branch, members]) => {
    const deeper = branch === folder ? [] : copiesBelow(branch, members);
    return copies.has(branch) ? [branch, ...deeper] : deeper;
  });
}
