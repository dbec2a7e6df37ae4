import type { AddressInfo } from "node:net";
import type { DestinationStream } from "pino";
import { Probot } from "probot";
import { affectedNamespacesCache } from "../github/analysis/affected-namespaces.js";
import type { JobQueue } from "../github/events/jobs.js";
import { listen } from "../github/events/webhooks.js";
import { withoutSecrets } from "../github/git/network.js";
import { RETRY_DELAYS_MS } from "../github/retries.js";
import { standingCache } from "../github/verdict/standing.js";
import { remoteSettingsFrom, secretsOf } from "../remote/settings.js";
import { HttpClient } from "../system/http/client.js";
import { RepositoryCache } from "./cache.js";
import { GitHubClients, type Patience } from "./github/clients.js";
import { listenForHttp } from "./http.js";
import { createLog } from "./log.js";
import { Metrics } from "./metrics.js";
import { connectBackend } from "./queue/backend.js";
import { Recovery } from "./recovery/recovery.js";
import { requireGit } from "./require-git.js";
import { attemptJob, labelsOf, type RunnerParts } from "./runner.js";
import { readSettings } from "./settings.js";
import { until } from "./until.js";
import { WebhookRoute } from "./webhook-route.js";
import { WorkerPool } from "./workers/pool.js";

export interface RunningServer {
  readonly port: number;
  /** Resolves when no job is waiting or running. */
  idle(): Promise<void>;
  /** Takes no more events, lets jobs finish for a while, and leaves the rest to another replica or the next start. */
  close(): Promise<void>;
}

/** What a program that embeds the server may replace. */
export interface ServerParts extends Partial<Pick<RunnerParts, "workers" | "retryDelaysMs">> {
  readonly patience?: Patience;
  readonly logTo?: DestinationStream;
  readonly recoveryRoundMs?: number;
}

const OPEN_HOSTS =
  "No host rules with onlyListed are set, so anyone who can push a branch can make this server fetch from any host that it reaches. Name a file with `onlyListed: true` in HEADROOM_HOST_RULES";

/** Starts the GitHub App. */
export async function serve(env: NodeJS.ProcessEnv, parts: ServerParts = {}): Promise<RunningServer> {
  const settings = readSettings(env);
  const { appId, privateKey, webhookSecret: secret, apiUrl } = settings;
  // Every installation may use a login that the server has, so one in a home folder is not picked up unasked.
  const remote = await remoteSettingsFrom({ ...env, HOME: "", USERPROFILE: "", XDG_CONFIG_HOME: "" });
  const childEnv = withoutSecrets(env);
  await requireGit(childEnv);
  const log = createLog(
    settings.logLevel,
    [secret, privateKey, settings.prometheus?.token ?? "", ...secretsOf(remote)],
    parts.logTo,
  );
  const metrics = new Metrics();
  const cache = new RepositoryCache(settings.cacheDirectory, settings.cacheBytes, childEnv, log);
  await cache.open();

  // Probot verifies and routes events, and signs for the App. Its log would hold whole events.
  const probot = new Probot({ appId, privateKey, secret, baseUrl: apiUrl, log: log.child({}, { level: "silent" }) });
  const signer = await probot.auth();
  const http = new HttpClient({ env });
  const clients = new GitHubClients({
    ...parts.patience,
    apiUrl,
    fetch: http.fetch,
    appToken: async () => ((await signer.auth({ type: "app" })) as { token: string }).token,
    onResponse: (status) => metrics.githubCalls.inc({ status }),
  });

  const pool = new WorkerPool(settings.workers, settings.analysisLimits, childEnv);
  const { workers = pool, retryDelaysMs = RETRY_DELAYS_MS } = parts;
  const { redis, countCommand, openQueue } = await connectBackend(settings, log);
  const intake: JobQueue = {
    async add(job) {
      log.info(labelsOf(job), "Job queued");
      await queue.add(job);
    },
  };
  const runner: RunnerParts = {
    settings,
    remote,
    env,
    clients,
    cache,
    affectedNamespaces: affectedNamespacesCache(),
    standings: standingCache(),
    later: (job) => recovery.later(job),
    workers,
    queue: intake,
    countCommand,
    metrics,
    log,
    retryDelaysMs,
  };
  const queue = openQueue((job, attempt) => attemptJob(runner, job, attempt));
  const retryMs = retryDelaysMs.at(-1) ?? 0;
  const recovery = new Recovery({ appId, clients, queue, log, retryMs, roundMs: parts.recoveryRoundMs });
  listen(probot, intake);

  metrics.watch("headroom_jobs", "Jobs that are waiting, running or due for a retry.", () => queue.size());
  metrics.watch("headroom_cache_bytes", "Clones, renders and downloads on disk.", () => cache.bytes);
  if (redis)
    metrics.watch("headroom_redis_up", "1 while Redis answers.", () =>
      redis.ping().then(
        () => 1,
        () => 0,
      ),
    );

  let closed: Promise<void> | undefined;
  const stopWork = async (graceMs: number): Promise<void> => {
    recovery.stop();
    await queue.close(graceMs);
    pool.close();
    redis?.disconnect();
    await Promise.all([cache.close(), http.close()]);
  };
  const routes = { webhooks: new WebhookRoute(probot.webhooks, log), metrics, log, isDraining: () => Boolean(closed) };
  const server = await listenForHttp(settings, routes).catch(async (error) => {
    await stopWork(0);
    throw error;
  });
  const { port } = server.address() as AddressInfo;
  log.info({ port }, `Listening on http://${settings.host}:${port}${settings.webhookPath}`);
  if (!remote.hostRules?.onlyListed) log.warn({}, OPEN_HOSTS);
  recovery.sweep();
  redis?.on("ready", () => recovery.sweep());

  const close = async (): Promise<void> => {
    log.info("Draining");
    await stopWork(settings.drainMs);
    server.close().closeAllConnections();
    log.info("Stopped");
  };
  return {
    port,
    async idle() {
      await recovery.idle();
      await until(async () => (await queue.size()) === 0);
    },
    close: () => (closed ??= close()),
  };
}
