import { recheckAfterPush } from "./base-moved.js";
import { checkMergeGroup } from "./check-merge-group.js";
import { checkPullRequest } from "./check-pull-request.js";
import { runCommand } from "./commands/run.js";
import { JOB_VERSION, type Job } from "./jobs.js";
import { rerun } from "./rerun.js";
import { repoOf, type Services } from "./services.js";

/** Safe to run twice, or again after a crash. If it throws, it should be run again. */
export async function runJob(job: Job, services: Services): Promise<void> {
  if (job.version !== JOB_VERSION) throw new Error(`A job of version ${job.version} needs another release.`);
  const place = { ...services, repo: repoOf(job.repository) };
  switch (job.kind) {
    case "pull-request":
      return checkPullRequest(place, job);
    case "command":
      return runCommand(place, job);
    case "merge-group":
      return checkMergeGroup(place, job);
    case "base-moved":
      return recheckAfterPush(place, job);
    case "rerun":
      return rerun(place, job);
  }
}
