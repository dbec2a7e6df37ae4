import { z } from "zod";
import { annotationsOf } from "./annotations.js";
import { acceptancesOn } from "./app-comments.js";
import { assessMergeGroup } from "./assess.js";
import { withCheckRun } from "./check-run.js";
import { externalIdOf, type MergeGroupTask } from "./jobs.js";
import { summaryOf } from "./publish.js";
import { commitId } from "./pull-request.js";
import type { AppWorkplace } from "./services.js";

export const mergeGroupSchema = z
  .object({ base_sha: commitId, head_sha: commitId, head_ref: z.string().default("refs/heads/gh-readonly-queue") })
  .transform(
    (group): MergeGroupTask => ({
      kind: "merge-group",
      base: group.base_sha,
      head: group.head_sha,
      ref: group.head_ref,
    }),
  );

/** What was accepted on a pull request holds in the queue, unless those ahead of it have made it grow. */
export function checkMergeGroup(place: AppWorkplace, group: MergeGroupTask): Promise<void> {
  // Only the name of its branch says which pull request a group adds.
  const [, baseBranch, number] = /gh-readonly-queue\/(.+)\/pr-(\d+)-\w+$/.exec(group.ref) ?? [];
  const acceptances = baseBranch ? acceptancesOn(place, { number: Number(number), baseBranch }) : undefined;
  return withCheckRun(place, group.head, externalIdOf(group), async () => {
    const assessment = await assessMergeGroup(place, group, acceptances);
    const { conclusion, title, report } = assessment.verdict;
    return { conclusion, title, summary: summaryOf(assessment), annotations: annotationsOf(report) };
  });
}
