import { code } from "../prose.js";
import { type HostTrust, RenderUnavailableError } from "../render-unavailable-error.js";
import { isLoopback } from "../system/http/wire.js";
import type { Credential, HostRule, RemoteSettings } from "./settings.js";

/** `docker.io` stands for Docker Hub's registry and its token service. */
export const DOCKER_HUB = /^((index|registry-1|auth)\.)?docker\.io$/;

/** An address that may be fetched, and how. */
export interface Route {
  /** What is asked: the address itself, or its place on a mirror. It holds no credentials. */
  readonly url: URL;
  /** For this origin alone. */
  readonly credential?: Credential;
  /** Set where only trust in the deployed hosts lets it in. */
  readonly publicOnly: boolean;
  /** Whether the hosts that it points to are trusted in turn. */
  leadsOn(): Promise<boolean>;
}

/** What the base deploys from, as one side of a check sees it. */
export interface Deployed {
  /** Hears of every address that this side's files name. */
  note(url: URL): void;
  hasHost(url: URL): Promise<boolean>;
  hasRepository(url: URL): Promise<boolean>;
}

export interface HostPolicy {
  readonly allowedHosts?: readonly string[];
  readonly trustDeployedHosts?: boolean;
}

/** An entry is `host` for any port, `host:port`, or `*.domain`. */
export function matchesHost(entry: string, url: URL): boolean {
  const pattern = entry.toLowerCase().replace(/^[a-z]+:\/\/|\/.*$/g, "");
  if (pattern === "docker.io") return DOCKER_HUB.test(url.hostname);
  const withPort = `${url.hostname}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
  return [url.hostname, withPort].some((host) =>
    pattern.startsWith("*.") ? host.endsWith(pattern.slice(1)) : host === pattern,
  );
}

/** Without credentials. Throws unless it is HTTP or HTTPS. */
export function parseAddress(address: string, base?: URL): URL {
  if (!URL.canParse(address, base?.href))
    throw new RenderUnavailableError("Its address is not a URL.", { kind: "invalid" });
  const url = new URL(address, base);
  if (url.protocol !== "https:" && url.protocol !== "http:") {
    throw new RenderUnavailableError(`Addresses that start with ${code(url.protocol)} are not fetched.`, {
      kind: "unsupported",
    });
  }
  url.username = "";
  url.password = "";
  return url;
}

/** A pull request could otherwise have a password sent in the clear, by taking the `s` from an address. */
export function mayCarrySecrets(url: URL): boolean {
  return url.protocol === "https:" || isLoopback(url.hostname);
}

export function hostNotAllowed(host: string, trust: HostTrust | undefined): RenderUnavailableError {
  const line = `render: { allowedHosts: [${JSON.stringify(host)}] }`;
  return new RenderUnavailableError(`It needs ${code(host)}, which is not allowed. Add ${code(line)} to the policy.`, {
    kind: "host-not-allowed",
    host,
    ...(trust && { trust }),
  });
}

/** Decides which addresses one side may fetch: by the host rules, then the policy's list, then what the base deploys from. */
export class HostAccess {
  readonly #trusts: boolean;

  constructor(
    private readonly policy: HostPolicy,
    private readonly settings: RemoteSettings,
    private readonly deployed: Deployed,
  ) {
    this.#trusts = Boolean(settings.trustDeployedHosts || policy.trustDeployedHosts) && !settings.hostRules?.onlyListed;
  }

  /** @param from what pointed to the address: a redirect, a chart index or a registry's challenge */
  async admit(address: string, from?: Route): Promise<Route> {
    const url = parseAddress(address, from?.url);
    if (from?.url.origin === url.origin) return { ...from, url };
    if (!from) this.deployed.note(url);
    const leadsOn = async (): Promise<boolean> =>
      this.#trusts && (Boolean(await from?.leadsOn()) || this.deployed.hasHost(url));

    const rule = this.#ruleFor(url);
    if (rule?.mirror) {
      const mirrored = new URL(rule.mirror.replace(/\/+$/, "") + url.pathname + url.search);
      return { url: mirrored, credential: rule.credential, publicOnly: false, leadsOn };
    }
    if (rule)
      return { url, credential: mayCarrySecrets(url) ? rule.credential : undefined, publicOnly: false, leadsOn };
    if (this.settings.hostRules?.onlyListed) {
      throw new RenderUnavailableError(`It needs ${code(url.host)}, and only hosts with a host rule are allowed.`, {
        kind: "host-not-listed",
        host: url.host,
      });
    }
    if (this.policy.allowedHosts?.some((entry) => matchesHost(entry, url))) return { url, publicOnly: false, leadsOn };
    if (url.protocol !== "https:") throw hostNotAllowed(url.host, this.#trusts ? "not-https" : undefined);
    if (await leadsOn()) return { url, publicOnly: true, leadsOn };
    throw hostNotAllowed(url.host, this.#trusts ? "not-deployed" : "off");
  }

  /** As `admit`, for a git repository, which may be one that the App's installation can read. */
  async admitRepository(address: string): Promise<Route> {
    const url = parseAddress(address);
    const rule = this.#ruleFor(url);
    const token = rule?.mirror || rule?.credential ? undefined : await this.#siblingToken(url);
    if (token === undefined) return this.admit(address);
    return {
      url,
      credential: { username: "x-access-token", password: token },
      publicOnly: false,
      leadsOn: async () => false,
    };
  }

  #ruleFor(url: URL): HostRule | undefined {
    return this.settings.hostRules?.hosts.find(({ match }) => matchesHost(match, url));
  }

  async #siblingToken(url: URL): Promise<string | undefined> {
    const { siblings } = this.settings;
    if (!siblings || !url.href.toLowerCase().startsWith(siblings.root.toLowerCase())) return undefined;
    const [, name] = /^([\w.-]+?)(\.git)?\/?$/.exec(url.href.slice(siblings.root.length)) ?? [];
    this.deployed.note(url);
    if (!name || (siblings.onlyDeployed && !(await this.deployed.hasRepository(url)))) return undefined;
    return siblings.tokenFor(name);
  }
}
