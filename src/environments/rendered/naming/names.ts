import type { DeployedUnit } from "../../../deployers/deployed-unit.js";
import { parentOf } from "../../../files/paths.js";
import type { SideName } from "../../plain/divide.js";
import { type Discovery, guessedAncestor, type ResolvedEntryPoint } from "../discovered.js";
import { declaredNamer, type EnvironmentName } from "./declared-names.js";
import { isWholeCluster, longNameOf } from "./entry-point-names.js";
import { formerNamer } from "./former-names.js";
import { installationPlacer } from "./installation.js";
import { overlayNames, type SideEntryPoints } from "./overlays.js";

export type { EnvironmentName };

export type SideToName = SideEntryPoints & Pick<Discovery, "absorbed" | "clusterNames">;

/** Where a unit goes. */
export interface Placement extends EnvironmentName {
  /** Equal for the units of an environment that are certainly deployed together. */
  readonly app: string;
  readonly formerNames: readonly string[];
  readonly isUnplaced?: boolean;
}

/** The app of all that the policy or a deployer sends to a cluster by name. */
const DECLARED = "";

/** Says which environment a unit is in. It sees both sides, so that names agree on both. */
export async function environmentNamer(
  sides: Readonly<Record<SideName, SideToName>>,
  focus: string,
): Promise<(side: SideName, entryPoint: ResolvedEntryPoint, unit: DeployedUnit) => Placement> {
  const both = [sides.head, sides.base];
  const declaredName = declaredNamer(
    both.map(({ entryPoints }) => entryPoints),
    focus,
  );
  const taken = new Set<string>();
  const unnamed = new Set<ResolvedEntryPoint>();
  for (const entryPoint of both.flatMap(({ entryPoints }) => entryPoints)) {
    for (const unit of entryPoint.units) {
      const { name, isEntryPointName } = declaredName(entryPoint, unit);
      if (!isEntryPointName && !guessedAncestor(unit)) taken.add(name);
      // One that only sends things elsewhere is no overlay.
      if (isEntryPointName && (unit.by || entryPoint.units.every(({ by }) => !by))) unnamed.add(entryPoint);
    }
  }
  const overlayName = await overlayNames(
    both.map((side) => ({ ...side, entryPoints: side.entryPoints.filter((each) => unnamed.has(each)) })),
    (name) => taken.has(name),
  );
  const formerNamesOf = formerNamer(sides, focus);
  const relativeToInstallation = installationPlacer(both.flatMap(({ entryPoints }) => entryPoints));

  return (side, entryPoint, unit) => {
    const { name, origin, isEntryPointName } = declaredName(entryPoint, unit);
    const formerNames = formerNamesOf(side, entryPoint, unit);
    const guessed = guessedAppOf(unit);
    const { stage, policyName } = entryPoint;
    if (stage !== undefined && policyName === undefined && unit.cluster === undefined)
      return { name: stage, origin: entryPoint.origin, app: guessed ?? startOf(entryPoint), formerNames };
    const registered = sides.head.clusterNames?.get(name) ?? sides.base.clusterNames?.get(name);
    const isOnlyPath = name === longNameOf(entryPoint, focus) && !isWholeCluster(entryPoint);
    if (!isEntryPointName || guessed) {
      const named = { name: registered ?? name, origin, isUnplaced: isOnlyPath && unit.cluster === undefined };
      const place =
        policyName === undefined ? relativeToInstallation(named, entryPoint, unit) : { name: named.name, origin };
      return { ...place, app: guessed ?? DECLARED, formerNames };
    }
    const overlay = overlayName(entryPoint);
    const all = [...formerNames, ...(overlay ? [overlay.stage] : [])];
    const isStray = entryPoint.isUnlisted || entryPoint.markers.includes(entryPoint.folder);
    const isUnplaced = isStray || isOnlyPath;
    if (overlay?.cluster === undefined) {
      // Templates or Helmfiles side by side share a name, and may be alternatives.
      const app = entryPoint.units.some(({ by }) => by) ? DECLARED : startOf(entryPoint);
      return { name, origin, app, formerNames: all, isUnplaced };
    }
    return {
      name: overlay.cluster,
      origin,
      app: isWholeCluster(entryPoint) ? DECLARED : startOf(entryPoint),
      formerNames: all,
    };
  };
}

/** The releases of one Helmfile are several entry points, and are certainly deployed together. */
function startOf({ key, markers, variant = "" }: ResolvedEntryPoint): string {
  return `${markers[0] ?? key} ${variant}`;
}

/** One GitOps object may be pointed at different overlays from different entry points. */
function guessedAppOf(unit: DeployedUnit): string | undefined {
  const guessed = guessedAncestor(unit);
  const [file = ""] = guessed?.unit.inputs ?? [];
  return guessed && `${guessed.id} ${parentOf(file)}`;
}
