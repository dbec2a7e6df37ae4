import type { Job, JobQueue } from "../../github/events/jobs.js";
import { sha256 } from "../../system/digest.js";

export interface Attempt {
  /** Aborted with `Superseded` when a newer job has the same key, and with `Interrupted` when this one must move. */
  readonly signal: AbortSignal;
  /** How many earlier attempts failed. */
  readonly failures: number;
  /** How many earlier attempts never ended, because their process died. */
  readonly crashes: number;
}

export interface Retry {
  readonly delayMs: number;
  /** False for a wait that is no fault of the job's, such as a rate limit. */
  readonly failed: boolean;
}

/** Makes one attempt, and says whether to make another. It never throws. */
export type Handler = (job: Job, attempt: Attempt) => Promise<Retry | undefined>;

/**
 * Holds the newest job of each key, and runs one job of a key at a time. Installations take turns.
 * A job that equals the one held for its key is a delivery that came twice, and is dropped.
 */
export interface Queue extends JobQueue {
  /** Whether a job with the same key is still to end. */
  holds(job: Job): Promise<boolean>;
  /** The jobs that wait, run or are to be retried. */
  size(): Promise<number>;
  /** Lets jobs finish for `graceMs` at most, and then interrupts them. */
  close(graceMs: number): Promise<void>;
}

/** The job stops here as it is, and another process or a restart takes it up. */
export class Interrupted extends Error {
  override readonly name: string = "Interrupted";
}

export function identityOf(job: Job): string {
  return sha256(JSON.stringify(job));
}
