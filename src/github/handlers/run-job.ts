import { JOB_VERSION, type Job } from "../events/jobs.js";
import { type JobServices, repoOf } from "./app-context.js";
import { catchUp, recheckAfterPush } from "./base-moved.js";
import { runCommand } from "./commands/run.js";
import { checkMergeGroup } from "./merge-group.js";
import { checkPullRequest } from "./pull-request.js";
import { rerun } from "./rerun.js";

/** Safe to run twice, or again after a crash. If it throws, it should be run again. */
export async function runJob(job: Job, services: JobServices): Promise<void> {
  if (job.version !== JOB_VERSION) throw new Error(`A job of version ${job.version} cannot be run by this release.`);
  const context = { ...services, repo: repoOf(job.repository) };
  switch (job.kind) {
    case "pull-request":
      return checkPullRequest(context, job);
    case "command":
      return runCommand(context, job);
    case "merge-group":
      return checkMergeGroup(context, job);
    case "base-moved":
      return recheckAfterPush(context, job);
    case "catch-up":
      return catchUp(context, job);
    case "rerun":
      return rerun(context, job);
  }
}
