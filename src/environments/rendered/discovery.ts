import type { RepositoryContext } from "../../deployers/resolver.js";
import { parentOf } from "../../files/paths.js";
import { type Discovery, filesReadBy, isDeployedWith, standingAlone } from "./discovered.js";
import {
  chartEntries,
  claimsOf,
  type EntryPoint,
  installableCharts,
  kustomizationEntry,
  kustomizationRoots,
  listersOf,
  strayValuesEntries,
} from "./entry-points.js";
import { gitOpsFolderEntryPoints } from "./gitops-folders.js";
import { resolveGitOpsRoots } from "./gitops-roots.js";
import { withUnlistedFiles } from "./unlisted-files.js";

/** Follows GitOps objects first. The entry points that they leave over stand alone. */
export async function discover(repository: RepositoryContext, wanted: (path: string) => boolean): Promise<Discovery> {
  const { context, index } = repository;
  const isClaimed = claimsOf(index);
  const charts = await installableCharts(context, index, wanted);
  const candidates = [
    ...(await Promise.all(kustomizationRoots(index, wanted).map((file) => kustomizationEntry(context, file)))),
    ...(await Promise.all(charts.map((folder) => chartEntries(context, folder)))).flat(),
    ...(await gitOpsFolderEntryPoints(repository, wanted, isClaimed)),
  ];

  const readsGitOpsFile = ({ unit }: EntryPoint): boolean =>
    [...unit.inputs].some((path) => index.gitOpsFiles.has(path));
  const roots = await resolveGitOpsRoots(repository, candidates.filter(readsGitOpsFile));
  const others = candidates.filter((candidate) => !readsGitOpsFile(candidate));
  const standalone = withoutUsedCharts(leftOver(others, filesReadBy(roots)));
  const entryPoints = [...roots, ...standalone.map(standingAlone)];

  const inputs = filesReadBy(entryPoints);
  const isUnread = (path: string): boolean => wanted(path) && !inputs.has(path) && !isClaimed(path);
  const listerOf = listersOf(index);
  return {
    entryPoints: [
      ...(await withUnlistedFiles(context.checkout, entryPoints, isUnread, listerOf)),
      ...(await strayValuesEntries(context, isUnread)).map(standingAlone),
    ],
    inputs,
    claims: (path) => inputs.has(path) || isClaimed(path) || listerOf(path) !== undefined,
  };
}

/** Those that are not deployed already. Where a deployer picks from a folder of bases, the rest of it is deployed nowhere. */
function leftOver(candidates: readonly EntryPoint[], deployedFiles: ReadonlySet<string>): EntryPoint[] {
  const pickedFrom = new Set([...deployedFiles].map((path) => basesFolderOf(parentOf(path))));
  pickedFrom.delete(undefined);
  return candidates.filter(
    (each) => !isDeployedWith(each, deployedFiles) && !pickedFrom.has(basesFolderOf(each.folder)),
  );
}

/** The outermost folder on the way that is named like `base` or `components`. */
function basesFolderOf(folder: string): string | undefined {
  return /^(.*?(?:^|\/)(?:bases?|components))(?:\/|$)/.exec(folder)?.[1];
}

/** Drops a chart that another chart depends on, or that a kustomization inflates. */
function withoutUsedCharts(candidates: readonly EntryPoint[]): EntryPoint[] {
  const isUsed = ({ folder, markers: [marker = ""] }: EntryPoint): boolean =>
    marker.endsWith("Chart.yaml") &&
    candidates.some((other) => other.folder !== folder && other.unit.inputs.has(marker));
  return candidates.filter((each) => !isUsed(each));
}
