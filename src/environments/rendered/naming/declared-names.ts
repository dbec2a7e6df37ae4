import type { DeployedUnit } from "../../../deployers/deployed-unit.js";
import { code } from "../../../prose.js";
import { remember } from "../../../remember.js";
import type { ResolvedEntryPoint } from "../discovered.js";
import { clusterDeployerOf, clusterFolderOf, entryPointNamer } from "./entry-point-names.js";
import { installationNamer, localClusterNaming } from "./local-cluster.js";

export interface EnvironmentName {
  readonly name: string;
  /** Why it is an environment, in a few words. */
  readonly origin: string;
}

export interface DeclaredName extends EnvironmentName {
  /** Set where nothing names the cluster, so that this is only the entry point's own name. */
  readonly isEntryPointName?: boolean;
}

/**
 * Says which environment a unit is in before overlays are joined. That is the first there is of: the policy's name, the
 * cluster that its deployer names, the cluster that its deployer runs in, and the entry point. Policies and acceptances
 * hold the names that this gives, so they must not change.
 */
export function declaredNamer(
  sides: readonly (readonly ResolvedEntryPoint[])[],
  focus: string,
): (entryPoint: ResolvedEntryPoint, unit: DeployedUnit) => DeclaredName {
  const entryPointName = entryPointNamer(sides.flat(), focus);
  const installationName = installationNamer(sides, entryPointName);
  return (entryPoint, unit) =>
    fromPolicy(entryPoint, unit) ??
    fromTargetCluster(unit) ??
    fromLocalCluster(entryPoint, unit, installationName) ?? {
      name: entryPointName(entryPoint),
      origin: originOf(entryPoint),
      isEntryPointName: true,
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

const withOtherDeployer = new WeakMap<readonly DeployedUnit[], boolean>();

function fromLocalCluster(
  entryPoint: ResolvedEntryPoint,
  unit: DeployedUnit,
  installationName: (entryPoint: ResolvedEntryPoint) => string | undefined,
): EnvironmentName | undefined {
  const naming = localClusterNaming(unit);
  if (naming?.localCluster === undefined) return undefined;
  // Where another deployer makes the entry point a cluster, this one runs in that cluster.
  const hasOther = (): boolean => entryPoint.units.some((other) => other.by && !localClusterNaming(other));
  if (remember(withOtherDeployer, entryPoint.units, hasOther)) return undefined;
  return { name: installationName(entryPoint) ?? naming.localCluster, origin: naming.clusterOrigin };
}

function originOf(entryPoint: ResolvedEntryPoint): string {
  const { folder, origin } = entryPoint;
  const deployer = clusterDeployerOf(entryPoint);
  return deployer ? `the ${deployer.name} entry point ${code(clusterFolderOf(folder) || ".")}` : origin;
}
