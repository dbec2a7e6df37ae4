import { type CheckResult, runsOn } from "../api/check-runs.js";
import { listComments } from "../api/comments.js";
import type { PullRequest } from "../api/pull-requests.js";
import { optional } from "../context.js";
import { causeOf, isTransient, TransientError } from "../errors.js";
import { externalIdOf, type Job, lookAgain, type PullRequestTask } from "../events/jobs.js";
import { annotationsOf } from "../publish/annotations.js";
import { publish, reportsIn } from "../publish/report-comment.js";
import { saysTheSame, stamped } from "../publish/stamp.js";
import { summaryWithCompetingPullRequests } from "../publish/summary.js";
import { type Assessment, assessPullRequest, type PullAssessment } from "../verdict/assess.js";
import type { Change } from "../verdict/change.js";
import { newestPullRequest } from "../verdict/newest-head.js";
import { standingKey } from "../verdict/standing.js";
import { acceptancesOn, appAuthor } from "./app-comments.js";
import { type AppContext, deservesRetry } from "./app-context.js";
import { failureOfSameCommit } from "./same-commit.js";
import { withCheckRun } from "./with-check-run.js";

type PullJob = Job<PullRequestTask>;

/** The check run ends last, so one that is still open marks work that is still to do. */
export async function checkPullRequest(context: AppContext, job: PullJob): Promise<void> {
  const pull = await pullToCheck(context, job);
  if (!pull.open) return;
  let judged = job.again ? await alreadyShown(context, job, pull) : undefined;
  if (!judged)
    await withCheckRun(context, pull.head, externalIdOf(job), async () => {
      try {
        const assessment = await assess(context, job, pull);
        judged = assessment.change;
        return await write(context, job, assessment);
      } catch (error) {
        if (context.lastAttempt && isTransient(error)) context.later(job);
        throw error;
      }
    });
  if (judged && !context.signal.aborted) await followIfMoved(context, job, judged);
}

async function pullToCheck(context: AppContext, job: PullJob): Promise<PullRequest> {
  const { pull, doubt } = await newestPullRequest(context, job.pull, job.seen, Boolean(job.again)).catch((error) => {
    if (!job.seen || deservesRetry(error, context)) throw error;
    // The event's word is enough to end a check with, where there will be no better.
    return { pull: job.seen, doubt: isTransient(error) ? "outvoted" : undefined };
  });
  if (doubt === "unconfirmed" && !context.lastAttempt)
    throw new TransientError("GitHub's API and git show different heads for the pull request");
  if (doubt) context.later(job);
  return pull;
}

async function assess(context: AppContext, job: PullJob, pull: PullRequest): Promise<PullAssessment> {
  const assessment = await assessPullRequest(context, pull, acceptancesOn(context, pull, job));
  const { tip, comparison } = assessment.change;
  if (tip === job.formerTip && !context.lastAttempt)
    throw new TransientError("Git still shows the base as it was before the push");
  const key = standingKey(context.clone.directory, pull.head, tip, comparison.defaults?.content);
  context.standings.set(key, assessment.standing);
  return assessment;
}

/** The change, if the check and the comment both say what they should of it. */
async function alreadyShown(context: AppContext, job: PullJob, pull: PullRequest): Promise<Change | undefined> {
  const [run] = await runsOn(context, pull.head);
  if (run?.status !== "completed" || run.conclusion === "cancelled") return undefined;
  try {
    const assessment = await assess(context, job, pull);
    if (run.external_id !== externalIdOf(job) || !saysTheSame(run.output?.summary, assessment)) return undefined;
    const [report, second] = reportsIn(await listComments(context, pull.number), appAuthor(context));
    const isRight = report ? !second && saysTheSame(report.body, assessment) : !assessment.verdict.deservesComment;
    return isRight ? assessment.change : undefined;
  } catch (error) {
    if (deservesRetry(error, context)) throw error;
    return undefined;
  }
}

async function write(context: AppContext, job: PullJob, assessment: PullAssessment): Promise<CheckResult> {
  const summary = stamped(await summaryWithCompetingPullRequests(context, assessment, hintFor(assessment)), assessment);
  try {
    await publish(context, appAuthor(context), assessment, summary);
  } catch (error) {
    if (context.signal.aborted || deservesRetry(error, context)) throw error;
    context.log.warn({ cause: causeOf(error) }, "Continuing without the comment");
    if (isTransient(error)) context.later(job);
  }
  const { conclusion, title, report } = assessment.verdict;
  const other = conclusion === "failure" ? undefined : await failureOfSameCommit(context, assessment.change.pull);
  return other ?? { conclusion, title, summary, annotations: annotationsOf(report) };
}

function hintFor({ verdict, gate }: Assessment): string {
  const accept = `With ${gate.acceptPermission} permission, \`/capacity accept <reason>\` accepts these findings. `;
  return `${verdict.unaccepted.length > 0 ? accept : ""}\`/capacity help\` lists the commands.`;
}

/**
 * GitHub has no conditional write, so a slow job can overwrite a newer verdict, and a lagging read gives an old one.
 * Whoever writes last therefore looks, afterwards, whether the commits that it judged still stand.
 */
async function followIfMoved(context: AppContext, job: PullJob, { pull, tip }: Change): Promise<void> {
  const hasMoved = async (): Promise<boolean> => {
    // A job that no push caused may have taken the place of one that a push did, and only git can then tell.
    const now = await newestPullRequest(context, pull.number, pull, !job.seen || Boolean(job.formerTip || job.again));
    if (!now.pull.open) return false;
    if (now.doubt === "unconfirmed" || now.pull.head !== pull.head || now.pull.baseBranch !== pull.baseBranch)
      return true;
    return (await context.clone.tipOf(pull.baseBranch)).commit !== tip;
  };
  const moved = await optional(context, "a last look at the branches", hasMoved);
  if (moved === undefined) context.later(job);
  if (!moved) return;
  const next = lookAgain({ ...job, formerTip: undefined });
  if (next) await context.queue.add(next);
}
