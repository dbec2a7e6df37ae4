import { type Job, jobKey, Superseded } from "../../github/events/jobs.js";
import { remember } from "../../remember.js";
import { until } from "../until.js";
import { type Handler, Interrupted, identityOf, type Queue } from "./queue.js";

interface Entry {
  readonly job: Job;
  readonly identity: string;
  failures: number;
  /** Set while it waits for a retry. */
  timer?: NodeJS.Timeout;
}

/** The queue of a single process. What it holds when the process ends is found again by `recover`. */
export class MemoryQueue implements Queue {
  private readonly newest = new Map<string, Entry>();
  private readonly running = new Map<string, AbortController>();
  /** The keys that can start, by installation. The installation whose turn it is comes first. */
  private readonly lines = new Map<number, Set<string>>();
  private stopped = false;

  constructor(
    private readonly handle: Handler,
    private readonly concurrency: number,
  ) {}

  async add(job: Job): Promise<void> {
    const [key, identity] = [jobKey(job), identityOf(job)];
    const older = this.newest.get(key);
    if (older?.identity === identity) return;
    clearTimeout(older?.timer);
    this.newest.set(key, { job, identity, failures: 0 });
    const running = this.running.get(key);
    if (running) running.abort(new Superseded());
    else this.lineUp(job);
  }

  async holds(job: Job): Promise<boolean> {
    return this.newest.has(jobKey(job));
  }

  async size(): Promise<number> {
    return this.newest.size;
  }

  async close(graceMs: number): Promise<void> {
    await until(() => this.newest.size === 0, graceMs);
    this.stopped = true;
    for (const controller of this.running.values()) controller.abort(new Interrupted());
    await until(() => this.running.size === 0);
    for (const { timer } of this.newest.values()) clearTimeout(timer);
  }

  private lineUp(job: Job): void {
    remember(this.lines, job.installation, () => new Set<string>()).add(jobKey(job));
    this.startJobs();
  }

  private startJobs(): void {
    while (!this.stopped && this.running.size < this.concurrency) {
      const [turn] = this.lines;
      if (!turn) return;
      const [installation, keys] = turn;
      const [key = ""] = keys;
      keys.delete(key);
      this.lines.delete(installation);
      if (keys.size > 0) this.lines.set(installation, keys);
      const entry = this.newest.get(key);
      if (entry) void this.run(key, entry);
    }
  }

  private async run(key: string, entry: Entry): Promise<void> {
    const controller = new AbortController();
    this.running.set(key, controller);
    const retry = await this.handle(entry.job, { signal: controller.signal, failures: entry.failures, crashes: 0 });
    this.running.delete(key);
    const newest = this.newest.get(key);
    if (newest && newest !== entry) this.lineUp(newest.job);
    else if (!retry) this.newest.delete(key);
    else {
      if (retry.failed) entry.failures++;
      entry.timer = setTimeout(() => this.lineUp(entry.job), retry.delayMs);
    }
    this.startJobs();
  }
}
