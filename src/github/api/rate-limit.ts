import { valueAt } from "../../kubernetes/manifest.js";
import { statusOf } from "../errors.js";

/** What GitHub asks for when its answer names no time. */
const DEFAULT_WAIT_MS = 60_000;
const SHORTEST_WAIT_MS = 1000;
/** A primary limit starts again every hour. */
const LONGEST_WAIT_MS = 3_600_000;

/** How long GitHub wants to be left alone, if the error is a primary or a secondary rate limit. */
export function rateLimitWaitMs(error: unknown): number | undefined {
  const status = statusOf(error);
  if (status !== 403 && status !== 429) return undefined;
  const header = (name: string): string => String(valueAt(error, ["response", "headers", name]));
  // By GitHub's clock, which ours may not agree with.
  const now = Date.parse(header("date")) || Date.now();
  const spent = header("x-ratelimit-remaining") === "0";
  const waitMs = [
    Number(header("retry-after")) * 1000,
    spent ? Number(header("x-ratelimit-reset")) * 1000 - now : Number.NaN,
    spent || status === 429 || /rate limit|abuse/i.test(String(error)) ? DEFAULT_WAIT_MS : Number.NaN,
  ].find(Number.isFinite);
  return waitMs === undefined ? undefined : Math.min(Math.max(waitMs, SHORTEST_WAIT_MS), LONGEST_WAIT_MS);
}

/** A call that was not made, or was turned away, because of a rate limit. The job waits and loses no attempt. */
export class RateLimited extends Error {
  override readonly name: string = "RateLimited";
  readonly status: number = 429;

  constructor(readonly waitMs: number) {
    super(`GitHub's rate limit is exceeded, and resets in ${Math.ceil(waitMs / 1000)} s`);
  }
}
