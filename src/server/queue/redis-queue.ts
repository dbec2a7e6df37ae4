import { randomUUID } from "node:crypto";
import { type Job as BullJob, Queue as BullQueue, DelayedError, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { JOB_VERSION, type Job, jobKey, Superseded } from "../../github/events/jobs.js";
import type { Log } from "../../github/log.js";
import { until } from "../until.js";
import { type Handler, Interrupted, type Queue } from "./queue.js";
import { CLAIM_MS, type Claim, RedisRecords } from "./redis-records.js";

const RENEW_MS = 1000;
/** If a ticket comes back before BullMQ has finished with it, BullMQ stops renewing its lock. */
const LEAST_DELAY_MS = 200;
const REISSUE_MS = 60_000;
/** The greatest priority that BullMQ takes. Turns start again from 1 whenever the queue is empty. */
const LAST_TURN = 2 ** 21 - 1;

/** BullMQ's job says only that a key has work. Whichever ticket comes up first runs the key's newest job. */
type Ticket = BullJob<{ readonly key: string; readonly turn: number }>;

export interface RedisQueueOptions {
  /** Its commands must fail, not wait, while Redis is away. */
  readonly redis: Redis;
  /** Several Apps can share one Redis. */
  readonly namespace: string;
  readonly concurrency: number;
  readonly log: Log;
  /** Hears of each attempt that ended after its claim may have lapsed. */
  onUnclaimed?(job: Job): void;
}

/** An attempt's hold on its key. */
interface Lease {
  readonly claim: Claim;
  readonly controller: AbortController;
  /** When the last renewal that Redis confirmed was sent. */
  renewedAt: number;
  doubtful: boolean;
}

/** The queue that replicas share. A release takes only jobs of its own version, which is part of every key. */
export class RedisQueue implements Queue {
  private readonly records: RedisRecords;
  private readonly tickets: BullQueue;
  private readonly worker: Worker;
  private readonly workerRedis: Redis;
  private readonly running = new Set<AbortController>();
  private readonly log: Log;
  private readonly reissuing: NodeJS.Timeout;
  private reissueAt = 0;
  private serving = 0;
  private closing = false;

  constructor(
    private readonly handle: Handler,
    private readonly options: RedisQueueOptions,
  ) {
    const { redis, namespace, concurrency, log } = options;
    const prefix = `${namespace}:v${JOB_VERSION}`;
    this.log = log;
    this.records = new RedisRecords(redis, prefix);
    this.tickets = new BullQueue("tickets", {
      connection: redis,
      prefix,
      streams: { events: { maxLen: 100 } },
      // A ticket fails only when Redis does. The retries of the job itself are counted in its record.
      defaultJobOptions: { attempts: 1000, backoff: RENEW_MS, removeOnComplete: true, removeOnFail: true },
    });
    const patient = {
      maxRetriesPerRequest: null,
      enableOfflineQueue: true,
      commandTimeout: undefined,
      socketTimeout: undefined,
    };
    this.workerRedis = redis.duplicate(patient);
    this.worker = new Worker("tickets", (ticket: Ticket, token) => this.serve(ticket, token), {
      connection: this.workerRedis,
      prefix,
      concurrency,
      lockDuration: CLAIM_MS,
      stalledInterval: CLAIM_MS / 4,
      maxStalledCount: 1000,
      runRetryDelay: RENEW_MS,
    });
    // The owner of `redis` reports an outage once. These would repeat it at every try to connect.
    const report = (error: Error): void => {
      if (redis.status === "ready" && !this.closing) log.warn({ err: error }, "The Redis queue reported an error");
    };
    this.tickets.on("error", report);
    this.worker.on("error", report);
    this.workerRedis.on("error", report);
    const reissue = (): void => {
      if (Date.now() < this.reissueAt) return;
      this.reissueAt = Date.now() + REISSUE_MS;
      this.reissueTickets().catch((error) => {
        this.reissueAt = 0;
        report(error);
      });
    };
    this.reissuing = setInterval(reissue, RENEW_MS);
    reissue();
  }

  async add(job: Job): Promise<void> {
    try {
      const turn = Math.min(await this.records.put(job), LAST_TURN);
      await this.tickets.add(job.kind, { key: jobKey(job), turn }, { priority: turn });
    } catch (error) {
      // The record may still be written, after its answer was given up on. Whoever stands in gets time to run it first.
      this.reissueAt = Math.min(this.reissueAt, Date.now() + CLAIM_MS);
      throw error;
    }
  }

  holds(job: Job): Promise<boolean> {
    return this.records.has(jobKey(job));
  }

  size(): Promise<number> {
    return this.records.count();
  }

  async close(graceMs: number): Promise<void> {
    this.closing = true;
    clearInterval(this.reissuing);
    await this.worker.pause(true);
    await until(() => this.serving === 0, graceMs);
    for (const controller of this.running) controller.abort(new Interrupted());
    await until(() => this.running.size === 0);
    // Handing tickets back needs Redis. Without it they are taken for stalled, which is only slower.
    await until(() => this.serving === 0, RENEW_MS);
    await Promise.allSettled([this.worker.close(true), this.tickets.close()]);
    this.workerRedis.disconnect();
  }

  /** A job is written in two steps, and a fault between them leaves it with no ticket. A spare one does no harm. */
  private async reissueTickets(): Promise<void> {
    const spares = (await this.records.keys()).map((key) => ({
      name: "spare",
      data: { key, turn: 0 },
      opts: { priority: LAST_TURN, deduplication: { id: key } },
    }));
    if (spares.length > 0) await this.tickets.addBulk(spares);
  }

  private async serve(ticket: Ticket, token: string | undefined): Promise<void> {
    this.serving++;
    try {
      const waitMs = this.closing ? 0 : await this.attempt(ticket.data);
      if (waitMs === null) return;
      await ticket.moveToDelayed(Date.now() + Math.max(waitMs, LEAST_DELAY_MS), token);
      throw new DelayedError();
    } finally {
      this.serving--;
    }
  }

  private async attempt({ key, turn }: Ticket["data"]): Promise<number | null> {
    const renewedAt = performance.now();
    const claim = await this.records.take(key, randomUUID(), turn);
    if (claim === null || typeof claim === "number") return claim;
    const lease = { claim, controller: new AbortController(), renewedAt, doubtful: false };
    const renewal = setInterval(() => this.renew(lease), RENEW_MS);
    this.running.add(lease.controller);
    const { job, failures, crashes } = claim;
    const retry = await this.handle(job, { signal: lease.controller.signal, failures, crashes });
    this.running.delete(lease.controller);
    clearInterval(renewal);
    if (lease.doubtful || hasLapsed(lease)) this.options.onUnclaimed?.(job);
    return this.records.release(claim, retry);
  }

  /** While Redis is away the job goes on, since its check has to end. */
  private async renew(lease: Lease): Promise<void> {
    const { claim, controller } = lease;
    const [{ delivery }, sentAt] = [claim.job, performance.now()];
    const state = await this.records.renew(claim).catch((error) => {
      if (!lease.doubtful) this.log.warn({ delivery, err: error }, "Redis did not renew the job's claim");
      return undefined;
    });
    lease.doubtful ||= state === undefined || state === "lost" || hasLapsed(lease);
    if (state) lease.renewedAt = sentAt;
    if (!state || state === "held" || controller.signal.aborted) return;
    if (state === "lost") this.log.warn({ delivery }, "Another replica has taken the job");
    controller.abort(state === "lost" ? new Interrupted() : new Superseded());
  }
}

function hasLapsed({ renewedAt }: Lease): boolean {
  return performance.now() - renewedAt >= CLAIM_MS;
}
