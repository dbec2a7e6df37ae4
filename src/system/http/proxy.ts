import ipaddr from "ipaddr.js";
import { code } from "../../prose.js";
import { ConnectionError } from "./connection-error.js";

export interface HttpProxy {
  /** Without credentials, so that it can be printed. */
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
}

export function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === "https:" ? 443 : 80);
}

/** The host of a URL without its port, and without the brackets of an IPv6 address. */
export function bareHostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

/** The proxy that `HTTPS_PROXY`, `HTTP_PROXY`, `ALL_PROXY` and `NO_PROXY` give for an address. Lower case wins. */
export function proxyFor(target: URL, env: NodeJS.ProcessEnv): HttpProxy | undefined {
  const variable = (name: string): string => (env[name] || env[name.toUpperCase()] || "").trim();
  const name = [`${target.protocol.slice(0, -1)}_proxy`, "all_proxy"].find(variable);
  if (
    !name ||
    variable("no_proxy")
      .split(/[\s,]+/)
      .some((entry) => exempts(entry.toLowerCase(), target))
  )
    return undefined;
  const address = variable(name).includes("://") ? variable(name) : `http://${variable(name)}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address))
    throw new ConnectionError(`${code(name.toUpperCase())} is not the URL of an HTTP or HTTPS proxy.`, "lasting");
  const { origin, username, password } = new URL(address);
  const login = Buffer.from(unescape(`${username}:${password}`), "latin1").toString("base64");
  return { url: new URL(origin), headers: username ? { "proxy-authorization": `Basic ${login}` } : {} };
}

function exempts(entry: string, target: URL): boolean {
  const host = bareHostOf(target);
  if (entry === "*" || entry === host) return true;
  if (ipaddr.isValidCIDR(entry)) {
    const range = ipaddr.parseCIDR(entry);
    return ipaddr.isValid(host) && ipaddr.parse(host).kind() === range[0].kind() && ipaddr.parse(host).match(range);
  }
  const [, domain = "", port] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
  if (domain === "" || (port && Number(port) !== portOf(target))) return false;
  return target.hostname === domain || target.hostname.endsWith(`.${domain}`);
}

export function proxyName({ url }: HttpProxy): string {
  return `The proxy ${code(url.host)}`;
}
