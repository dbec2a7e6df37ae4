import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { remember } from "../../remember.js";
import type { Discovery, ResolvedEntryPoint } from "./discovered.js";
import { type EnvironmentName, environmentNamer } from "./naming/names.js";

/** An environment before it is rendered: its units on both sides, by id. */
export interface EnvironmentUnits extends EnvironmentName {
  readonly base: Map<string, DeployedUnit>;
  readonly head: Map<string, DeployedUnit>;
}

export function groupByEnvironment(base: Discovery, head: Discovery, focus: string): EnvironmentUnits[] {
  const sides = {
    head: head.entryPoints.filter((each) => !isIncludedIn(base, each)),
    base: base.entryPoints.filter((each) => each.units.some(({ by }) => by) || !isIncludedIn(head, each)),
  };
  // To take a file off a kustomization's list, or to put it on one, is a change that is measured in full.
  const isListedOnOneSide = ({ unlistedFile }: DeployedUnit): boolean =>
    unlistedFile !== undefined && (base.inputs.has(unlistedFile) || head.inputs.has(unlistedFile));
  const environmentOf = environmentNamer([sides.head, sides.base], focus);
  const environments = new Map<string, EnvironmentUnits>();
  for (const side of ["head", "base"] as const) {
    for (const entryPoint of sides[side]) {
      for (const unit of entryPoint.units.filter((each) => !isListedOnOneSide(each))) {
        const named = environmentOf(entryPoint, unit);
        const environment = remember(environments, named.name, () => ({ ...named, base: new Map(), head: new Map() }));
        environment[side].set(unit.id, unit);
      }
    }
  }
  return [...environments.values()];
}

/** A base that gains its first overlay, or loses its last, was not deployed by itself and is not now. */
function isIncludedIn(otherSide: Discovery, { key, folder, markers }: ResolvedEntryPoint): boolean {
  return (
    markers.some((path) => otherSide.inputs.has(path)) &&
    !otherSide.entryPoints.some((other) => other.key === key || other.folder === folder)
  );
}

/** Whether the change bears on what any of its units reads. This renders nothing. */
export function isReached({ base, head }: EnvironmentUnits): boolean {
  return (
    base.size !== head.size || [...head].some(([id, { unit }]) => base.get(id)?.unit.fingerprint !== unit.fingerprint)
  );
}
