import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { pino } from "pino";
import { Probot, ProbotOctokit } from "probot";
import { answer } from "../github/analysis/answer.js";
import { runJob } from "../github/run-job.js";
import { listen } from "../github/webhooks.js";
import { InputError } from "../input-error.js";
import { commandCounter } from "./command-counter.js";
import { GitCache } from "./git-cache.js";
import { MemoryQueue } from "./memory-queue.js";
import { readSettings } from "./settings.js";

export interface RunningServer {
  readonly port: number;
  /** Resolves when no job is waiting or running. */
  idle(): Promise<void>;
  close(): Promise<void>;
}

/** Probot's own retries would repeat a POST, and so could post a comment twice. The queue retries whole jobs. */
const Octokit = ProbotOctokit.defaults((options: object) => ({
  ...options,
  retry: { enabled: false },
  throttle: { enabled: false },
}));

/** Starts the GitHub App. */
export async function serve(env: NodeJS.ProcessEnv): Promise<RunningServer> {
  const settings = readSettings(env);
  const { appId, privateKey, webhookSecret, webhookPath, host, port } = settings;
  const log = pino({ level: settings.logLevel });
  const probot = new Probot({ appId, privateKey, secret: webhookSecret, baseUrl: settings.apiUrl, log, Octokit });
  const clones = new GitCache(settings.cacheDirectory, await probot.auth(), env);
  const countCommand = commandCounter();

  const queue: MemoryQueue = new MemoryQueue(async (job, { signal, lastAttempt }) => {
    const { delivery, kind, repository } = job;
    const jobLog = log.child({ delivery, kind, repository: `${repository.owner}/${repository.name}` });
    try {
      await runJob(job, {
        github: await probot.auth(job.installation),
        clone: clones.cloneFor(job, signal),
        analyse: answer,
        log: jobLog,
        signingKey: webhookSecret,
        appId,
        queue,
        signal,
        lastAttempt,
        countCommand,
      });
    } catch (error) {
      jobLog.warn({ err: error }, "An attempt failed");
      throw error;
    }
  });
  listen(probot, queue);

  const webhooks = await probot.getNodeMiddleware({ path: webhookPath });
  const server = createServer(async (request, response) => {
    if (!(await webhooks(request, response))) response.writeHead(404).end();
  });
  await once(server.listen(port, host), "listening").catch((error: Error) => {
    throw new InputError(`The server cannot listen on ${host}:${port}: ${error.message}.`);
  });
  const address = server.address() as AddressInfo;
  log.info(`Listening on http://${host}:${address.port}${webhookPath}`);
  return {
    port: address.port,
    idle: () => queue.idle(),
    async close() {
      await once(server.close(), "close");
      await queue.idle();
    },
  };
}
