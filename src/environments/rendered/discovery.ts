import { clusterNamesByHost } from "../../deployers/argo/clusters.js";
import { deployerOfEntryFile } from "../../deployers/gitops-objects.js";
import type { RepositoryContext } from "../../deployers/resolver.js";
import { parentOf } from "../../files/paths.js";
import { isEnvironmentName } from "../plain/folder-names.js";
import { type Discovery, type EntryPoint, filesReadBy, isDeployedWith, standingAlone } from "./discovered.js";
import { gitOpsFolderEntryPoints } from "./gitops-folders.js";
import { resolveGitOpsRoots } from "./gitops-roots.js";
import { absorbedBy } from "./naming/former-names.js";
import { StagedCharts } from "./staged-charts.js";
import { withLeftOutDoubted, withUnlistedFiles } from "./unlisted-files.js";

/** Follows GitOps objects first. The entry points that they leave over stand alone. */
export async function discover(repository: RepositoryContext, wanted: (path: string) => boolean): Promise<Discovery> {
  const { context, index } = repository;
  const { sources } = index;
  const candidates = [
    ...(await sources.entryPoints(context, { wanted, isStageName: isEnvironmentName })),
    ...(await gitOpsFolderEntryPoints(repository, wanted)),
  ];

  const readsGitOpsFile = ({ unit, markers }: EntryPoint): boolean =>
    // An entry file is not deployed by the chart whose folder it is in.
    [...unit.inputs].some(
      (path) => index.gitOpsFiles.has(path) && (markers.includes(path) || !deployerOfEntryFile(path)),
    );
  const staged = new StagedCharts(candidates);
  const resolved = await resolveGitOpsRoots(repository, candidates.filter(readsGitOpsFile), staged);
  const roots = staged.atEachStage(resolved.map(withLeftOutDoubted));
  const others = candidates.filter((candidate) => !readsGitOpsFile(candidate));
  const standalone = withoutDependencies(leftOver(others, filesReadBy(roots)));
  const entryPoints = [...roots, ...staged.atEachStage(standalone.map(standingAlone))];

  const inputs = filesReadBy(entryPoints);
  const isUnread = (path: string): boolean => wanted(path) && !inputs.has(path) && !sources.claims(path);
  const listerOf = (path: string): string | undefined => sources.listerOf(path);
  return {
    entryPoints: [
      ...(await withUnlistedFiles(context.checkout, entryPoints, isUnread, listerOf)),
      ...(await sources.unmeasuredEntryPoints(context, isUnread)).map(standingAlone),
    ],
    absorbed: absorbedBy(roots, others),
    clusterNames: roots.some(({ units }) => units.some(({ cluster }) => cluster !== undefined))
      ? await clusterNamesByHost(context.checkout, repository.statedClusters)
      : undefined,
    inputs,
    claims: (path) => inputs.has(path) || sources.claims(path) || listerOf(path) !== undefined,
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

/** Drops what another entry point reads as a dependency, such as a subchart. */
function withoutDependencies(candidates: readonly EntryPoint[]): EntryPoint[] {
  const readers = new Map(candidates.map(({ markers: [marker = ""] }) => [marker, new Set<string>()]));
  for (const { folder, unit } of candidates) for (const path of unit.inputs) readers.get(path)?.add(folder);
  const isDependency = ({ mayBeDependency, folder, markers: [marker = ""] }: EntryPoint): boolean =>
    mayBeDependency === true && [...(readers.get(marker) ?? [])].some((other) => other !== folder);
  return candidates.filter((each) => !isDependency(each));
}
