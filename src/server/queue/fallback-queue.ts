import { type Job, jobKey } from "../../github/events/jobs.js";
import { MemoryQueue } from "./memory-queue.js";
import type { Handler, Queue } from "./queue.js";

const BUSY = { delayMs: 250, failed: false };

/** A shared queue that this process stands in for while it is away, so that checks still end. */
export class FallbackQueue implements Queue {
  private readonly shared: Queue;
  private readonly local: Queue;

  constructor(handle: Handler, concurrency: number, openShared: (handle: Handler) => Queue) {
    // Neither queue knows what the other is running.
    const running = new Set<string>();
    const oneAtATime: Handler = async (job, attempt) => {
      const key = jobKey(job);
      if (running.has(key)) return BUSY;
      running.add(key);
      return handle(job, attempt).finally(() => running.delete(key));
    };
    this.shared = openShared(oneAtATime);
    this.local = new MemoryQueue(async (job, attempt) => {
      const retry = await oneAtATime(job, attempt);
      // A job that is to run again goes back to the shared queue as soon as there is one.
      return retry && !attempt.signal.aborted && (await this.handOver(job)) ? undefined : retry;
    }, concurrency);
  }

  async add(job: Job): Promise<void> {
    if ((await this.local.holds(job)) || !(await this.handOver(job))) await this.local.add(job);
  }

  async holds(job: Job): Promise<boolean> {
    return (await this.local.holds(job)) || this.shared.holds(job).catch(() => false);
  }

  async size(): Promise<number> {
    return (await this.local.size()) + (await this.shared.size().catch(() => 0));
  }

  async close(graceMs: number): Promise<void> {
    await Promise.all([this.local.close(graceMs), this.shared.close(graceMs)]);
  }

  private handOver(job: Job): Promise<boolean> {
    return this.shared.add(job).then(
      () => true,
      () => false,
    );
  }
}
