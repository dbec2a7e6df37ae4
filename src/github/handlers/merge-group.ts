import { externalIdOf, type MergeGroupTask } from "../events/jobs.js";
import { annotationsOf } from "../publish/annotations.js";
import { summaryOf } from "../publish/summary.js";
import { assessMergeGroup } from "../verdict/assess.js";
import { acceptancesOn } from "./app-comments.js";
import type { AppContext } from "./app-context.js";
import { withCheckRun } from "./with-check-run.js";

/** What was accepted on a pull request holds in the queue, unless those ahead of it have made it grow. */
export function checkMergeGroup(context: AppContext, group: MergeGroupTask): Promise<void> {
  // Only the name of its branch says which pull request a group adds.
  const [, baseBranch, number] = /gh-readonly-queue\/(.+)\/pr-(\d+)-\w+$/.exec(group.ref) ?? [];
  const acceptances = baseBranch ? acceptancesOn(context, { number: Number(number), baseBranch }) : undefined;
  return withCheckRun(context, group.head, externalIdOf(group), async () => {
    const assessment = await assessMergeGroup(context, group, acceptances);
    const { conclusion, title, report } = assessment.verdict;
    return { conclusion, title, summary: summaryOf(assessment), annotations: annotationsOf(report) };
  });
}
