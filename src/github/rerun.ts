import { runsOn } from "./check-run.js";
import { unlessRefused } from "./faults.js";
import { followUp, type Job, type RerunTask, type Task, taskOf } from "./jobs.js";
import { openPullRequests } from "./pull-request.js";
import type { AppWorkplace } from "./services.js";

/** Finds what a commit was checked for, and has that checked again. */
export async function rerun(place: AppWorkplace, job: Job<RerunTask>): Promise<void> {
  const ids = new Set((await runsOn(place, job.commit)).map((run) => run.external_id));
  const known = [...ids].flatMap((id) => taskOf(id, job.commit) ?? []);
  for (const task of known.length > 0 ? known : await byHead(place, job)) await place.queue.add(followUp(job, task));
}

async function byHead(place: AppWorkplace, { commit, pulls }: RerunTask): Promise<Task[]> {
  const open = await unlessRefused(openPullRequests(place));
  const numbers = open?.filter(({ head }) => head === commit).map(({ number }) => number) ?? pulls;
  return numbers.map((pull) => ({ kind: "pull-request", pull }));
}
