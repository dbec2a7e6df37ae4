import { type CheckResult, runsOn } from "../api/check-runs.js";
import { currentPullRequest, type PullRequest } from "../api/pull-requests.js";
import { unlessRefused } from "../errors.js";
import { taskOf } from "../events/jobs.js";
import { assessPullRequest } from "../verdict/assess.js";
import { acceptancesOn } from "./app-comments.js";
import type { AppContext } from "./app-context.js";

/**
 * A check belongs to a commit, not to a pull request. Without this, opening the same commit
 * against a branch with a lax policy would turn the check green for the strict one too.
 */
export async function failureOfSameCommit(context: AppContext, pull: PullRequest): Promise<CheckResult | undefined> {
  for (const id of new Set((await runsOn(context, pull.head)).map((run) => run.external_id))) {
    const task = taskOf(id, pull.head);
    if (task?.kind !== "pull-request" || task.pull === pull.number) continue;
    const other = await unlessRefused(currentPullRequest(context, task.pull));
    if (!other?.open || other.head !== pull.head || other.baseBranch === pull.baseBranch) continue;
    const { verdict } = await assessPullRequest(context, other, acceptancesOn(context, other));
    if (verdict.conclusion !== "failure") continue;
    return {
      conclusion: "failure",
      title: `In #${other.number}: ${verdict.title}`,
      summary: `This commit passes in #${pull.number} and fails in #${other.number}. GitHub shows one check for both.`,
    };
  }
  return undefined;
}
