import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { DiskCache } from "../system/disk-cache.js";
import type { ProcessLimits } from "../system/process.js";
import type { AllowedHosts } from "./hosts.js";

const MOST_REDIRECTS = 5;
/** The index of a large chart repository is tens of megabytes. */
const MOST_BYTES = 64 * 2 ** 20;

export interface Answer {
  readonly url: URL;
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
}

/** The host could not be reached at all, as opposed to giving an answer that is of no use. */
export class Unreachable extends RenderUnavailableError {}

/** The only way by which rendering makes an HTTP request. Every hop is checked against the allowed hosts. */
export class Network {
  readonly #answers = new Map<string, Promise<Answer>>();
  readonly #parsed = new Map<string, Promise<unknown>>();
  readonly #cache: DiskCache;

  constructor(
    readonly hosts: AllowedHosts,
    cacheDirectory: string | undefined,
    readonly limitsNow: () => ProcessLimits,
  ) {
    this.#cache = new DiskCache(cacheDirectory, "downloads");
  }

  /** Asks once per check, so that both sides see the same version of whatever can move. */
  request(address: string, headers: Record<string, string> = {}): Promise<Answer> {
    return remember(this.#answers, JSON.stringify([address, headers]), () => this.#follow(address, headers));
  }

  async download(address: string): Promise<Buffer> {
    return bodyOf(await this.request(address));
  }

  /** Parses once per check, since many releases may share a large index. */
  downloadParsed(address: string, parse: (bytes: Buffer) => unknown): Promise<unknown> {
    return remember(this.#parsed, address, () => this.download(address).then(parse));
  }

  /** What `produce` gives for an address, kept on disk. `version` must name content that never changes. */
  async kept(address: string, version: string, produce: () => Promise<Buffer>): Promise<Buffer> {
    // Checked before the cache, which other repositories with other policies may have filled.
    const key = `${this.hosts.admit(address).href} ${version}`;
    const known = await this.#cache.get(key);
    if (known) return known;
    const bytes = await produce();
    await this.#cache.set(key, bytes);
    return bytes;
  }

  async #follow(address: string, headers: Record<string, string>): Promise<Answer> {
    const first = this.hosts.admit(address);
    const signal = AbortSignal.timeout(this.limitsNow().seconds * 1000);
    let url = first;
    try {
      for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
        const sent = url.origin === first.origin ? headers : {};
        const response = await fetch(url, { headers: sent, redirect: "manual", signal });
        const next = response.status >= 300 && response.status < 400 && response.headers.get("location");
        if (!next) return { url, status: response.status, headers: response.headers, body: await read(response, url) };
        await response.body?.cancel();
        url = this.hosts.admit(next, url);
      }
    } catch (error) {
      if (error instanceof RenderUnavailableError) throw error;
      throw new Unreachable(
        `${code(url.host)} ${signal.aborted ? "did not answer in time" : "could not be reached"}.`,
        { kind: "fetch-failed" },
      );
    }
    throw new RenderUnavailableError(`${code(first.host)} redirects more than ${MOST_REDIRECTS} times.`, {
      kind: "limit",
    });
  }
}

export function bodyOf({ url, status, body }: Answer): Buffer {
  if (status === 200) return body;
  const advice = status === 401 || status === 403 ? " Only what needs no credentials is fetched." : "";
  throw new RenderUnavailableError(`${code(url.origin + url.pathname)} answered with status ${status}.${advice}`, {
    kind: "fetch-failed",
  });
}

async function read(response: Response, url: URL): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MOST_BYTES)
      throw new RenderUnavailableError(`${code(url.host)} sent more than ${MOST_BYTES / 2 ** 20} MiB.`, {
        kind: "limit",
      });
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
