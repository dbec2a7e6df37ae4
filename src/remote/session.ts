import { DiskCache } from "../system/disk-cache.js";
import type { ProcessLimits } from "../system/process.js";
import { DockerLogins } from "./docker-logins.js";
import { GitClones, GitRemotes } from "./git.js";
import { type Deployed, HostAccess, type HostPolicy } from "./hosts.js";
import { Network, type SharedNetwork } from "./network.js";
import { isOffline, type RemoteSettings } from "./settings.js";
import { Transport } from "./transport.js";

export interface SessionOptions {
  readonly policy: HostPolicy;
  readonly settings: RemoteSettings;
  readonly env: NodeJS.ProcessEnv;
  readonly cacheDirectory: string | undefined;
  limitsNow(): ProcessLimits;
}

/** All the fetching of one check. The sides share what was fetched, and each is asked by itself whether it may. */
export class RemoteSession {
  readonly #shared: SharedNetwork;
  readonly #clones: GitClones;

  constructor(private readonly options: SessionOptions) {
    const { settings, env, cacheDirectory, limitsNow } = options;
    const offline = settings.offline || isOffline(env);
    this.#shared = {
      transport: new Transport({ env, offline, wire: settings.wire }, limitsNow),
      downloads: new DiskCache(cacheDirectory, "downloads"),
      logins: new DockerLogins({ ...settings, offline }, env),
    };
    this.#clones = new GitClones(env.PATH, cacheDirectory, limitsNow);
  }

  side(deployed: Deployed): { readonly network: Network; readonly remotes: GitRemotes } {
    const network = new Network(new HostAccess(this.options.policy, this.options.settings, deployed), this.#shared);
    return { network, remotes: new GitRemotes(network, this.#clones) };
  }

  async close(): Promise<void> {
    for (const message of this.#shared.transport.interruptions.values()) this.options.settings.onInterrupted?.(message);
    await Promise.all([this.#shared.transport.close(), this.#clones.close()]);
  }
}
