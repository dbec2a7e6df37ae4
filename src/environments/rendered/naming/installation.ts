import type { DeployedUnit } from "../../../deployers/deployed-unit.js";
import { code } from "../../../prose.js";
import { mentionsStage } from "../../../stage-names.js";
import type { EnvironmentIdentity } from "../../identity.js";
import { isSharedFolder } from "../../plain/folder-names.js";
import { guessedAncestor, type ResolvedEntryPoint } from "../discovered.js";
import type { EnvironmentName } from "./declared-names.js";
import { stagePathOf } from "./stages.js";

type Place = EnvironmentName & Pick<EnvironmentIdentity, "isUnplaced">;

/**
 * "This cluster" and "those with this label" mean others to each installation of a deployer. Clusters that it only
 * selects go by the stage that it is installed for. Beside other installations, a base that nothing includes is none.
 */
export function installationPlacer(
  entryPoints: readonly ResolvedEntryPoint[],
): (place: Place, entryPoint: ResolvedEntryPoint, unit: DeployedUnit) => Place {
  const hasOthers = entryPoints.some(({ folder, units }) => !isSharedFolder(folder) && units.some(({ by }) => by));
  return (place, { folder }, unit) => {
    const isSelected = guessedAncestor(unit)?.isClusterSelected === true;
    const stage = isSelected ? stageOf(folder) : undefined;
    if (stage !== undefined) return { name: stage, origin: `the stage of ${code(folder)}` };
    const isNowhere = hasOthers && isSharedFolder(folder) && (isSelected || unit.cluster === undefined);
    return isNowhere ? { ...place, isUnplaced: true } : place;
  };
}

/** A folder below `clusters` says where the deployer runs, and not where it deploys to. */
function stageOf(folder: string): string | undefined {
  const name = folder.split("/").includes("clusters") ? undefined : stagePathOf(folder)?.name;
  return name?.split("/").some(mentionsStage) ? name : undefined;
}
