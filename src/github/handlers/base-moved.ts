import { overlaps } from "../analysis/affected-namespaces.js";
import { organisationDefaults } from "../api/organisation-defaults.js";
import { openPullRequests, type PullRequest } from "../api/pull-requests.js";
import { optional } from "../context.js";
import { type BaseMovedTask, followUp, type Job } from "../events/jobs.js";
import { ask } from "../verdict/change.js";
import { namespacesAffectedByEach } from "../verdict/other-pull-requests.js";
import type { AppContext } from "./app-context.js";

/** Checks again the pull requests whose verdict a push may have changed. In doubt, that is all of them. */
export async function recheckAfterPush(context: AppContext, job: Job<BaseMovedTask>): Promise<void> {
  const pulls = await openPullRequests(context, job.branch);
  if (pulls.length === 0) return;
  const recheck = (seen: PullRequest): Promise<void> =>
    context.queue.add(followUp(job, { kind: "pull-request", pull: seen.number, seen }));

  const policySource = { policyCommit: job.after, defaults: (await organisationDefaults(context)).defaults };
  const landed = await optional(context, "an analysis of the push", async () => {
    await context.clone.fetch([job.before, job.after].map((commit) => ({ commit, ref: `refs/heads/${job.branch}` })));
    return ask(context, { ...policySource, base: job.before, head: job.after }, { kind: "change" });
  });
  if (!landed || landed.policyFiles.length > 0) {
    for (const pull of pulls) await recheck(pull);
  } else if (landed.report.environments.length > 0) {
    for await (const [pull, affected] of namespacesAffectedByEach(context, policySource, pulls))
      if (!affected || overlaps(landed.report, affected)) await recheck(pull);
  }
}
