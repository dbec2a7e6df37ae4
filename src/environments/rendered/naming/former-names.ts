import { chainOf, type DeployedUnit } from "../../../deployers/deployed-unit.js";
import { FLEET_GROUP } from "../../../deployers/fleet/names.js";
import { listAt, textAt } from "../../../files/yaml/fields.js";
import { remember } from "../../../remember.js";
import type { SideName } from "../../plain/divide.js";
import { type Discovery, type EntryPoint, type ResolvedEntryPoint, standingAlone } from "../discovered.js";
import { declaredNamer } from "./declared-names.js";
import { longNameOf } from "./entry-point-names.js";

type Side = Pick<Discovery, "entryPoints" | "absorbed">;

/**
 * The names that a unit's environment had before overlays were joined. They depended on what else was there, so this
 * gives that of the change, that of the side by itself, and the path that it fell back to among other apps.
 */
export function formerNamer(
  sides: Readonly<Record<SideName, Side>>,
  focus: string,
): (side: SideName, entryPoint: ResolvedEntryPoint, unit: DeployedUnit) => string[] {
  const asBefore = ({ entryPoints, absorbed = [] }: Side): ResolvedEntryPoint[] => [...entryPoints, ...absorbed];
  const [head, base] = [asBefore(sides.head), asBefore(sides.base)];
  const together = declaredNamer([head, base], focus);
  const alone = { head: declaredNamer([head], focus), base: declaredNamer([base], focus) };
  const absorbed = { head: byMarker(sides.head), base: byMarker(sides.base) };

  const namesOf = (side: SideName, entryPoint: ResolvedEntryPoint, unit: DeployedUnit): string[] => {
    const { name, isEntryPointName } = together(entryPoint, unit);
    return [name, alone[side](entryPoint, unit).name, ...(isEntryPointName ? [longNameOf(entryPoint, focus)] : [])];
  };
  return (side, entryPoint, unit) => {
    if (!isNewlyFollowed(unit)) return namesOf(side, entryPoint, unit);
    const { inputs } = unit.unit;
    const own = [...inputs]
      .flatMap((path) => absorbed[side].get(path) ?? [])

      // A chart reads all its values files, so only the name tells which one is used.
      .filter((each) => readsAllOf(inputs, each) && (each.variant ?? unit.cluster) === unit.cluster);
    return [
      ...(entryPoint.policyName === undefined ? [] : [entryPoint.policyName]),
      ...own.flatMap((each) => each.units.flatMap((formerUnit) => namesOf(side, each, formerUnit))),
    ];
  };
}

/** The candidates that stood alone while the objects that deploy them were not followed. */
export function absorbedBy(
  roots: readonly ResolvedEntryPoint[],
  candidates: readonly EntryPoint[],
): ResolvedEntryPoint[] {
  const units = roots.flatMap((each) => each.units).filter(isNewlyFollowed);
  const files = new Set(units.flatMap(({ unit }) => [...unit.inputs]));
  return files.size === 0 ? [] : candidates.map(standingAlone).filter((each) => readsAllOf(files, each));
}

function readsAllOf(files: ReadonlySet<string>, { units }: ResolvedEntryPoint): boolean {
  return units.every(({ unit }) => [...unit.inputs].every((path) => files.has(path)));
}

function byMarker({ absorbed = [] }: Side): Map<string, ResolvedEntryPoint[]> {
  const found = new Map<string, ResolvedEntryPoint[]>();
  for (const each of absorbed) remember(found, each.markers[0] ?? "", () => []).push(each);
  return found;
}

/** Whether a Fleet bundle, a `clusters` or `merge` generator, or a path with a variable leads to the unit. */
function isNewlyFollowed(unit: DeployedUnit): boolean {
  return chainOf(unit).some(
    ({ object: { group, body } }) =>
      group === FLEET_GROUP ||
      namesClusters(listAt(body, "spec", "generators")) ||
      textAt(body, "spec", "path")?.includes("${"),
  );
}

const clusterGenerators = new WeakMap<readonly unknown[], boolean>();

function namesClusters(generators: readonly unknown[]): boolean {
  const search = (): boolean => /"(clusters|merge)":\{/.test(JSON.stringify(generators));
  return generators.length > 0 && remember(clusterGenerators, generators, search);
}
