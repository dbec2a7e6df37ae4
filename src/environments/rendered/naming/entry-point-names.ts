import type { Deployer } from "../../../deployers/deployer.js";
import { DEPLOYERS } from "../../../deployers/index.js";
import { relativeTo } from "../../../files/globs.js";
import { baseName, isWithin, parentOf } from "../../../files/paths.js";
import { isEnvironmentName } from "../../plain/folder-names.js";
import { guessedAncestor, type ResolvedEntryPoint } from "../discovered.js";

/** Names an entry point after its folder: by a short name where that is unambiguous, and otherwise by its path. */
export function entryPointNamer(
  entryPoints: readonly ResolvedEntryPoint[],
  focus: string,
): (entryPoint: ResolvedEntryPoint) => string {
  const units = entryPoints.flatMap((each) => each.units).filter((unit) => !guessedAncestor(unit));
  const clusters = new Set(units.flatMap(({ cluster }) => cluster ?? []));
  const shortNames = unambiguousShortNames(new Set(entryPoints.map(({ folder }) => clusterFolderOf(folder))), clusters);
  return ({ folder, variant, isUnlisted }) => {
    const name = shortNames.get(clusterFolderOf(folder)) ?? pathName(folder, focus);
    const distinct = clusters.has(name) ? `./${name}` : name;
    const suffix = variant || (isUnlisted ? "unlisted" : undefined);
    return suffix ? `${distinct}@${suffix}` : distinct;
  };
}

/** A deployer's bootstrap folder stands for the folder above it. */
export function clusterFolderOf(folder: string): string {
  const isBootstrap = DEPLOYERS.some(({ naming }) => naming.bootstrapFolder === baseName(folder));
  return (isBootstrap && parentOf(folder)) || folder;
}

/** The deployer whose objects show that an entry point stands for a whole cluster. */
export function clusterDeployerOf({ units }: ResolvedEntryPoint): Deployer | undefined {
  return units.find(({ by }) => by && by.object.kind === by.deployer.naming.clusterKind)?.by?.deployer;
}

export function isWholeCluster(entryPoint: ResolvedEntryPoint): boolean {
  return clusterDeployerOf(entryPoint) !== undefined;
}

/** The name that an entry point has among many others. */
export function longNameOf({ folder, variant, isUnlisted }: ResolvedEntryPoint, focus: string): string {
  const suffix = variant || (isUnlisted ? "unlisted" : undefined);
  return suffix ? `${pathName(folder, focus)}@${suffix}` : pathName(folder, focus);
}

function pathName(folder: string, focus: string): string {
  const isBelowFocus = isWithin(folder, focus) && folder !== focus;
  return clusterFolderOf(isBelowFocus ? relativeTo(focus, folder) : baseName(folder) || ".");
}

/** By folder: `berlin` for `clusters/berlin`, and `production` for `overlays/production`. */
function unambiguousShortNames(folders: ReadonlySet<string>, clusters: ReadonlySet<string>): Map<string, string> {
  const overlays = new Set([...folders].filter((folder) => !belowClusters(folder) && isEnvironmentName(folder)));
  // `production` would mislead where several apps each have overlays of their own.
  const isOneApp = new Set([...overlays].map(parentOf)).size === 1;
  const proposed = [...folders].flatMap((folder): [string, string][] => {
    const name = belowClusters(folder) ?? (isOneApp && overlays.has(folder) ? baseName(folder) : undefined);
    return name ? [[folder, name]] : [];
  });
  const uses = new Map<string, number>();
  for (const [, name] of proposed) uses.set(name, (uses.get(name) ?? 0) + 1);
  return new Map(proposed.filter(([, name]) => uses.get(name) === 1 && !folders.has(name) && !clusters.has(name)));
}

function belowClusters(folder: string): string | undefined {
  return /(?:^|\/)clusters\/(.+)$/.exec(folder)?.[1];
}
