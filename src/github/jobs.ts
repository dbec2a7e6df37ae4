import type { PullRequest } from "./pull-request.js";

export const JOB_VERSION = 1;

export interface Repository {
  readonly owner: string;
  readonly name: string;
  readonly cloneUrl: string;
}

/** What every job has. Jobs are plain JSON, and may outlive the process that made them. */
export interface Envelope {
  readonly version: typeof JOB_VERSION;
  /** The webhook delivery that led to the job. */
  readonly delivery: string;
  readonly installation: number;
  readonly repository: Repository;
}

/** The only job that writes a pull request's check run, report and review. */
export interface PullRequestTask {
  readonly kind: "pull-request";
  readonly pull: number;
  /** As the event described it. What GitHub says when the job runs comes first. */
  readonly seen?: PullRequest;
}

export type Task = PullRequestTask;
export type Job<T extends Task = Task> = Envelope & T;

/**
 * Of the jobs with one `jobKey`, one runs at a time and only the newest need run at all.
 * A queue may abort the running one, with `Superseded` as the reason.
 */
export interface JobQueue {
  add(job: Job): Promise<void>;
}

export class Superseded extends Error {
  override readonly name: string = "Superseded";
}

export function jobKey(job: Job): string {
  return `${job.installation}/${job.repository.owner}/${job.repository.name}/${job.kind}/${subjectOf(job)}`;
}

function subjectOf(task: Task): string | number {
  switch (task.kind) {
    case "pull-request":
      return task.pull;
  }
}
