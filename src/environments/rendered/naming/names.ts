import type { DeployedUnit } from "../../../deployers/deployed-unit.js";
import { code } from "../../../prose.js";
import type { ResolvedEntryPoint } from "../discovered.js";
import { clusterFolderOf, entryPointNamer } from "./entry-point-names.js";
import { installationNamer, localClusterNaming } from "./local-cluster.js";

export interface EnvironmentName {
  readonly name: string;
  /** Why it is an environment, in a few words. */
  readonly origin: string;
}

/**
 * Says which environment a unit is in. That is the first there is of: the policy's name, the cluster that its deployer
 * names, the cluster that its deployer runs in, and the entry point. It sees both sides, so that names agree on both.
 */
export function environmentNamer(
  sides: readonly (readonly ResolvedEntryPoint[])[],
  focus: string,
): (entryPoint: ResolvedEntryPoint, unit: DeployedUnit) => EnvironmentName {
  const entryPointName = entryPointNamer(sides.flat(), focus);
  const installationName = installationNamer(sides, entryPointName);
  return (entryPoint, unit) =>
    fromPolicy(entryPoint, unit) ??
    fromTargetCluster(unit) ??
    fromLocalCluster(entryPoint, unit, installationName) ?? {
      name: entryPointName(entryPoint),
      origin: originOf(entryPoint),
    };
}

function fromPolicy(
  { policyName, units, origin }: ResolvedEntryPoint,
  { cluster }: DeployedUnit,
): EnvironmentName | undefined {
  if (policyName === undefined) return undefined;
  const hasOtherClusters = units.some((other) => other.cluster !== undefined && other.cluster !== cluster);
  return { name: cluster && hasOtherClusters ? `${policyName}/${cluster}` : policyName, origin };
}

function fromTargetCluster(unit: DeployedUnit): EnvironmentName | undefined {
  if (unit.cluster === undefined || !unit.by) return undefined;
  return { name: unit.cluster, origin: (localClusterNaming(unit) ?? unit.by.deployer.naming).clusterOrigin };
}

function fromLocalCluster(
  entryPoint: ResolvedEntryPoint,
  unit: DeployedUnit,
  installationName: (entryPoint: ResolvedEntryPoint) => string | undefined,
): EnvironmentName | undefined {
  const naming = localClusterNaming(unit);
  if (naming?.localCluster === undefined) return undefined;
  // Where another deployer makes the entry point a cluster, this one runs in that cluster.
  if (entryPoint.units.some((other) => other.by && !localClusterNaming(other))) return undefined;
  return { name: installationName(entryPoint) ?? naming.localCluster, origin: naming.clusterOrigin };
}

function originOf({ units, folder, origin }: ResolvedEntryPoint): string {
  const deployer = units.find(({ by }) => by && by.object.kind === by.deployer.naming.clusterKind)?.by?.deployer;
  return deployer ? `the ${deployer.name} entry point ${code(clusterFolderOf(folder) || ".")}` : origin;
}
