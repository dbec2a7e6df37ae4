import pLimit, { type LimitFunction } from "p-limit";
import type { WorkerRequest } from "./messages.js";
import { Worker, type WorkerLimits } from "./worker.js";

/** An analysis that no one waits for may go on this long, since most end sooner and its parsed files stay warm. */
const ABANDONED_MS = 3000;

/** Long-lived analysis processes. None ever serves a second installation, so its caches hold one tenant's files. */
export class WorkerPool {
  private readonly inTurn: LimitFunction;
  /** The longest idle first. */
  private idle: Worker[] = [];
  private readonly busy = new Set<Worker>();

  constructor(
    private readonly size: number,
    private readonly limits: WorkerLimits,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.inTurn = pLimit(size);
  }

  /** Rejects with the signal's reason as soon as it is aborted. */
  run(installation: number, request: WorkerRequest, signal: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const abandon = (): void => reject(signal.reason);
      signal.addEventListener("abort", abandon);
      this.inTurn(() => this.analyse(installation, request, signal))
        .then(resolve, reject)
        .finally(() => signal.removeEventListener("abort", abandon));
    });
  }

  close(): void {
    for (const worker of [...this.idle, ...this.busy]) worker.stop();
  }

  private async analyse(installation: number, request: WorkerRequest, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    const worker = this.workerFor(installation);
    let timer: NodeJS.Timeout | undefined;
    const stopSoon = (): void => {
      timer = setTimeout(() => worker.stop(), ABANDONED_MS);
    };
    signal.addEventListener("abort", stopSoon);
    this.busy.add(worker);
    try {
      return await worker.run(request);
    } finally {
      signal.removeEventListener("abort", stopSoon);
      clearTimeout(timer);
      this.busy.delete(worker);
      this.idle.push(worker);
    }
  }

  private workerFor(installation: number): Worker {
    const warm = this.idle.findLast((worker) => worker.alive && worker.installation === installation);
    this.idle = this.idle.filter((worker) => worker.alive && worker !== warm);
    if (warm) return warm;
    if (this.idle.length + this.busy.size >= this.size) this.idle.shift()?.stop();
    return new Worker(installation, this.limits, this.env);
  }
}
