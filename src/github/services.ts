import type { Octokit } from "@octokit/rest";
import type { Analyser } from "./analysis/questions.js";
import type { Clone } from "./clone.js";
import type { JobQueue, Repository } from "./jobs.js";

export type GitHub = Pick<Octokit, "rest" | "paginate">;

export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What it takes to judge a change to one repository and to say so. The App and the Action both have it. */
export interface Workplace {
  readonly github: GitHub;
  /** As Octokit's methods take it. */
  readonly repo: { readonly owner: string; readonly repo: string };
  readonly clone: Clone;
  readonly analyse: Analyser;
  readonly log: Log;
  readonly signal: AbortSignal;
}

/** What a process gives to one attempt at one job. */
export interface Services extends Omit<Workplace, "repo"> {
  readonly appId: number;
  /** Signs acceptances. It must be the same on every replica and after a restart. */
  readonly signingKey: string;
  readonly queue: JobQueue;
  /** Until the last attempt, a fault that may pass is thrown for the queue to retry. Then it ends the check. */
  readonly lastAttempt: boolean;
  /** Records a command, and gives how many different ones its user has given within `windowMs`. */
  countCommand(user: string, comment: number, windowMs: number): Promise<number>;
}

export type AppWorkplace = Workplace & Services;

export function repoOf({ owner, name }: Repository): Workplace["repo"] {
  return { owner, repo: name };
}
