import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/rest";
import { valueAt } from "../../kubernetes/manifest.js";
import { statusOf, TransientError } from "../errors.js";
import type { GitHub } from "./client.js";
import { RateLimited, rateLimitWaitMs } from "./rate-limit.js";

export interface ClientOptions {
  readonly apiUrl: string;
  /** One that knows the environment's proxies and certificate authorities. */
  readonly fetch: typeof fetch;
  /** The value of the header. It is asked for before each request. */
  authorization?(): Promise<string>;
  /** Told of a 401, before the request is repeated. */
  onUnauthorized?(): void;
  /** Told the status of each call, or 0 if there was no whole answer. */
  onResponse?(status: number): void;
  /** Shared by the clients that share a rate limit. */
  readonly pause?: Pause;
  /** Once aborted, no further call is made. One under way is let finish, so that its effect is known. */
  readonly stopped?: AbortSignal;
  readonly requestMs?: number;
  readonly repeatDelaysMs?: readonly number[];
}

/** The time until which GitHub wants no call. */
export interface Pause {
  until: number;
}

const REQUEST_MS = 20_000;
const REPEAT_DELAYS_MS = [100, 400, 1600];
/** A shorter pause is sat out. A longer one is thrown as `RateLimited`. */
const LONGEST_SLEEP_MS = 5000;

const SILENT = { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} };

/**
 * A client that repeats only what is safe to repeat, obeys both rate limits, and never passes on half an answer.
 * Probot's own would send a comment again after a 502, and make all installations wait in one line.
 */
export function retryingClient(options: ClientOptions): GitHub {
  const { stopped, pause = { until: 0 }, requestMs = REQUEST_MS, repeatDelaysMs = REPEAT_DELAYS_MS } = options;
  const octokit = new Octokit({ baseUrl: options.apiUrl, userAgent: "headroom", log: SILENT });
  octokit.hook.wrap("request", async (send, request) => {
    for (let tries = 0; ; tries++) {
      await sitOut(pause, stopped);
      if (options.authorization) request.headers.authorization = await options.authorization();
      stopped?.throwIfAborted();
      request.request = { ...request.request, fetch: options.fetch, signal: AbortSignal.timeout(requestMs) };
      try {
        const response = await send(request);
        if (isCutOff(response)) throw new TransientError("GitHub's answer was cut off");
        options.onResponse?.(response.status);
        return response;
      } catch (error) {
        const status = statusOf(error) ?? 500;
        options.onResponse?.(valueAt(error, ["response"]) ? status : 0);
        if (status === 401) options.onUnauthorized?.();
        const waitMs = rateLimitWaitMs(error);
        if (waitMs !== undefined) pause.until = Date.now() + waitMs;
        const mayRepeat = waitMs !== undefined || status === 401 || (status >= 500 && isRepeatable(request));
        const delayMs = repeatDelaysMs[tries];
        if (!mayRepeat || delayMs === undefined) throw waitMs === undefined ? error : new RateLimited(waitMs);
        await sleep(delayMs);
      }
    }
  });
  return octokit;
}

async function sitOut({ until }: Pause, stopped: AbortSignal | undefined): Promise<void> {
  const pauseMs = until - Date.now();
  if (pauseMs > LONGEST_SLEEP_MS) throw new RateLimited(pauseMs);
  if (pauseMs > 0) await sleep(pauseMs, undefined, { signal: stopped });
}

/** Octokit gives a body that breaks off, or is no JSON, as text or bytes. Its pager then takes that for an empty list. */
function isCutOff({ status, data }: { status: number; data: unknown }): boolean {
  return (status === 200 || status === 201) && (typeof data !== "object" || data instanceof ArrayBuffer);
}

/** After a 5xx the request may have taken effect. A second POST would make a second comment, and annotations add up. */
function isRepeatable(request: { method: string; url: string }): boolean {
  if (request.method === "POST") return /\/(access_tokens|reactions)$/.test(request.url);
  return valueAt(request, ["output", "annotations", 0]) === undefined;
}
