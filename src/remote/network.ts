import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import type { DiskCache } from "../system/disk-cache.js";
import { isPassingStatus } from "../system/http/connection-error.js";
import type { DockerLogins } from "./docker-logins.js";
import { type HostAccess, parseAddress, type Route } from "./hosts.js";
import type { Credential } from "./settings.js";
import type { Message, Reply, Transport } from "./transport.js";

const MOST_REDIRECTS = 5;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

export interface Answer extends Reply {
  /** Where the last redirect led. */
  readonly route: Route;
  /** The `Authorization` header that was sent there. */
  readonly authorization: string | undefined;
}

/** What the two sides of a check share. */
export interface SharedNetwork {
  readonly transport: Transport;
  readonly downloads: DiskCache;
  readonly logins: DockerLogins;
}

/** The only way by which rendering makes an HTTP request. Every hop is checked against the allowed hosts. */
export class Network {
  constructor(
    readonly hosts: HostAccess,
    readonly shared: SharedNetwork,
  ) {}

  /** Follows redirects. `authorization` goes no further than the origin that it was meant for. */
  async request(first: Route, authorization: string | undefined, message: Message = {}): Promise<Answer> {
    let route = first;
    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const headers = { ...message.headers, ...(authorization && { authorization }) };
      const reply = await this.shared.transport.send(route, { ...message, headers });
      const { location } = reply.headers;
      if (!location || !REDIRECTS.has(reply.status)) return { ...reply, route, authorization };
      const next = await this.hosts.admit(location, route);
      if (next.url.origin !== route.url.origin) authorization = undefined;
      route = authorization ? next : { ...next, credential: undefined };
    }
    throw new RenderUnavailableError(`${code(first.url.host)} redirects more than ${MOST_REDIRECTS} times.`, {
      kind: "limit",
    });
  }

  /** Asks with the host's credential, if it has one. `from` is what pointed to the address. */
  async get(address: string, from?: Route): Promise<Answer> {
    const route = await this.hosts.admit(address, from);
    return this.request(route, route.credential && authorizationOf(route.credential));
  }

  async download(address: string, from?: Route): Promise<Buffer> {
    return bodyOf(await this.get(address, from));
  }

  /** What `produce` gives for an address, kept on disk. `version` must name content that never changes. */
  async kept(address: string, version: string, produce: () => Promise<Buffer>): Promise<Buffer> {
    // Checked before the cache, which other repositories with other policies may have filled.
    await this.hosts.admit(address);
    const key = `${parseAddress(address).href} ${version}`;
    const known = await this.shared.downloads.get(key);
    if (known) return known;
    const bytes = await produce();
    await this.shared.downloads.set(key, bytes);
    return bytes;
  }
}

export function authorizationOf(credential: Credential): string {
  return "token" in credential && !credential.username ? `Bearer ${credential.token}` : basicAuthorization(credential);
}

/** Git hosts and token services take a token as the password, most of them under any name. */
export function basicAuthorization(credential: Credential): string {
  const secret = "token" in credential ? credential.token : credential.password;
  return `Basic ${Buffer.from(`${credential.username ?? "x-access-token"}:${secret}`).toString("base64")}`;
}

export function isRefused({ status }: Reply): boolean {
  return status === 401 || status === 403;
}

/** Throws for any status but 200. A query may hold a signature, so it is never printed. */
export function bodyOf(answer: Answer): Buffer {
  const { route, status, body, authorization } = answer;
  if (status === 200) return body;
  const { origin, pathname, host } = route.url;
  const message = `${code(origin + pathname)} answered with status ${status}.`;
  if (isPassingStatus(status)) throw new RenderUnavailableError(message, { kind: "fetch-interrupted", host });
  if (!isRefused(answer)) throw new RenderUnavailableError(message, { kind: "fetch-failed" });
  const why =
    authorization && route.credential
      ? "It refused the credential that it was given."
      : "Only what needs no credentials is fetched.";
  throw new RenderUnavailableError(`${message} ${why}`, { kind: "unauthorized", host });
}
