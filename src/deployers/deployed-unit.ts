import type { Manifest } from "../kubernetes/manifest.js";
import type { Sought } from "../renderers/sought.js";
import type { Deployer, UnitRequest } from "./deployer.js";

/** A render unit, and where it goes. Its `cluster` is undefined for the cluster of the entry point itself. */
export interface DeployedUnit extends Omit<UnitRequest, "namespace"> {
  /** Undefined for what an entry point holds itself. */
  readonly by?: DeployedBy;
  /** Set where it only stands for this file, which no kustomization lists. */
  readonly unlistedFile?: string;
  /** Why it may not be deployed at all, as a sentence. */
  readonly doubt?: string;
  /** Set for a chart that nothing deploys, rendered with its defaults or with a values file that lies beside it. */
  readonly undeployedChart?: "defaults" | "values";
  /** Set where it holds HelmReleases that are not followed yet, since the change may have no need of them. */
  readonly deferred?: DeferredReleases;
}

/** What the files of a build show of the HelmReleases in it. To follow them takes a render. */
export interface DeferredReleases {
  /** The files of their charts. */
  readonly inputs: ReadonlySet<string>;
  /** Of all that they take from outside the build. */
  readonly fingerprint: string;
  mayHold(sought: Sought): Promise<boolean>;
  /** Sets `followed`. */
  follow(): Promise<void>;
  followed?: readonly DeployedUnit[];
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
  const paths = new Set<string>();
  // Many units share one set.
  for (const inputs of new Set(units.flatMap(({ unit, deferred }) => [unit.inputs, deferred?.inputs ?? unit.inputs])))
    for (const path of inputs) paths.add(path);
  return [...paths];
}

/** An entry point's units, with the releases that were followed since. They stand where following at once puts them. */
export function withFollowedReleases(units: readonly DeployedUnit[]): readonly DeployedUnit[] {
  const late = [...new Set(units.flatMap(({ deferred }) => deferred?.followed ?? []))];
  if (late.length === 0) return units;
  const keyOf = ({ cluster, id }: DeployedUnit): string => `${cluster} ${id}`;
  const places = new Map(units.map((unit, place) => [keyOf(unit), place]));
  const placeOf = ({ by }: DeployedUnit): number =>
    by?.object.kind === "HelmRelease" ? (places.get(keyOf(by.parent)) ?? 0) : -1;
  // Of two definitions of one release, the first counts.
  const seen = new Set<string>();
  return [...units, ...late]
    .sort((a, b) => placeOf(a) - placeOf(b))
    .filter((unit) => placeOf(unit) < 0 || (!seen.has(keyOf(unit)) && seen.add(keyOf(unit))));
}
