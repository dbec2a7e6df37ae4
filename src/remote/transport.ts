import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import pLimit, { type LimitFunction } from "p-limit";
import { inMebibytes } from "../limits.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { tracked } from "../system/activity.js";
import type { HttpClient, HttpClientOptions } from "../system/http/client.js";
import { ConnectionError, explainConnection, isPassingStatus } from "../system/http/connection-error.js";
import type { ProcessLimits } from "../system/process.js";
import { hostNotAllowed, type Route } from "./hosts.js";

const RETRY_DELAYS_MS = [200, 600, 1500];
const LONGEST_RETRY_AFTER_MS = 10_000;
const MOST_AT_ONCE_PER_HOST = 8;
/** The index of a large chart repository is tens of megabytes. */
const MOST_BYTES = 64 * 2 ** 20;

export interface Message {
  readonly headers?: Readonly<Record<string, string>>;
  /** Makes it a POST, which must be safe to repeat. */
  readonly body?: Uint8Array;
  readonly mostBytes?: number;
}

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body: Buffer;
}

/** The host takes no HTTPS connection on that port, so plain HTTP may be worth a try. */
export class NoHttps extends RenderUnavailableError {}

/** Makes the single requests of one check, for both sides, and repeats those that fail for a passing reason. */
export class Transport {
  readonly #replies = new Map<string, Promise<Reply>>();
  readonly #turns = new Map<string, LimitFunction>();
  /** Hosts that gave no answer however often they were asked, so that each further chart does not wait for them again. */
  readonly #down = new Map<string, ConnectionError>();
  /** Why an origin failed for a passing reason, by origin. */
  readonly interruptions = new Map<string, string>();
  #client: Promise<HttpClient> | undefined;

  constructor(
    private readonly options: HttpClientOptions,
    readonly limitsNow: () => ProcessLimits,
  ) {}

  /** A GET is made once per check, so that both sides see the same version of whatever can move. */
  send(route: Route, message: Message): Promise<Reply> {
    const { origin, host } = route.url;
    const inTurn = remember(this.#turns, origin, () => pLimit(MOST_AT_ONCE_PER_HOST));
    const send = (): Promise<Reply> =>
      inTurn(() => this.#repeat(route, message)).then(
        (reply) => {
          if (isPassingStatus(reply.status))
            this.interruptions.set(origin, `${code(host)} answered with status ${reply.status}.`);
          return reply;
        },
        (error) => {
          if (!(error instanceof ConnectionError)) throw error;
          if (error.problem === "passing") this.interruptions.set(origin, error.message);
          throw unavailable(error, host);
        },
      );
    if (message.body) return send();
    return remember(this.#replies, JSON.stringify([route.url, route.publicOnly, message.headers]), send);
  }

  async close(): Promise<void> {
    await (await this.#client)?.close();
  }

  async #repeat(route: Route, message: Message): Promise<Reply> {
    const { origin, host } = route.url;
    for (let attempt = 0; ; attempt++) {
      const known = this.#down.get(origin);
      if (known) throw known;
      const signal = AbortSignal.timeout(this.limitsNow().seconds * 1000);
      const delay = RETRY_DELAYS_MS[attempt];
      let asked = 0;
      try {
        const reply = await tracked(
          { kind: "fetch", what: `${message.body ? "POST" : "GET"} ${origin}${route.url.pathname}` },
          () => this.#once(route, message, signal),
          ({ status }) => (status >= 400 ? `status ${status}` : undefined),
        );
        if (!isPassingStatus(reply.status) || delay === undefined) return reply;
        asked = Number(reply.headers["retry-after"]) * 1000 || 0;
        if (asked > LONGEST_RETRY_AFTER_MS) return reply;
      } catch (error) {
        if (error instanceof RenderUnavailableError) throw error;
        const failure = explainConnection(signal.aborted ? signal.reason : error, code(host));
        if (failure.problem !== "passing" || signal.aborted) throw failure;
        if (delay === undefined) {
          this.#down.set(origin, failure);
          throw failure;
        }
      }
      await sleep(Math.max(asked, delay));
    }
  }

  async #once({ url, publicOnly }: Route, message: Message, signal: AbortSignal): Promise<Reply> {
    const { body, mostBytes = MOST_BYTES } = message;
    this.#client ??= import("../system/http/client.js").then(({ HttpClient }) => new HttpClient(this.options));
    const headers = { "user-agent": "headroom", "accept-encoding": "gzip", ...message.headers };
    const response = await (await this.#client).send(url, { headers, body, publicOnly, signal });
    const tooLarge = (): Error =>
      new RenderUnavailableError(`${code(url.host)} sent more than ${inMebibytes(mostBytes)}.`, { kind: "limit" });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body) {
      size += chunk.length;
      if (size > mostBytes) throw tooLarge();
      chunks.push(chunk);
    }
    let bytes = Buffer.concat(chunks);
    // Some servers call a `.tgz` gzip-encoded, and mean the file itself.
    const isArchive = /\.(tgz|gz)$/.test(url.pathname);
    if (response.headers["content-encoding"] === "gzip" && size > 0) {
      const decoded = await promisify(gunzip)(bytes, { maxOutputLength: mostBytes }).catch((error) => {
        throw error.code === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error;
      });
      if (!isArchive || decoded[0] === 0x1f) bytes = decoded;
    }
    // A proxy can pass on half a download as a whole answer, which would then be cached.
    if (isArchive && response.statusCode === 200 && bytes[0] === 0x1f)
      await promisify(gunzip)(bytes, { maxOutputLength: mostBytes }).catch((error) => {
        if (error.code === "Z_BUF_ERROR") throw error;
      });
    const received = Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(", ")]);
    return { status: response.statusCode, headers: Object.fromEntries(received), body: bytes };
  }
}

function unavailable({ message, problem }: ConnectionError, host: string): RenderUnavailableError {
  switch (problem) {
    case "passing":
      return new NoHttps(message, { kind: "fetch-interrupted", host });
    case "not-tls":
      return new NoHttps(message, { kind: "fetch-failed" });
    case "offline":
      return new RenderUnavailableError(message, { kind: "offline", host });
    case "not-public":
      return hostNotAllowed(host, "not-public");
    case "certificate":
      return new RenderUnavailableError(message, { kind: "untrusted-certificate", host });
    case "lasting":
      return new RenderUnavailableError(message, { kind: "fetch-failed" });
  }
}
