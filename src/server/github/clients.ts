import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/rest";
import { LRUCache } from "lru-cache";
import type { GitHub } from "../../github/api/client.js";
import { statusOf } from "../../github/errors.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { RateLimited, rateLimitWaitMs } from "./rate-limit.js";

export interface ClientOptions {
  readonly apiUrl: string;
  /** Signs a token for the App itself. */
  appToken(): Promise<string>;
  /** Told the status of each call, or 0 if there was no answer. */
  onResponse(status: number): void;
}

const REQUEST_MS = 20_000;
const REPEAT_DELAYS_MS = [100, 400, 1600];
/** A shorter pause is sat out. For a longer one the job gives up its place. */
const LONGEST_SLEEP_MS = 5000;
/** A token lasts an hour. */
const TOKEN_MS = 50 * 60_000;
const MOST_INSTALLATIONS = 10_000;
/** The App's own calls have a rate limit of their own. No installation has this id. */
const APP = 0;

const SILENT = { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} };

/**
 * Clients that repeat only what is safe to repeat, obey both rate limits, and replace a token that stops working.
 * Probot's own would send a comment again after a 502, and make all installations wait in one line.
 */
export class GitHubClients {
  private readonly app: GitHub;
  private readonly pausedUntil = new LRUCache<number, number>({ max: MOST_INSTALLATIONS });
  private readonly tokens = new LRUCache<number, Promise<string>>({ max: MOST_INSTALLATIONS, ttl: TOKEN_MS });

  constructor(private readonly options: ClientOptions) {
    this.app = this.forApp();
  }

  forApp(stopped?: AbortSignal): GitHub {
    return this.client(APP, async () => `bearer ${await this.options.appToken()}`, stopped);
  }

  /** @param stopped once aborted, no further call is made. One under way is let finish, so that its effect is known. */
  forInstallation(installation: number, stopped?: AbortSignal): GitHub {
    return this.client(installation, async () => `token ${await this.tokenOf(installation)}`, stopped);
  }

  /** How long a rate limit still holds up the installation's calls. */
  pauseMs(installation: number): number {
    return Math.max(0, (this.pausedUntil.get(installation) ?? 0) - Date.now());
  }

  /** A token for git, which can read one repository and nothing else. */
  readToken(installation: number, repository: string): Promise<string> {
    return this.createToken(installation, { repositories: [repository], permissions: { contents: "read" } });
  }

  private tokenOf(installation: number): Promise<string> {
    const known = this.tokens.get(installation);
    if (known) return known;
    const token = this.createToken(installation);
    this.tokens.set(installation, token);
    token.catch(() => this.tokens.delete(installation));
    return token;
  }

  private async createToken(installation: number, scope: object = {}): Promise<string> {
    const { data } = await this.app.rest.apps.createInstallationAccessToken({
      installation_id: installation,
      ...scope,
    });
    return data.token;
  }

  private client(installation: number, authorization: () => Promise<string>, stopped?: AbortSignal): GitHub {
    const octokit = new Octokit({ baseUrl: this.options.apiUrl, userAgent: "headroom", log: SILENT });
    octokit.hook.wrap("request", async (send, request) => {
      for (let tries = 0; ; tries++) {
        await this.sitOutPause(installation, stopped);
        request.headers.authorization = await authorization();
        stopped?.throwIfAborted();
        request.request = { ...request.request, signal: AbortSignal.timeout(REQUEST_MS) };
        try {
          const response = await send(request);
          this.options.onResponse(response.status);
          return response;
        } catch (error) {
          const mayRepeat = this.learnFrom(error, installation, request);
          const delayMs = REPEAT_DELAYS_MS[tries];
          if (!mayRepeat || delayMs === undefined) throw error;
          await sleep(delayMs);
        }
      }
    });
    return octokit;
  }

  private async sitOutPause(installation: number, stopped: AbortSignal | undefined): Promise<void> {
    const pauseMs = this.pauseMs(installation);
    if (pauseMs > LONGEST_SLEEP_MS) throw new RateLimited(pauseMs);
    if (pauseMs > 0) await sleep(pauseMs, undefined, { signal: stopped });
  }

  /** Takes note of a pause or a dead token, and says whether the request may be sent again. */
  private learnFrom(error: unknown, installation: number, request: { method: string; url: string }): boolean {
    const status = statusOf(error) ?? 500;
    this.options.onResponse(valueAt(error, ["response"]) ? status : 0);
    const waitMs = rateLimitWaitMs(error);
    if (waitMs !== undefined) this.pausedUntil.set(installation, Date.now() + waitMs);
    if (status === 401) this.tokens.delete(installation);
    return waitMs !== undefined || status === 401 || (status >= 500 && isRepeatable(request));
  }
}

/** After a 5xx the request may have taken effect. A second POST would make a second comment, and annotations add up. */
function isRepeatable(request: { method: string; url: string }): boolean {
  if (request.method === "POST") return /\/(access_tokens|reactions)$/.test(request.url);
  return valueAt(request, ["output", "annotations", 0]) === undefined;
}
