import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import type { Batching, Job, JobResult } from "./job.js";
import { RenderOutput } from "./output.js";

/** Fewer are done as soon by themselves, side by side. */
const SMALLEST_BATCH = 3;
const LARGEST_BATCH = 64;
const MOST_RUNS_OF_A_BATCH = 3;

// Shared by all the checks of one process, which also share its cores.
const inTurn = pLimit(availableParallelism());

interface Waiting {
  readonly job: Job;
  settle(result: Promise<JobResult> | JobResult): void;
}

/**
 * Runs one job at a time on each core. Jobs that wait together and can share a run do so. A batch only ever gives
 * output: whatever goes wrong in it, its jobs run by themselves, so each refusal is that of the plain command.
 */
export class JobQueue {
  readonly #waiting = new Map<string, Waiting[]>();

  constructor(private readonly execute: (job: Job) => Promise<JobResult>) {}

  run(job: Job): Promise<JobResult> {
    const { name, batching } = job.program;
    const key = batching?.keyOf(job);
    if (!batching || key === undefined) return this.#alone(job);
    return new Promise((settle) => {
      const waiting = remember(this.#waiting, `${name} ${key}`, () => []);
      // The jobs that are asked for with it get a moment to arrive.
      if (waiting.push({ job, settle }) === 1) setImmediate(() => inTurn(() => this.#take(batching, waiting)));
    });
  }

  #alone(job: Job): Promise<JobResult> {
    return inTurn(() => this.execute(job));
  }

  /** Divides all that waits among the cores, and does the first share in this turn. */
  async #take(batching: Batching, waiting: Waiting[]): Promise<void> {
    const all = waiting.splice(0);
    const forCores = Math.min(inTurn.concurrency, Math.ceil((4 * all.length) / LARGEST_BATCH));
    const count = Math.max(forCores, Math.ceil(all.length / LARGEST_BATCH));
    const [first = [], ...others] = Array.from({ length: count }, (_, share) =>
      all.filter((_, index) => index % count === share),
    );
    for (const share of others) inTurn(() => this.#runShare(batching, share));
    await this.#runShare(batching, first);
  }

  /** Never rejects: a fault goes to those that wait. */
  async #runShare(batching: Batching, share: readonly Waiting[]): Promise<void> {
    const jobs = share.map(({ job }) => job);
    const outputs = this.#outputsOf(batching, jobs, MOST_RUNS_OF_A_BATCH);
    for (const { job, settle } of share) {
      settle(
        outputs.then((all) => {
          const bytes = all.get(job);
          return bytes ? { output: new RenderOutput(bytes) } : this.#alone(job);
        }),
      );
    }
    await Promise.allSettled([outputs]);
  }

  async #outputsOf(batching: Batching, jobs: readonly Job[], runsLeft: number): Promise<Map<Job, Buffer>> {
    if (jobs.length < SMALLEST_BATCH || runsLeft === 0) return new Map();
    const batch = batching.combine(jobs);
    const result = await this.execute(batch.job).catch((error) => {
      if (!(error instanceof RenderUnavailableError)) throw error;
    });
    if (result && "output" in result) return batch.split(result.output.bytes);
    const blamed = result && batch.blamedIn(result.refusal);
    const others = blamed ? jobs.filter((job) => job !== blamed) : [];
    return this.#outputsOf(batching, others, runsLeft - 1);
  }
}
