import { type CheckResult, runsOn } from "../api/check-runs.js";
import { currentPullRequest, type PullRequest } from "../api/pull-requests.js";
import { optional } from "../context.js";
import { causeOf } from "../errors.js";
import { externalIdOf, type Job, type PullRequestTask, taskOf } from "../events/jobs.js";
import { annotationsOf } from "../publish/annotations.js";
import { publish } from "../publish/report-comment.js";
import { summaryWithCompetingPullRequests } from "../publish/summary.js";
import { type Assessment, assessPullRequest } from "../verdict/assess.js";
import { acceptancesOn, appAuthor } from "./app-comments.js";
import type { AppContext } from "./app-context.js";
import { deservesRetry } from "./app-context.js";
import { withCheckRun } from "./with-check-run.js";

/** The check run ends last, so one that is still open marks work that is still to do. */
export async function checkPullRequest(context: AppContext, job: Job<PullRequestTask>): Promise<void> {
  const pull = await currentPullRequest(context, job.pull, job.seen).catch((error: unknown) => {
    // The event's word is enough to end a check with, where there will be no better.
    if (job.seen && !deservesRetry(error, context)) return job.seen;
    throw error;
  });
  if (!pull.open) return;
  await withCheckRun(context, pull.head, externalIdOf(job), async () => {
    const assessment = await assessPullRequest(context, pull, acceptancesOn(context, pull));
    const summary = await summaryWithCompetingPullRequests(context, assessment, hintFor(assessment));
    try {
      await publish(context, appAuthor(context), assessment, summary);
    } catch (error) {
      if (context.signal.aborted || deservesRetry(error, context)) throw error;
      context.log.warn({ cause: causeOf(error) }, "Continuing without the comment");
    }
    const { conclusion, title, report } = assessment.verdict;
    const other = conclusion === "failure" ? undefined : await failureOfSameCommit(context, pull);
    return other ?? { conclusion, title, summary, annotations: annotationsOf(report) };
  });
}

function hintFor({ verdict, gate }: Assessment): string {
  const accept = `With ${gate.acceptPermission} permission, \`/capacity accept <reason>\` accepts these findings. `;
  return `${verdict.unaccepted.length > 0 ? accept : ""}\`/capacity help\` lists the commands.`;
}

/**
 * A check belongs to a commit, not to a pull request. Without this, opening the same commit
 * against a branch with a lax policy would turn the check green for the strict one too.
 */
async function failureOfSameCommit(context: AppContext, pull: PullRequest): Promise<CheckResult | undefined> {
  for (const id of new Set((await runsOn(context, pull.head)).map((run) => run.external_id))) {
    const task = taskOf(id, pull.head);
    if (task?.kind !== "pull-request" || task.pull === pull.number) continue;
    const other = await optional(context, `pull request ${task.pull}`, () => currentPullRequest(context, task.pull));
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
