import type { Socket } from "node:net";
import { Agent, type Dispatcher } from "undici";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { ConnectionError } from "./connection-error.js";
import { Connector, proxyRefusal } from "./connector.js";
import { type HttpProxy, proxyFor } from "./proxy.js";
import { isLoopback, SYSTEM_WIRE, type Wire } from "./wire.js";

export interface HttpClientOptions {
  /** Read for proxies and certificate authorities. */
  readonly env: NodeJS.ProcessEnv;
  /** No name is looked up, and nothing but loopback is contacted. */
  readonly offline?: boolean;
  readonly wire?: Wire;
}

export interface HttpRequest {
  readonly headers: Readonly<Record<string, string>>;
  /** Makes it a POST. */
  readonly body?: Uint8Array;
  readonly publicOnly: boolean;
  readonly signal: AbortSignal;
}

/** HTTP through the proxy, and with the certificate authorities, that the environment names. */
export class HttpClient {
  readonly #connector: Connector;
  readonly #dispatchers = new Map<string, Dispatcher>();

  constructor(private readonly options: HttpClientOptions) {
    this.#connector = new Connector(options.wire ?? SYSTEM_WIRE, options.env);
  }

  /** The standard `fetch`, for libraries that take one, such as Octokit. Each hop of a redirect finds its own proxy. */
  readonly fetch = ((url: string | URL, init?: object) =>
    fetch(url, { ...init, dispatcher: this.#router } as object)) as typeof globalThis.fetch;

  readonly #router = {
    dispatch: (options, handler) =>
      this.#dispatcherFor(new URL(String(options.origin)), false).dispatch(options, handler),
  } as Dispatcher;

  /** One request, whose redirect is not followed and whose body is not decoded. `explainConnection` words its errors. */
  async send(url: URL, { headers, body, publicOnly, signal }: HttpRequest): Promise<Dispatcher.ResponseData> {
    const response = await this.#dispatcherFor(url, publicOnly).request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: body ? "POST" : "GET",
      headers,
      body,
      signal,
    });
    const proxy = response.statusCode === 407 && this.#proxyFor(url);
    if (!proxy) return response;
    await response.body.dump();
    throw proxyRefusal(proxy, url, 407);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((each) => each.destroy()));
  }

  #proxyFor(url: URL): HttpProxy | undefined {
    const proxy = proxyFor(url, this.options.env);
    return proxy && this.options.offline && !isLoopback(proxy.url.hostname) ? undefined : proxy;
  }

  /** Connections that were checked and those that were not are never pooled together. */
  #dispatcherFor(url: URL, publicOnly: boolean): Dispatcher {
    if (this.options.offline && !isLoopback(url.hostname))
      throw new ConnectionError(`It needs ${code(url.host)}, and Headroom is offline.`, "offline");
    return remember(this.#dispatchers, `${url.origin} ${publicOnly}`, () => {
      const proxy = this.#proxyFor(url);
      if (!proxy || url.protocol === "https:" || publicOnly)
        return agentWith(() => this.#connector.open(url, proxy, publicOnly));
      // Proxies tunnel only to port 443 as a rule, and take plain HTTP as a request for the whole URL.
      return agentWith(() => this.#connector.openProxy(proxy)).compose(
        (dispatch) => (options, handler) =>
          dispatch(
            { ...options, path: url.origin + options.path, headers: { ...options.headers, ...proxy.headers } },
            handler,
          ),
      );
    });
  }
}

function agentWith(open: () => Promise<Socket>): Agent {
  return new Agent({
    connect: (_options, done) =>
      void open().then(
        (socket) => done(null, socket),
        (error) => done(error, null),
      ),
  });
}
