import { annotationsOf } from "./annotations.js";
import { acceptancesOn, appVoice } from "./app-comments.js";
import { type Assessment, assessPullRequest } from "./assess.js";
import { type Outcome, runsOn, withCheckRun } from "./check-run.js";
import { causeOf, deservesRetry, optional } from "./faults.js";
import { externalIdOf, type Job, type PullRequestTask, taskOf } from "./jobs.js";
import { publish, summaryWithRivals } from "./publish.js";
import { currentPullRequest, type PullRequest } from "./pull-request.js";
import type { AppWorkplace } from "./services.js";

/** The check run ends last, so one that is still open marks work that is still to do. */
export async function checkPullRequest(place: AppWorkplace, job: Job<PullRequestTask>): Promise<void> {
  const pull = await currentPullRequest(place, job.pull, job.seen).catch((error: unknown) => {
    // The event's word is enough to end a check with, where there will be no better.
    if (job.seen && !deservesRetry(error, place)) return job.seen;
    throw error;
  });
  if (!pull.open) return;
  await withCheckRun(place, pull.head, externalIdOf(job), async () => {
    const assessment = await assessPullRequest(place, pull, acceptancesOn(place, pull));
    const summary = await summaryWithRivals(place, assessment, hintFor(assessment));
    try {
      await publish(place, appVoice(place), assessment, summary);
    } catch (error) {
      if (place.signal.aborted || deservesRetry(error, place)) throw error;
      place.log.warn({ cause: causeOf(error) }, "Going on without the comment");
    }
    const { conclusion, title, report } = assessment.verdict;
    const twin = conclusion === "failure" ? undefined : await failingTwin(place, pull);
    return twin ?? { conclusion, title, summary, annotations: annotationsOf(report) };
  });
}

function hintFor({ verdict, gate }: Assessment): string {
  const accept = `With ${gate.acceptPermission} permission, \`/capacity accept <reason>\` passes these findings. `;
  return `${verdict.unaccepted.length > 0 ? accept : ""}\`/capacity help\` lists the commands.`;
}

/**
 * A check belongs to a commit, not to a pull request. Without this, opening the same commit
 * against a branch with a lax policy would turn the check green for the strict one too.
 */
async function failingTwin(place: AppWorkplace, pull: PullRequest): Promise<Outcome | undefined> {
  for (const id of new Set((await runsOn(place, pull.head)).map((run) => run.external_id))) {
    const task = taskOf(id, pull.head);
    if (task?.kind !== "pull-request" || task.pull === pull.number) continue;
    const twin = await optional(place, `pull request ${task.pull}`, () => currentPullRequest(place, task.pull));
    if (!twin?.open || twin.head !== pull.head || twin.baseBranch === pull.baseBranch) continue;
    const { verdict } = await assessPullRequest(place, twin, acceptancesOn(place, twin));
    if (verdict.conclusion !== "failure") continue;
    return {
      conclusion: "failure",
      title: `In #${twin.number}: ${verdict.title}`,
      summary: `This commit passes in #${pull.number} and fails in #${twin.number}. GitHub shows one check for both.`,
    };
  }
  return undefined;
}
