import { InputError } from "../../input-error.js";

export interface GitHubAddress {
  /** What a browser opens. */
  readonly site: string;
  readonly api: string;
}

/**
 * Where `GHE_HOST` and `GHE_PROTOCOL` say that GitHub is. Enterprise Server has its API under `/api/v3`. Enterprise
 * Cloud has it at `api.SUBDOMAIN.ghe.com` (GitHub Docs, "About GitHub Enterprise Cloud with data residency").
 */
export function gitHubAddress(env: NodeJS.ProcessEnv): GitHubAddress {
  const host = env.GHE_HOST?.trim().toLowerCase() || "github.com";
  const [, cloud] = /^(?:api\.)?(github\.com|[a-z0-9-]+\.ghe\.com)$/.exec(host) ?? [];
  if (cloud) return { site: `https://${cloud}`, api: `https://api.${cloud}` };
  const protocol = env.GHE_PROTOCOL?.trim().toLowerCase() || "https";
  if (!["http", "https"].includes(protocol)) throw new InputError("`GHE_PROTOCOL` must be `https` or `http`.");
  const site = `${protocol}://${host}`;
  if (/[/@]/.test(host) || !URL.canParse(site))
    throw new InputError(
      "`GHE_HOST` must be a host such as `github.example.com` or `acme.ghe.com`, with no scheme and no path.",
    );
  return { site, api: `${site}/api/v3` };
}
