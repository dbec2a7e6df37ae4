import { setTimeout as sleep } from "node:timers/promises";
import { RateLimited } from "../api/rate-limit.js";
import { causeOf, isTransient } from "../errors.js";
import type { Log } from "../log.js";

/** A runner is paid for by the minute, so a rate limit that lasts longer ends the job. */
const LONGEST_WAIT_MS = 300_000;

/** Repeats work after a fault that may pass, as the App's queue does. */
export async function withRetries<T>(work: () => Promise<T>, delaysMs: readonly number[], log: Log): Promise<T> {
  for (const delayMs of delaysMs) {
    try {
      return await work();
    } catch (error) {
      const waitMs = error instanceof RateLimited ? error.waitMs : delayMs;
      if (!isTransient(error) || waitMs > LONGEST_WAIT_MS) throw error;
      log.info({ cause: causeOf(error) }, `Trying again in ${Math.ceil(waitMs / 1000)} s`);
      await sleep(waitMs);
    }
  }
  return work();
}
