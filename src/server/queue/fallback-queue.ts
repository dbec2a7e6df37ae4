import { type Job, jobKey, lookAgain } from "../../github/events/jobs.js";
import type { Log } from "../../github/log.js";
import { MemoryQueue } from "./memory-queue.js";
import type { Handler, Queue } from "./queue.js";

const BUSY = { delayMs: 250, failed: false };
const CONFIRM_MS = 1000;

/** @param onUnclaimed hears of each attempt during which another replica may have run the same key */
export type OpenShared = (handle: Handler, onUnclaimed: (job: Job) => void) => Queue;

/**
 * A shared queue that this process stands in for while it is away or slow, so that checks still end.
 * What ran without a claim may have crossed another replica's writes, so it is looked at again under one.
 */
export class FallbackQueue implements Queue {
  private readonly shared: Queue;
  private readonly local: Queue;
  private readonly unconfirmed = new Map<string, Job>();
  private readonly timer: NodeJS.Timeout;
  private confirming?: Promise<void>;

  constructor(
    handle: Handler,
    concurrency: number,
    openShared: OpenShared,
    private readonly log: Log,
  ) {
    // Neither queue knows what the other is running.
    const running = new Set<string>();
    const oneAtATime: Handler = async (job, attempt) => {
      const key = jobKey(job);
      if (running.has(key)) return BUSY;
      running.add(key);
      return handle(job, attempt).finally(() => running.delete(key));
    };
    const onUnclaimed = (job: Job): void => {
      const again = job.kind === "pull-request" && lookAgain({ ...job, again: 0 });
      if (again) this.unconfirmed.set(jobKey(job), again);
    };
    this.shared = openShared(oneAtATime, onUnclaimed);
    // A job stays here through its retries. Handed over, it would take the place of a newer one.
    this.local = new MemoryQueue(async (job, attempt) => {
      const retry = await oneAtATime(job, attempt);
      if (!retry) onUnclaimed(job);
      return retry;
    }, concurrency);
    this.timer = setInterval(() => this.confirm(), CONFIRM_MS);
  }

  async add(job: Job): Promise<void> {
    if (await this.local.holds(job)) return this.local.add(job);
    await this.shared.add(job).catch((error) => {
      this.log.warn({ delivery: job.delivery, err: error }, "Redis did not take the job, so it runs in this process");
      return this.local.add(job);
    });
  }

  async holds(job: Job): Promise<boolean> {
    return (await this.local.holds(job)) || this.shared.holds(job).catch(() => false);
  }

  async size(): Promise<number> {
    const [local, unconfirmed] = [await this.local.size(), this.unconfirmed.size];
    const shared = await this.shared.size().catch(() => undefined);
    return local + (shared === undefined ? 0 : shared + Math.max(unconfirmed, this.unconfirmed.size));
  }

  async close(graceMs: number): Promise<void> {
    await Promise.all([this.local.close(graceMs), this.shared.close(graceMs)]);
    clearInterval(this.timer);
  }

  private confirm(): void {
    this.confirming ??= this.handOver()
      // Redis is still away, and the next tick tries again.
      .catch(() => undefined)
      .finally(() => {
        this.confirming = undefined;
      });
  }

  /** A job that the shared queue holds may have begun too early to count, and may know more. So it ends first. */
  private async handOver(): Promise<void> {
    for (const [key, job] of this.unconfirmed) {
      if (await this.shared.holds(job)) continue;
      await this.shared.add(job);
      if (this.unconfirmed.get(key) === job) this.unconfirmed.delete(key);
    }
  }
}
