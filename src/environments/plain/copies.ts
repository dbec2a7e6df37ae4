import { parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify, isGenerated } from "../../kubernetes/objects.js";
import { isPodController, isQuota } from "../../platform/kinds.js";
import { remember } from "../../remember.js";

/** DeploymentConfigs are left out: to count them would rename environments that policies and acceptances refer to. */
export function isWorkload(manifest: Manifest): boolean {
  return isPodController(manifest) && manifest.kind !== "DeploymentConfig";
}

/** Two folders that both define one of these are seldom deployed together. */
export function isOncePerCluster(manifest: Manifest): boolean {
  return isQuota(manifest) || (isWorkload(manifest) && !isGenerated(manifest));
}

/** How many of a folder's workloads another folder defines too, and whether that is at least half of them. */
interface Tally {
  readonly repeated: number;
  readonly isMost: boolean;
}

/**
 * The folders that hold copies of one another, among the objects of one namespace: they define the same quota, or
 * largely the same workloads. One stray duplicate of a larger folder's workload does not divide a namespace.
 */
export function findCopies(manifests: readonly Manifest[]): string[] {
  const unique = manifests.filter(isOncePerCluster);
  if (new Set(unique.map(identify)).size === unique.length) return [];
  return copiesBelow("", unique);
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

  const tallies = new Map<string, Tally>();
  for (const [branch, members] of branches) {
    const workloads = members.filter(isWorkload);
    const repeated = workloads.filter((manifest) => (holders.get(identify(manifest))?.size ?? 0) > 1).length;
    tallies.set(branch, { repeated, isMost: repeated * 2 >= workloads.length });
  }
  const copies = new Set<string>();
  const quotas = new Set(manifests.filter(isQuota).map(identify));
  for (const [id, own] of holders) {
    if (own.size < 2) continue;
    const each = [...own].map((branch) => tallies.get(branch) as Tally);
    const alike = each.filter(({ isMost }) => isMost);
    const areCopies = quotas.has(id) || alike.length > 1 || alike.some(({ repeated }) => repeated > 1);
    if (areCopies) for (const branch of own) copies.add(branch);
  }
  return [...branches].flatMap(([branch, members]) => {
    const deeper = branch === folder ? [] : copiesBelow(branch, members);
    return copies.has(branch) ? [branch, ...deeper] : deeper;
  });
}
