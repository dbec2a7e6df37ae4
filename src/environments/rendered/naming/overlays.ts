import { baseName, isWithin, parentOf } from "../../../files/paths.js";
import { remember } from "../../../remember.js";
import type { Checkout } from "../../../renderers/checkout.js";
import { isSharedFolder } from "../../plain/folder-names.js";
import type { ResolvedEntryPoint } from "../discovered.js";
import { copiesAmong } from "./copies.js";
import { clusterFolderOf, isWholeCluster } from "./entry-point-names.js";
import { isPlaceName, type StagePath, stagePathOf } from "./stages.js";

/** Values files that show a way to use a chart, and not a place where it runs. */
const SAMPLE_VALUES = /^(examples?|samples?|ci|defaults?|common|base|ha|minimal|full|secrets?|overrides?|template)$/i;

/** A last folder that says what it holds, and not which cluster that is. */
const INSTALLATION_FOLDER = /(^|\/)(cluster|flux|gitops|bootstrap)$/i;

/** What a script copies to make a new app or cluster. */
const SCAFFOLDING = /(^|\/)_?(templates|skel|scaffold(ing)?)\//i;

export interface SideEntryPoints {
  readonly checkout: Checkout;
  readonly entryPoints: readonly ResolvedEntryPoint[];
}

export interface OverlayName {
  /** The stage that its path names. Settings for that apply to it, whatever it is called. */
  readonly stage: string;
  /** Undefined where it cannot share a cluster with the others of its stage. */
  readonly cluster: string | undefined;
}

/**
 * Overlays and values files of the same name are one cluster, unless they are copies of one app.
 * @param isTaken whether a deployer has a cluster of that name, and so says itself what is in it
 */
export async function overlayNames(
  sides: readonly SideEntryPoints[],
  isTaken: (name: string) => boolean,
): Promise<(entryPoint: ResolvedEntryPoint) => OverlayName | undefined> {
  const all = sides.flatMap(({ entryPoints }) => entryPoints);
  const recurring = recurringNames(all);
  const paths = new Map(all.map((each) => [each.key, stagePathFor(each, recurring)]));
  const stageOf = ({ key }: ResolvedEntryPoint): string | undefined => paths.get(key)?.name;
  const longName = ({ key }: ResolvedEntryPoint): string =>
    [paths.get(key)?.name, paths.get(key)?.rest].filter(Boolean).join("/");

  // Copies in `prod/alpha` and `prod/beta` show that these are clusters, and not apps.
  const clashing = await clashesBy(sides, stageOf);
  const subclusters = new Set(clashing.map(longName));
  const proposed = (each: ResolvedEntryPoint): string | undefined =>
    subclusters.has(longName(each)) ? longName(each) : stageOf(each);
  const apart = new Set((clashing.length > 0 ? await clashesBy(sides, proposed) : []).map(({ key }) => key));
  const wholeClusters = new Set(all.filter((each) => isWholeCluster(each) && !apart.has(each.key)).map(proposed));

  // Beside the clusters `prod/00` and `prod/01`, an overlay `prod` that neither deploys is no third.
  const clusterNames = new Set([...wholeClusters].flatMap((name = "") => [name, ...name.split("/")]));

  return (entryPoint) => {
    const [stage, name] = [stageOf(entryPoint), proposed(entryPoint)];
    if (stage === undefined || name === undefined) return undefined;
    const isApart =
      apart.has(entryPoint.key) || isTaken(name) || (clusterNames.has(name) && !isWholeCluster(entryPoint));
    return { stage, cluster: isApart ? undefined : name };
  };
}

/** Those that cannot be in one cluster with another of the same name. A move is no clash, so each side is by itself. */
async function clashesBy(
  sides: readonly SideEntryPoints[],
  nameOf: (entryPoint: ResolvedEntryPoint) => string | undefined,
): Promise<ResolvedEntryPoint[]> {
  const clashing: ResolvedEntryPoint[] = [];
  for (const { checkout, entryPoints } of sides) {
    const groups = new Map<string | undefined, ResolvedEntryPoint[]>();
    for (const each of entryPoints) remember(groups, nameOf(each), () => []).push(each);
    groups.delete(undefined);
    for (const group of groups.values()) {
      const whole = group.filter(isWholeCluster);
      const overlays = group.filter((each) => !isWholeCluster(each));
      clashing.push(...(whole.length > 1 ? whole : []), ...(await copiesAmong(checkout, overlays)));
    }
  }
  return clashing;
}

function stagePathFor(entryPoint: ResolvedEntryPoint, recurring: ReadonlySet<string>): StagePath | undefined {
  const { folder, variant, isUnlisted, policyName, stage, markers } = entryPoint;
  // A file that stands for itself is not deployed anywhere that is known.
  if (isUnlisted || markers.includes(folder) || policyName !== undefined || stage !== undefined) return undefined;
  if (SCAFFOLDING.test(folder)) return undefined;
  const path = stagePathOf(clusterFolderOf(folder), entryPoint.mayBeDependency);
  const own = ownName(entryPoint);
  if (variant !== undefined) {
    // `prod/web` with `values-staging.yaml` says two things.
    const isPlace = isPlaceName(variant) || recurring.has(variant);
    return isPlace && !path && !/(^|\/)(examples?|samples?|tests?)\//.test(folder)
      ? { name: variant, rest: "" }
      : undefined;
  }
  // All that is below `clusters` names the cluster that a deployer is installed in.
  if (path && isWholeCluster(entryPoint))
    return { name: [path.name, path.rest.replace(INSTALLATION_FOLDER, "")].filter(Boolean).join("/"), rest: "" };
  return path ?? (own !== undefined && recurring.has(own) ? { name: own, rest: "" } : undefined);
}

/** The names, such as `oslo`, that several apps give to an overlay or a values file. */
function recurringNames(entryPoints: readonly ResolvedEntryPoint[]): Set<string> {
  const apps = new Map<string, Set<string>>();
  for (const each of entryPoints) {
    const name = ownName(each);
    if (name !== undefined) remember(apps, name, () => new Set()).add(each.folder);
  }
  return new Set([...apps].filter(([, { size }]) => size > 1).map(([name]) => name));
}

/** The name of its values file, or of its folder if it builds on a `base` beside it. */
function ownName({ folder, variant, units }: ResolvedEntryPoint): string | undefined {
  if (variant !== undefined) return SAMPLE_VALUES.test(variant) ? undefined : variant;
  const app = parentOf(folder);
  const isInBase = (path: string): boolean =>
    isWithin(path, app) && !isWithin(path, folder) && isSharedFolder(path.slice(app.length + 1).split("/")[0] ?? "");
  return app !== "" && [...(units[0]?.unit.inputs ?? [])].some(isInBase) ? baseName(folder) : undefined;
}
