import { LRUCache } from "lru-cache";
import type { GitHub } from "../../github/api/client.js";
import { type ClientOptions, type Pause, retryingClient } from "../../github/api/retrying-client.js";
import { Tokens } from "./tokens.js";

/** How long GitHub is waited for. */
export interface Patience extends Pick<ClientOptions, "requestMs" | "repeatDelaysMs"> {
  readonly newTokenMs?: number;
}

export interface AppOptions extends Patience, Pick<ClientOptions, "apiUrl" | "fetch" | "onResponse"> {
  /** Signs a token for the App itself. */
  appToken(): Promise<string>;
}

const MOST_INSTALLATIONS = 10_000;
/** The App's own calls have a rate limit of their own. No installation has this id. */
const APP = 0;
const PROBE_MS = 10_000;

/** The App's clients. Each installation has its own tokens and its own rate limit. */
export class GitHubClients {
  private readonly pauses = new LRUCache<number, Pause>({ max: MOST_INSTALLATIONS, memoMethod: () => ({ until: 0 }) });
  private readonly tokens: Tokens;

  constructor(private readonly options: AppOptions) {
    this.tokens = new Tokens(options.newTokenMs);
  }

  forApp(stopped?: AbortSignal): GitHub {
    const authorization = async (): Promise<string> => `bearer ${await this.options.appToken()}`;
    return retryingClient({ ...this.options, stopped, authorization, pause: this.pauses.memo(APP) });
  }

  forInstallation(installation: number, stopped?: AbortSignal): GitHub {
    const scope = String(installation);
    return retryingClient({
      ...this.options,
      stopped,
      pause: this.pauses.memo(installation),
      authorization: async () => `token ${await this.tokens.get(scope, () => this.createToken(installation))}`,
      onUnauthorized: () => this.tokens.refused(scope),
    });
  }

  /** How long a rate limit still holds up the installation's calls. */
  pauseMs(installation: number): number {
    return Math.max(0, this.pauses.memo(installation).until - Date.now());
  }

  /** A token for git, which can read one repository and nothing else. */
  readToken(installation: number, repository: string): Promise<string> {
    return this.tokens.get(`${installation}/${repository}`, () =>
      this.createToken(installation, { repositories: [repository], permissions: { contents: "read" } }),
    );
  }

  /** For when a fetch has failed: git does not say reliably whether the token was the cause. */
  doubtReadToken(installation: number, repository: string): void {
    this.tokens.refused(`${installation}/${repository}`);
  }

  /** False if git would be refused with this token. Any other fault is left for the fetch itself to meet. */
  async opens(cloneUrl: string, token: string): Promise<boolean> {
    const response = await this.options
      .fetch(`${cloneUrl}/info/refs?service=git-upload-pack`, {
        headers: { authorization: `Basic ${btoa(`x-access-token:${token}`)}`, "git-protocol": "version=2" },
        signal: AbortSignal.timeout(PROBE_MS),
      })
      .catch(() => undefined);
    await response?.body?.cancel().catch(() => undefined);
    return response?.status !== 401 && response?.status !== 404;
  }

  private async createToken(installation: number, scope: object = {}): Promise<string> {
    const request = { installation_id: installation, ...scope };
    return (await this.forApp().rest.apps.createInstallationAccessToken(request)).data.token;
  }
}
