import type { MergeGroup } from "../api/merge-group.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { Command } from "./parse-command.js";

export const JOB_VERSION = 1;

export interface Repository {
  readonly owner: string;
  readonly name: string;
  readonly cloneUrl: string;
  /** Absent where it is public, or not known not to be. */
  readonly private?: true;
}

/** What every job has. Jobs are plain JSON, and may outlive the process that made them. */
export interface JobOrigin {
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
  /** The tip of the base that a push replaced. Whatever still shows it lags. */
  readonly formerTip?: string;
  /** The comment in which an acceptance was just recorded. */
  readonly accepted?: number;
  /** The `recordDigest` of one that was just edited or deleted. */
  readonly withdrawn?: string;
  /** How often this has been looked at again, in case a verdict was out of date. Only a difference is then written. */
  readonly again?: number;
}

export interface CommandTask {
  readonly kind: "command";
  readonly pull: number;
  /** As it was first written. An edit never makes a command, since others can edit a comment. */
  readonly command: Command;
  readonly comment: number;
  readonly user: string;
  readonly writtenAt?: string;
}

export interface MergeGroupTask extends MergeGroup {
  readonly kind: "merge-group";
}

export interface BaseMovedTask {
  readonly kind: "base-moved";
  readonly branch: string;
  readonly before: string;
  readonly after: string;
}

/** The finished checks on a branch's pull requests, as a start finds them. The base may have moved since. */
export interface CatchUpTask {
  readonly kind: "catch-up";
  readonly branch: string;
  readonly checked: readonly { readonly pull: PullRequest; readonly tip: string; readonly gist?: string }[];
}

/** For a re-run whose event does not say what the commit belongs to. */
export interface RerunTask {
  readonly kind: "rerun";
  readonly commit: string;
  /** What the event suggests. It names no fork, and may name pull requests of other repositories. */
  readonly pulls: readonly number[];
}

export type Task = PullRequestTask | CommandTask | MergeGroupTask | BaseMovedTask | CatchUpTask | RerunTask;
export type Job<T extends Task = Task> = JobOrigin & T;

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
  return `${job.installation}/${job.repository.owner}/${job.repository.name}/${job.kind}/${targetOf(job)}`;
}

function targetOf(task: Task): string | number {
  switch (task.kind) {
    case "pull-request":
      return task.pull;
    case "command":
      return task.comment;
    case "merge-group":
      return task.head;
    // Each push has its own key, since a later one does not say what an earlier one landed.
    case "base-moved":
      return `${task.branch}/${task.after}`;
    case "catch-up":
      return task.branch;
    case "rerun":
      return task.commit;
  }
}

/** A job that another gives rise to. */
export function followUp({ version, delivery, installation, repository }: JobOrigin, task: Task): Job {
  return { version, delivery, installation, repository, ...task };
}

const MOST_LOOKS = 12;

/** The job that makes sure of what this one wrote. Undefined once that has been tried often enough. */
export function lookAgain(job: Job<PullRequestTask>): Job<PullRequestTask> | undefined {
  const { again = 0 } = job;
  return again < MOST_LOOKS ? { ...job, again: again + 1 } : undefined;
}

/** A check run's `external_id`. For a fork, nothing else leads from the run back to the pull request. */
export function externalIdOf(task: PullRequestTask | MergeGroupTask): string {
  return task.kind === "pull-request" ? `pull:${task.pull}` : `merge-group:${task.base}:${task.ref}`;
}

/** The task that made a check run on `commit`. */
export function taskOf(externalId: string | null | undefined, commit: string): Task | undefined {
  const [kind, target = "", ref] = externalId?.split(":") ?? [];
  if (kind === "pull" && /^\d+$/.test(target)) return { kind: "pull-request", pull: Number(target) };
  return kind === "merge-group" && ref ? { kind, base: target, head: commit, ref } : undefined;
}
