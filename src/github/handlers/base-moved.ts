import { organisationDefaults } from "../api/organisation-defaults.js";
import { openPullRequests, type PullRequest } from "../api/pull-requests.js";
import { optional } from "../context.js";
import { causeOf } from "../errors.js";
import { type BaseMovedTask, type CatchUpTask, followUp, type Job } from "../events/jobs.js";
import { headOf } from "../git/clone.js";
import { MovedBase } from "../verdict/moved-base.js";
import { type AppContext, deservesRetry } from "./app-context.js";

type Moves = (pull: PullRequest) => Promise<boolean>;

/** Checks again the pull requests whose verdict a push has moved. */
export async function recheckAfterPush(context: AppContext, job: Job<BaseMovedTask>): Promise<void> {
  const { branch, before, after } = job;
  const pulls = await openPullRequests(context, branch);
  await recheckMoved(context, job, pulls, [before, after], (base) => base.afterPush(before, after));
}

/** The same for pushes whose jobs may have been lost. What each check shows is compared with what it would show now. */
export async function catchUp(context: AppContext, job: Job<CatchUpTask>): Promise<void> {
  const [tip] = await context.clone.commitsAt([`refs/heads/${job.branch}`]);
  if (!tip) return;
  const behind = new Map(job.checked.flatMap((each) => (tip.startsWith(each.tip) ? [] : [[each.pull, each.gist]])));
  await recheckMoved(
    context,
    job,
    [...behind.keys()],
    [tip],
    async (base) => async (pull) => (await base.standing(pull, tip)).gist !== behind.get(pull),
  );
}

/** In doubt, a pull request is left to its own job, which has the retries and can end as "could not run". */
async function recheckMoved(
  context: AppContext,
  job: Job<BaseMovedTask | CatchUpTask>,
  pulls: readonly PullRequest[],
  tips: readonly string[],
  prepare: (base: MovedBase) => Promise<Moves>,
): Promise<void> {
  if (pulls.length === 0) return;
  const waiting = new Set(pulls);
  const formerTip = job.kind === "base-moved" ? job.before : undefined;
  const recheck = (seen: PullRequest, again?: number): Promise<void> =>
    context.queue.add(followUp(job, { kind: "pull-request", pull: seen.number, seen, formerTip, again }));
  try {
    const { defaults } = await organisationDefaults(context);
    const ref = `refs/heads/${job.branch}`;
    await context.clone.fetch([...tips.map((commit) => ({ commit, ref })), ...pulls.map(headOf)]);
    const moves = await prepare(new MovedBase(context, defaults));
    for (const pull of pulls) {
      const moved = await optional(context, `an analysis of pull request ${pull.number}`, () => moves(pull));
      if (moved !== false) await recheck(pull, moved ? undefined : 1);
      waiting.delete(pull);
    }
  } catch (error) {
    if (context.signal.aborted && deservesRetry(error, context)) throw error;
    context.log.warn({ cause: causeOf(error) }, "Continuing without an analysis of the base");
    for (const pull of waiting) await recheck(pull, 1);
  }
}
