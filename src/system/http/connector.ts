import { once } from "node:events";
import { request } from "node:http";
import { isIP, type Socket } from "node:net";
import { connect, createSecureContext, type SecureContext } from "node:tls";
import ipaddr from "ipaddr.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { trustedAuthorities } from "./authorities.js";
import { ConnectionError, explainConnection, isPassingStatus } from "./connection-error.js";
import { bareHostOf, type HttpProxy, portOf, proxyName } from "./proxy.js";
import { isLoopback, type Wire } from "./wire.js";

const STEP_MS = 10_000;
/** For an address that is not the last, so that one that is dead costs little. */
const NEXT_ADDRESS_MS = 2000;

/** Not loopback, private, link-local, reserved, or an IPv6 form that carries an IPv4 address. */
export function isPublicAddress(address: string): boolean {
  if (!isIP(address)) return false;
  const parsed = ipaddr.process(address);
  return parsed.range() === "unicast" && (parsed.kind() === "ipv4" || parsed.match(ipaddr.parseCIDR("2000::/3")));
}

/** Opens connections. A name is looked up once, and the address that was checked is the one that is connected to. */
export class Connector {
  readonly #secureContext: () => SecureContext;

  constructor(
    private readonly wire: Wire,
    env: NodeJS.ProcessEnv,
  ) {
    this.#secureContext = lazy(() => createSecureContext({ ca: trustedAuthorities(env) }));
  }

  async open(target: URL, proxy: HttpProxy | undefined, publicOnly: boolean): Promise<Socket> {
    const checked = publicOnly ? await this.#publicAddressesOf(target) : undefined;
    if (!proxy) return this.#secured(await this.#dial(checked ?? (await this.#addressesOf(target)), target), target);
    // Given the name, the proxy would look it up again, and might be told another address.
    const [address] = checked ?? [];
    const host = address === undefined ? target.hostname : isIP(address) === 6 ? `[${address}]` : address;
    return this.#secured(await this.#tunnel(proxy, `${host}:${portOf(target)}`, target), target);
  }

  openProxy(proxy: HttpProxy): Promise<Socket> {
    return this.open(proxy.url, undefined, false).catch((error) => {
      throw explainConnection(error, proxyName(proxy));
    });
  }

  async #addressesOf(url: URL): Promise<readonly string[]> {
    const host = bareHostOf(url);
    if (isIP(host)) return [host];
    if (isLoopback(host)) return ["127.0.0.1", "::1"];
    return (await this.wire.resolve(host)).toSorted((a, b) => isIP(a) - isIP(b));
  }

  async #publicAddressesOf(url: URL): Promise<readonly string[]> {
    const addresses = (await this.#addressesOf(url)).filter(isPublicAddress);
    if (addresses.length > 0) return addresses;
    throw new ConnectionError(`${code(url.host)} has no public address.`, "not-public");
  }

  async #dial(addresses: readonly string[], url: URL): Promise<Socket> {
    const failures: unknown[] = [];
    for (const [index, address] of addresses.entries()) {
      const socket = this.wire.connect(address, portOf(url));
      try {
        await reached(socket, "connect", index === addresses.length - 1 ? STEP_MS : NEXT_ADDRESS_MS);
        return socket;
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures[0] ?? Object.assign(new Error("No address"), { code: "ENOTFOUND" });
  }

  async #tunnel(proxy: HttpProxy, authority: string, target: URL): Promise<Socket> {
    const socket = await this.openProxy(proxy);
    const headers = { ...proxy.headers, host: authority };
    const asking = request({ method: "CONNECT", path: authority, headers, createConnection: () => socket }).end();
    const [{ statusCode }] = (await reached(asking, "connect", STEP_MS).catch((error) => {
      throw explainConnection(error, proxyName(proxy));
    })) as [{ statusCode: number }];
    if (statusCode === 200) return socket;
    socket.destroy();
    throw proxyRefusal(proxy, target, statusCode);
  }

  async #secured(socket: Socket, url: URL): Promise<Socket> {
    if (url.protocol !== "https:") return socket;
    try {
      const host = bareHostOf(url);
      const servername = isIP(host) ? undefined : host;
      const secured = connect({ socket, host, servername, secureContext: this.#secureContext() });
      await reached(secured, "secureConnect", STEP_MS);
      return secured;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }
}

export function proxyRefusal(proxy: HttpProxy, target: URL, status: number): ConnectionError {
  const what =
    status === 407 || status === 401
      ? "wants a valid user name and password"
      : `would not connect to ${code(target.host)}`;
  return new ConnectionError(
    `${proxyName(proxy)} ${what} (status ${status}).`,
    isPassingStatus(status) ? "passing" : "lasting",
  );
}

type Stream = NodeJS.EventEmitter & { destroy(error?: Error): unknown };

async function reached(stream: Stream, event: string, withinMs: number): Promise<unknown[]> {
  const timer = setTimeout(
    () => stream.destroy(Object.assign(new Error("Timed out"), { code: "ETIMEDOUT" })),
    withinMs,
  );
  try {
    return await once(stream, event);
  } finally {
    clearTimeout(timer);
  }
}
