import { type DeployedUnit, inputsOf } from "../../deployers/deployed-unit.js";
import type { EntryPoint as RendererEntryPoint } from "../../renderers/renderer.js";

/** A renderer's or a deployer's. */
export interface EntryPoint extends RendererEntryPoint {
  /** Set where the kustomization in its folder does not list it. */
  readonly isUnlisted?: boolean;
  /** Set where a kustomization lists the other GitOps objects of its folder. */
  readonly isLeftOut?: boolean;
}

/** An entry point and all that is deployed from it. */
export interface ResolvedEntryPoint extends Omit<EntryPoint, "unit"> {
  readonly units: readonly DeployedUnit[];
  /** The name that the policy gives it. */
  readonly policyName?: string;
}

/** What one side deploys. */
export interface Discovery {
  readonly entryPoints: readonly ResolvedEntryPoint[];
  /** Those that are deployed by objects which earlier releases did not follow, and that were environments there. */
  readonly absorbed?: readonly ResolvedEntryPoint[];
  /** The names of the clusters that some objects know only by their hosts. */
  readonly clusterNames?: ReadonlyMap<string, string>;
  /** The files that their units read. */
  readonly inputs: ReadonlySet<string>;
  /** Whether a file belongs to a renderer, and so is not a plain manifest. */
  claims(path: string): boolean;
}

/** An entry point with just its own unit. */
export function standingAlone({ unit, ...entryPoint }: EntryPoint): ResolvedEntryPoint {
  const { key, mayBeDependency, variant } = entryPoint;
  const undeployedChart: "defaults" | "values" = variant === undefined ? "defaults" : "values";
  return { ...entryPoint, units: [{ id: key, unit, ...(mayBeDependency && { undeployedChart }) }] };
}

export function filesReadBy(entryPoints: readonly ResolvedEntryPoint[]): Set<string> {
  return new Set(inputsOf(entryPoints.flatMap(({ units }) => units)));
}

/** Whether whatever reads these files deploys the entry point. */
export function isDeployedWith({ markers }: Pick<EntryPoint, "markers">, files: ReadonlySet<string>): boolean {
  return markers.every((path) => files.has(path));
}

/** The unit, or the nearest that deploys it, whose cluster is a guess. */
export function guessedAncestor(unit: DeployedUnit): DeployedUnit | undefined {
  if (unit.isClusterGuessed) return unit;
  return unit.by && unit.cluster === unit.by.parent.cluster ? guessedAncestor(unit.by.parent) : undefined;
}
