import pLimit from "p-limit";
import { isTransient } from "../../github/errors.js";
import { type Job, jobKey, lookAgain, type PullRequestTask } from "../../github/events/jobs.js";
import type { Log } from "../../github/log.js";
import type { GitHubClients } from "../github/clients.js";
import type { Queue } from "../queue/queue.js";
import { unfinishedChecks } from "./checks.js";
import { redeliverMissed } from "./deliveries.js";

export interface RecoveryParts {
  readonly appId: number;
  readonly clients: GitHubClients;
  readonly queue: Queue;
  readonly log: Log;
  /** The wait before a round that failed is made again. */
  readonly retryMs: number;
  readonly roundMs?: number;
}

const HOUR_MS = 3_600_000;
/** As long as github.com keeps deliveries. */
const FIRST_LOOK_BACK_MS = 72 * HOUR_MS;
const ROUND_MS = 5 * 60_000;
const INSTALLATIONS_AT_ONCE = 4;

/** Finds on GitHub the work that no queue holds: missed deliveries at every round, and unfinished checks on demand. */
export class Recovery {
  private readonly stopped = new AbortController();
  private rounds = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private sweepsDue = 0;
  private since = Date.now() - FIRST_LOOK_BACK_MS;
  /** The installations whose checks are still to be looked through. */
  private unswept: Set<number> | "all" = new Set();
  private readonly postponed = new Map<string, Job>();

  constructor(private readonly parts: RecoveryParts) {}

  /**
   * For when jobs may have been lost: at start-up, and when Redis comes back. The next round sweeps too, because in a
   * rolling update the old replica leaves its jobs after the new one has started.
   */
  sweep(): void {
    this.sweepsDue = 2;
    this.startRound(true);
  }

  /** Has the next round look at a pull request again. */
  later(job: Job<PullRequestTask>): void {
    const again = lookAgain(job);
    if (again) this.postponed.set(jobKey(job), again);
  }

  /** Resolves when no round is under way. */
  idle(): Promise<void> {
    return this.rounds;
  }

  stop(): void {
    this.stopped.abort();
    clearTimeout(this.timer);
  }

  /** @param fresh false when it only makes up for a round that failed */
  private startRound(fresh: boolean): void {
    this.rounds = this.rounds.then(async () => {
      clearTimeout(this.timer);
      if (this.stopped.signal.aborted) return;
      if (fresh && this.sweepsDue-- > 0) this.unswept = "all";
      await this.queuePostponed();
      const done = await Promise.all([this.redeliver(), this.sweepAll()]);
      if (this.stopped.signal.aborted) return;
      const { retryMs, roundMs = ROUND_MS } = this.parts;
      const failed = done.includes(false);
      this.timer = setTimeout(() => this.startRound(!failed), failed ? retryMs : roundMs);
    });
  }

  private async queuePostponed(): Promise<void> {
    const { queue } = this.parts;
    for (const [key, job] of [...this.postponed]) {
      if (await queue.holds(job)) continue;
      this.postponed.delete(key);
      await queue.add(job);
    }
  }

  private redeliver(): Promise<boolean> {
    const { clients, log } = this.parts;
    return this.settled({}, "Missed deliveries could not be listed", async () => {
      await redeliverMissed(clients.forApp(this.stopped.signal), this.since, log);
      this.since = Date.now() - HOUR_MS;
    });
  }

  private async sweepAll(): Promise<boolean> {
    const app = this.parts.clients.forApp(this.stopped.signal);
    const listed = await this.settled({}, "The installations could not be listed", async () => {
      if (this.unswept !== "all") return;
      const installations = await app.paginate(app.rest.apps.listInstallations, { per_page: 100 });
      this.unswept = new Set(installations.filter(({ suspended_at }) => !suspended_at).map(({ id }) => id));
    });
    const { unswept } = this;
    if (unswept === "all") return listed;
    const inTurn = pLimit(INSTALLATIONS_AT_ONCE);
    await Promise.all([...unswept].map((id) => inTurn(async () => (await this.sweepOne(id)) && unswept.delete(id))));
    return unswept.size === 0;
  }

  private sweepOne(installation: number): Promise<boolean> {
    const { appId, clients, queue } = this.parts;
    return this.settled({ installation }, "Unfinished checks could not be listed", async () => {
      const github = clients.forInstallation(installation, this.stopped.signal);
      for await (const job of unfinishedChecks(github, appId, installation))
        if (!(await queue.holds(job))) await queue.add(job);
    });
  }

  /** False if the work failed, and another try may not. */
  private async settled(fields: object, failure: string, work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!this.stopped.signal.aborted) this.parts.log.warn({ ...fields, err: error }, failure);
      return !isTransient(error);
    }
  }
}
