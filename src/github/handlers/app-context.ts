import type { RepositoryContext } from "../context.js";
import { isTransient } from "../errors.js";
import { type Job, type JobQueue, type PullRequestTask, type Repository, Superseded } from "../events/jobs.js";
import type { StandingCache } from "../verdict/standing.js";

/** What a process gives to one attempt at one job. */
export interface JobServices extends Omit<RepositoryContext, "repo"> {
  readonly appId: number;
  /** Signs acceptances. It must be the same on every replica and after a restart. */
  readonly signingKey: string;
  readonly queue: JobQueue;
  readonly standings: StandingCache;
  /** Has the pull request looked at again in some minutes, when a fault may be over. */
  later(job: Job<PullRequestTask>): void;
  /** Until the last attempt, a fault that may pass is thrown for the queue to retry. Then it ends the check. */
  readonly lastAttempt: boolean;
  /** Records a command, and gives how many different ones its user has given within `windowMs`. */
  countCommand(user: string, comment: number, windowMs: number): Promise<number>;
}

export type AppContext = RepositoryContext & JobServices;

export function repoOf({ owner, name }: Repository): RepositoryContext["repo"] {
  return { owner, repo: name };
}

/** Whether the job should end here and be run again: the process is stopping, or the fault may pass. */
export function deservesRetry(error: unknown, { signal, lastAttempt }: AppContext): boolean {
  if (signal.aborted) return !(signal.reason instanceof Superseded || signal.reason?.name === "TimeoutError");
  return isTransient(error) && !lastAttempt;
}
