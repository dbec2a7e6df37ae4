import { runsOn } from "../api/check-runs.js";
import { openPullRequests } from "../api/pull-requests.js";
import { unlessRefused } from "../errors.js";
import { followUp, type Job, type RerunTask, type Task, taskOf } from "../events/jobs.js";
import type { AppContext } from "./app-context.js";

/** Finds what a commit was checked for, and has that checked again. */
export async function rerun(context: AppContext, job: Job<RerunTask>): Promise<void> {
  const ids = new Set((await runsOn(context, job.commit)).map((run) => run.external_id));
  const known = [...ids].flatMap((id) => taskOf(id, job.commit) ?? []);
  for (const task of known.length > 0 ? known : await byHead(context, job))
    await context.queue.add(followUp(job, task));
}

async function byHead(context: AppContext, { commit, pulls }: RerunTask): Promise<Task[]> {
  const open = await unlessRefused(openPullRequests(context));
  const numbers = open?.filter(({ head }) => head === commit).map(({ number }) => number) ?? pulls;
  return numbers.map((pull) => ({ kind: "pull-request", pull }));
}
