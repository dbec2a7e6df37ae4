import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import pLimit from "p-limit";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import type { Batching, Job, JobResult } from "./job.js";
import { RenderOutput } from "./output.js";

const LARGEST_BATCH = 64;
const FEW_JOBS = 6;
const MOST_RUNS_OF_A_BATCH = 3;

// Shared by all the checks of one process, which also share its cores.
const inTurn = pLimit(availableParallelism());

/** Resolves once the jobs that were just asked for have started, so that work which follows does not delay them. */
export async function afterJobsStart(): Promise<void> {
  // The first turn comes before that of the jobs.
  await nextTurn();
  await nextTurn();
}

/** What waits for each job's result. */
type Waiting = Map<Job, (result: Promise<JobResult>) => void>;

/**
 * Runs one job at a time on each core. Jobs that wait together and can share a run do so. A batch only ever gives
 * output: whatever goes wrong in it, its jobs run by themselves, so each refusal is that of the plain command.
 */
export class JobQueue {
  readonly #waiting = new Map<Batching, Waiting>();

  constructor(private readonly execute: (job: Job) => Promise<JobResult>) {}

  run(job: Job): Promise<JobResult> {
    const { batching } = job.program;
    if (!batching?.admits(job)) return this.#alone(job);
    return new Promise((settle) => {
      const waiting = remember(this.#waiting, batching, (): Waiting => new Map());
      // More arrive until a core is free.
      if (waiting.set(job, settle).size === 1) setImmediate(() => inTurn(() => this.#start(batching, waiting)));
    });
  }

  #alone(job: Job): Promise<JobResult> {
    return inTurn(() => this.execute(job));
  }

  #start(batching: Batching, waiting: Waiting): void {
    this.#waiting.delete(batching);
    const groups = batching.groupsOf([...waiting.keys()]).sort((a, b) => b.length - a.length);
    // This holds a core too. A few jobs are not worth a second start of the program on a core that is busy.
    const isCrowded = inTurn.activeCount > 1 || inTurn.pendingCount > 0;
    const cores = isCrowded && waiting.size <= FEW_JOBS ? 1 : inTurn.concurrency;
    for (const share of groups.flatMap((group) => sharesOf(group, waiting.size, cores))) {
      const outputs =
        share.length > 1 ? inTurn(() => this.#outputsOf(batching, share, MOST_RUNS_OF_A_BATCH)) : undefined;
      for (const job of share) {
        const resultIn = (all: Map<Job, Buffer>): JobResult | Promise<JobResult> => {
          const bytes = all.get(job);
          return bytes ? { output: new RenderOutput(bytes) } : this.#alone(job);
        };
        waiting.get(job)?.(outputs ? outputs.then(resultIn) : this.#alone(job));
      }
    }
  }

  async #outputsOf(batching: Batching, jobs: readonly Job[], runsLeft: number): Promise<Map<Job, Buffer>> {
    if (jobs.length < 2 || runsLeft === 0) return new Map();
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

/** Divides a group so that every core gets its part of all that waits. */
function sharesOf(group: readonly Job[], waiting: number, cores: number): Job[][] {
  const size = Math.min(LARGEST_BATCH, Math.ceil(waiting / cores));
  const count = Math.ceil(group.length / size);
  return Array.from({ length: count }, (_, share) => group.filter((_, index) => index % count === share));
}
