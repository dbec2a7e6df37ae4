import { inputsOf } from "../../deployers/deployed-unit.js";
import { deployerOfEntryFile, sourcePathsOf } from "../../deployers/gitops-objects.js";
import { pathFrom } from "../../deployers/own-repository.js";
import { type RepositoryContext, resolveUnits } from "../../deployers/resolver.js";
import { isWithin } from "../../files/paths.js";
import { type EntryPoint, isDeployedWith, type ResolvedEntryPoint, standingAlone } from "./discovered.js";
import type { StagedCharts } from "./staged-charts.js";

/** Of the entry points that hold GitOps objects, resolves those that no other deploys. */
export async function resolveGitOpsRoots(
  repository: RepositoryContext,
  candidates: readonly EntryPoint[],
  staged: StagedCharts,
): Promise<ResolvedEntryPoint[]> {
  let roots: ResolvedEntryPoint[] = [];
  const deployedFiles = new Set<string>();
  // One at a time, so that what an earlier one deploys is not also resolved by itself.
  for (const candidate of likelyRootsFirst(repository, candidates)) {
    if (isDeployedWith(candidate, deployedFiles)) continue;
    const alone = standingAlone(candidate);
    const units = staged.withoutStageless(await resolveUnits(repository, alone.units));
    const files = new Set(
      inputsOf(units).filter((path) => !candidate.markers.includes(path) && !deployerOfEntryFile(path)),
    );
    roots = [...roots.filter((earlier) => !isDeployedWith(earlier, files)), { ...alone, units }];
    for (const path of files) deployedFiles.add(path);
  }
  return roots;
}

/** First those whose folder the fewest objects elsewhere deploy, and among these the shallowest. */
function likelyRootsFirst(repository: RepositoryContext, candidates: readonly EntryPoint[]): EntryPoint[] {
  const references = folderReferences(repository);
  return candidates
    .map((candidate) => ({
      candidate,
      referrers: references.filter(
        ({ file, folder }) => isWithin(candidate.folder, folder) && !candidate.unit.inputs.has(file),
      ).length,
      depth: candidate.folder.split("/").length,
    }))
    .sort((a, b) => a.referrers - b.referrers || a.depth - b.depth)
    .map(({ candidate }) => candidate);
}

/** The folders that GitOps objects name, each with the file that names it. The repository's root tells nothing. */
function folderReferences({ index, own }: RepositoryContext): { file: string; folder: string }[] {
  return index.objects.flatMap((object) =>
    sourcePathsOf(object).flatMap(({ path, isPrefix }) => {
      const folder = pathFrom(own.rootFor(path), path);
      return folder && !isPrefix ? [{ file: object.source.file, folder }] : [];
    }),
  );
}
