import { chainOf, type DeployedUnit } from "../../../deployers/deployed-unit.js";
import type { ClusterNaming } from "../../../deployers/deployer.js";
import { baseName, parentOf } from "../../../files/paths.js";
import { remember } from "../../../remember.js";
import { isEnvironmentName } from "../../plain/folder-names.js";
import type { ResolvedEntryPoint } from "../discovered.js";

type Label = (entryPoint: ResolvedEntryPoint) => string | undefined;

/** That of the nearest deployer above a unit which has a name for the cluster that it runs in. */
export function localClusterNaming(unit: DeployedUnit): ClusterNaming | undefined {
  return chainOf(unit).find(({ deployer }) => deployer.naming.localCluster !== undefined)?.deployer.naming;
}

/**
 * A name such as `in-cluster` means wherever the deployer runs, and a repository may serve several installations.
 * Entry points belong to different ones if they fill one namespace from folders of different stages, or if they define
 * the same unit. This names those, and gives undefined for the rest.
 */
export function installationNamer(sides: readonly (readonly ResolvedEntryPoint[])[], entryPointName: Label): Label {
  const stages = new Set(sides.flatMap((side) => clashingLabels(side, stageOf, ({ by }) => by?.namespace)));
  const names = new Set(sides.flatMap((side) => clashingLabels(side, entryPointName, ({ id }) => id)));
  const ifAmong = (labels: ReadonlySet<string | undefined>, label: string | undefined): string | undefined =>
    labels.has(label) ? label : undefined;
  return (entryPoint) => ifAmong(stages, stageOf(entryPoint)) ?? ifAmong(names, entryPointName(entryPoint));
}

/** Its values variant, or else the nearest folder at or above it that is named like an environment. */
function stageOf(entryPoint: ResolvedEntryPoint): string | undefined {
  let { folder } = entryPoint;
  while (folder !== "" && !isEnvironmentName(folder)) folder = parentOf(folder);
  return entryPoint.variant ?? (baseName(folder) || undefined);
}

/** The labels of the entry points that have a unit in the local cluster with the same key as one of another label. */
function clashingLabels(
  entryPoints: readonly ResolvedEntryPoint[],
  labelOf: Label,
  keyOf: (unit: DeployedUnit) => unknown,
): string[] {
  const labelsByKey = new Map<unknown, Set<string>>();
  for (const entryPoint of entryPoints) {
    const label = labelOf(entryPoint);
    if (label === undefined) continue;
    for (const unit of entryPoint.units.filter(isSentToLocalCluster))
      remember(labelsByKey, keyOf(unit), () => new Set()).add(label);
  }
  return [...labelsByKey.values()].flatMap((labels) => (labels.size > 1 ? [...labels] : []));
}

function isSentToLocalCluster({ cluster, by }: DeployedUnit): boolean {
  return cluster === undefined && by?.deployer.naming.localCluster !== undefined;
}
