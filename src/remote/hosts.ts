import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";

/** The hosts that the policy allows: `host` for any port, `host:port`, or `*.domain`. */
export class AllowedHosts {
  readonly #entries: readonly string[];

  constructor(entries: readonly string[]) {
    this.#entries = entries.map((entry) => entry.toLowerCase().replace(/^[a-z]+:\/\/|\/.*$/g, ""));
  }

  /** The address, parsed and without credentials. Throws unless it is HTTP or HTTPS on an allowed host. */
  admit(address: string, base?: URL): URL {
    if (!URL.canParse(address, base?.href))
      throw new RenderUnavailableError("Its address is not a URL.", { kind: "invalid" });
    const url = new URL(address, base);
    if (url.protocol !== "https:" && url.protocol !== "http:") {
      throw new RenderUnavailableError(`Addresses that start with ${code(url.protocol)} are not fetched.`, {
        kind: "unsupported",
      });
    }
    const withPort = `${url.hostname}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
    const matches = (entry: string, host: string): boolean =>
      entry.startsWith("*.") ? host.endsWith(entry.slice(1)) : host === entry;
    if (!this.#entries.some((entry) => matches(entry, url.hostname) || matches(entry, withPort))) {
      const line = `render: { allowedHosts: [${JSON.stringify(url.host)}] }`;
      throw new RenderUnavailableError(
        `It needs ${code(url.host)}, which is not allowed. Add ${code(line)} to the policy.`,
        { kind: "host-not-allowed", host: url.host },
      );
    }
    url.username = "";
    url.password = "";
    return url;
  }
}
