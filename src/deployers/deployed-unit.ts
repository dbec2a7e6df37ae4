import type { Manifest } from "../kubernetes/manifest.js";
import type { Deployer, UnitRequest } from "./deployer.js";

/** A render unit, and where it goes. Its `cluster` is undefined for the cluster of the entry point itself. */
export interface DeployedUnit extends Omit<UnitRequest, "namespace"> {
  /** Undefined for what an entry point holds itself. */
  readonly by?: DeployedBy;
  /** Set where it only stands for this file, which no kustomization lists. */
  readonly unlistedFile?: string;
  /** Set for a chart that nothing deploys, rendered with its defaults or with a values file that lies beside it. */
  readonly undeployedChart?: "defaults" | "values";
}

export interface DeployedBy {
  readonly deployer: Deployer;
  readonly object: Manifest;
  /** The unit that holds the object. */
  readonly parent: DeployedUnit;
  /** The namespace that the object deploys into. */
  readonly namespace: string | null;
}

/** What deploys a unit, what deploys that, and so on up to the entry point. */
export function chainOf({ by }: DeployedUnit): DeployedBy[] {
  return by ? [by, ...chainOf(by.parent)] : [];
}

/** The files of the repository that the units read. */
export function inputsOf(units: readonly DeployedUnit[]): string[] {
  return units.flatMap(({ unit }) => [...unit.inputs]);
}
