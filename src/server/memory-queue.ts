import { setTimeout as sleep } from "node:timers/promises";
import { type Job, type JobQueue, jobKey, Superseded } from "../github/jobs.js";

export type Worker = (job: Job, attempt: { signal: AbortSignal; lastAttempt: boolean }) => Promise<void>;

const CONCURRENCY = 4;
const RETRY_DELAYS_MS = [250, 1000, 4000];

/** The queue of a single process. */
export class MemoryQueue implements JobQueue {
  private readonly waiting = new Map<string, Job>();
  private readonly running = new Map<string, { controller: AbortController; done: Promise<void> }>();

  constructor(private readonly work: Worker) {}

  async add(job: Job): Promise<void> {
    const key = jobKey(job);
    this.waiting.set(key, job);
    this.running.get(key)?.controller.abort(new Superseded());
    this.startNext();
  }

  /** Resolves when no job is waiting or running. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all([...this.running.values()].map(({ done }) => done));
  }

  private startNext(): void {
    for (const [key, job] of this.waiting) {
      if (this.running.size >= CONCURRENCY) return;
      if (this.running.has(key)) continue;
      this.waiting.delete(key);
      const controller = new AbortController();
      const done = this.attempt(job, controller.signal).finally(() => {
        this.running.delete(key);
        this.startNext();
      });
      this.running.set(key, { controller, done });
    }
  }

  private async attempt(job: Job, signal: AbortSignal): Promise<void> {
    for (const delay of [...RETRY_DELAYS_MS, undefined]) {
      try {
        return await this.work(job, { signal, lastAttempt: delay === undefined });
      } catch {
        if (signal.aborted) return;
        await sleep(delay);
      }
    }
  }
}
