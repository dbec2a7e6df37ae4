import { availableParallelism } from "node:os";
import { inputsOf } from "../../deployers/deployed-unit.js";
import { deployerOfEntryFile, sourcePathsOf } from "../../deployers/gitops-objects.js";
import { pathFrom } from "../../deployers/own-repository.js";
import { type RepositoryContext, resolveUnits } from "../../deployers/resolver.js";
import { withAncestors } from "../../files/paths.js";
import { remember } from "../../remember.js";
import { type EntryPoint, isDeployedWith, type ResolvedEntryPoint, standingAlone } from "./discovered.js";
import type { StagedCharts } from "./staged-charts.js";

const AT_ONCE = Math.min(2 * availableParallelism(), 8);

/** Of the entry points that hold GitOps objects, resolves those that no other deploys. */
export async function resolveGitOpsRoots(
  repository: RepositoryContext,
  candidates: readonly EntryPoint[],
  staged: StagedCharts,
): Promise<ResolvedEntryPoint[]> {
  const roots = new Set<ResolvedEntryPoint>();
  const byMarker = new Map<string, ResolvedEntryPoint[]>();
  const deployedFiles = new Set<string>();
  const ranked = likelyRootsFirst(repository, candidates);
  const started = new Map<EntryPoint, Promise<ResolvedEntryPoint>>();
  const resolve = (candidate: EntryPoint): Promise<ResolvedEntryPoint> =>
    remember(started, candidate, async () => {
      const alone = standingAlone(candidate);
      const units = await resolveUnits(repository, alone.units);
      // These will be roots, and an app of apps is the longest wait of all.
      for (const stage of staged.stagesLeftBy(units, candidates).filter(standsAlone)) begin(stage);
      return { ...alone, units };
    });
  const begin = (candidate: EntryPoint): void => void resolve(candidate).catch(() => {});
  const standsAlone = (candidate: EntryPoint): boolean =>
    !isDeployedWith(candidate, deployedFiles) && !staged.isWithoutStage(candidate);
  try {
    // One at a time, so that what an earlier one deploys is not also resolved by itself.
    for (const [place, { candidate, rank }] of ranked.entries()) {
      if (!standsAlone(candidate)) continue;
      // Those of its rank are seldom deployed by it, so a few are begun meanwhile.
      const ahead = ranked
        .slice(place, place + AT_ONCE)
        .filter((each) => each.rank === rank && standsAlone(each.candidate));
      for (const each of ahead) begin(each.candidate);
      const resolved = await resolve(candidate);
      const units = staged.withoutStageless(resolved.units);
      const markers = new Set(candidate.markers);
      const files = new Set(inputsOf(units).filter((path) => !markers.has(path) && !deployerOfEntryFile(path)));
      for (const path of files) {
        for (const earlier of byMarker.get(path) ?? []) if (isDeployedWith(earlier, files)) roots.delete(earlier);
      }
      const root = { ...resolved, units };
      roots.add(root);
      remember(byMarker, root.markers[0] ?? "", () => []).push(root);
      for (const path of files) deployedFiles.add(path);
    }
  } finally {
    // One may begin others, which this loop then meets too.
    for (const each of started.values()) await each.catch(() => {});
  }
  return [...roots];
}

/** First those whose folder the fewest objects elsewhere deploy, and among these the shallowest. */
function likelyRootsFirst(
  repository: RepositoryContext,
  candidates: readonly EntryPoint[],
): { candidate: EntryPoint; rank: string }[] {
  const filesNaming = new Map<string, string[]>();
  for (const { file, folder } of folderReferences(repository)) remember(filesNaming, folder, () => []).push(file);
  const referrersOf = (folder: string): string[] =>
    withAncestors(folder).flatMap((each) => filesNaming.get(each) ?? []);
  return candidates
    .map((candidate) => ({
      candidate,
      referrers: referrersOf(candidate.folder).filter((file) => !candidate.unit.inputs.has(file)).length,
      depth: candidate.folder.split("/").length,
    }))
    .sort((a, b) => a.referrers - b.referrers || a.depth - b.depth)
    .map(({ candidate, referrers, depth }) => ({ candidate, rank: `${referrers} ${depth}` }));
}

/** The folders that GitOps objects name, each with the file that names it. The repository's root tells nothing. */
function folderReferences({ index, own }: RepositoryContext): { file: string; folder: string }[] {
  const written = index.objects.flatMap((object) =>
    sourcePathsOf(object).flatMap(({ path, isPrefix }) => (isPrefix ? [] : { file: object.source.file, path })),
  );
  return [...written, ...index.templatePaths].flatMap(({ file, path }) => {
    const folder = pathFrom(own.rootFor(path), path);
    return folder ? { file, folder } : [];
  });
}
