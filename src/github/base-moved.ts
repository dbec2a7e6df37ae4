import { ask } from "./change.js";
import { organisationDefaults } from "./defaults.js";
import { optional } from "./faults.js";
import { type BaseMovedTask, followUp, type Job } from "./jobs.js";
import { openPullRequests, type PullRequest } from "./pull-request.js";
import { reachOfEach, shares } from "./reach.js";
import type { AppWorkplace } from "./services.js";

/** Checks again the pull requests whose verdict a push may have changed. In doubt, that is all of them. */
export async function recheckAfterPush(place: AppWorkplace, job: Job<BaseMovedTask>): Promise<void> {
  const pulls = await openPullRequests(place, job.branch);
  if (pulls.length === 0) return;
  const recheck = (seen: PullRequest): Promise<void> =>
    place.queue.add(followUp(job, { kind: "pull-request", pull: seen.number, seen }));

  const basis = { policyCommit: job.after, defaults: (await organisationDefaults(place)).defaults };
  const landed = await optional(place, "what landed", async () => {
    await place.clone.fetch([job.before, job.after].map((commit) => ({ commit, ref: `refs/heads/${job.branch}` })));
    return ask(place, { ...basis, base: job.before, head: job.after }, { kind: "change" });
  });
  if (!landed || landed.policyFiles.length > 0) {
    for (const pull of pulls) await recheck(pull);
  } else if (landed.report.environments.length > 0) {
    for await (const [pull, reach] of reachOfEach(place, basis, pulls))
      if (!reach || shares(landed.report, reach)) await recheck(pull);
  }
}
