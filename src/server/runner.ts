import { join } from "node:path";
import type { Logger } from "pino";
import type { Analyser, Question } from "../github/analysis/questions.js";
import { isTransient } from "../github/errors.js";
import { type Job, type JobQueue, Superseded } from "../github/events/jobs.js";
import { Clone, FetchError } from "../github/git/clone.js";
import type { JobServices } from "../github/handlers/app-context.js";
import { runJob } from "../github/handlers/run-job.js";
import { InputError } from "../input-error.js";
import type { RemoteSettings } from "../remote/settings.js";
import { cloneIn, type RepositoryCache } from "./cache.js";
import type { GitHubClients } from "./github/clients.js";
import { siblingsOf } from "./github/siblings.js";
import type { Metrics } from "./metrics.js";
import { type Attempt, Interrupted, type Retry } from "./queue/queue.js";
import { prometheusFor, type Settings } from "./settings.js";
import type { WorkerPool } from "./workers/pool.js";

export interface RunnerParts {
  readonly settings: Settings;
  readonly remote: RemoteSettings;
  readonly env: NodeJS.ProcessEnv;
  readonly clients: GitHubClients;
  readonly cache: RepositoryCache;
  readonly affectedNamespaces: JobServices["affectedNamespaces"];
  readonly standings: JobServices["standings"];
  readonly later: JobServices["later"];
  readonly workers: Pick<WorkerPool, "run">;
  readonly queue: JobQueue;
  readonly countCommand: JobServices["countCommand"];
  readonly metrics: Metrics;
  readonly log: Logger;
  /** The wait after each failure. Once they are used up, a fault ends the check as failed. */
  readonly retryDelaysMs: readonly number[];
}

/** When GitHub will not even take the failure, it is offered this many times more: a day, at the default delay. */
const TRIES_TO_END = 2880;
/** A job that has been running in this many processes as they died is taken for the cause. */
const MOST_CRASHES = 3;
/** For fetching and for GitHub, on top of the time for the analysis. */
const SPARE_SECONDS = 600;

/** A superseded job asks for this too: its delivery may have come again since, and made it the newest once more. */
const AT_ONCE: Retry = { delayMs: 0, failed: false };

type Outcome = "done" | "superseded" | "interrupted" | "rate-limited" | "retried" | "abandoned";

/** What names a job in the log. */
export function labelsOf(job: Job): object {
  const { delivery, kind, installation, repository } = job;
  const pull = "pull" in job ? job.pull : undefined;
  return { delivery, kind, installation, repository: `${repository.owner}/${repository.name}`, pull };
}

/** Makes one attempt at a job, and decides from how it ends whether and when to make another. */
export async function attemptJob(parts: RunnerParts, job: Job, attempt: Attempt): Promise<Retry | undefined> {
  const { clients, metrics, retryDelaysMs } = parts;
  const log = parts.log.child({ ...labelsOf(job), attempt: attempt.failures + 1 });
  const stopTimer = metrics.attempts.startTimer({ kind: job.kind });
  const end = (outcome: Outcome, retry?: Retry, err?: unknown): Retry | undefined => {
    const seconds = Number(stopTimer({ outcome }).toFixed(3));
    const level = outcome === "abandoned" ? "error" : err ? "warn" : "info";
    log[level]({ outcome, seconds, retryInMs: retry?.delayMs, err }, `Job ${outcome}`);
    return retry;
  };
  const pause = (): Retry => ({ delayMs: clients.pauseMs(job.installation), failed: false });

  if (pause().delayMs > 0) return end("rate-limited", pause());
  try {
    await parts.cache.use(job.installation, job.repository.cloneUrl, (folder) =>
      runIn(folder, { ...parts, log }, job, attempt),
    );
    return attempt.signal.reason instanceof Superseded ? end("superseded", AT_ONCE) : end("done");
  } catch (error) {
    const { reason } = attempt.signal;
    if (error instanceof FetchError) clients.doubtReadToken(job.installation, job.repository.name);
    if (reason instanceof Superseded) return end("superseded", AT_ONCE);
    if (reason instanceof Interrupted) return end("interrupted", AT_ONCE);
    if (pause().delayMs > 0) return end("rate-limited", pause(), error);
    const mayPass = isTransient(error) && attempt.failures < retryDelaysMs.length + TRIES_TO_END;
    if (!mayPass) return end("abandoned", undefined, error);
    const delayMs = retryDelaysMs[Math.min(attempt.failures, retryDelaysMs.length - 1)] ?? 0;
    // Jobs that failed together should not all come back together.
    return end("retried", { delayMs: Math.round(delayMs * (0.75 + Math.random() / 2)), failed: true }, error);
  }
}

async function runIn(folder: string, parts: RunnerParts, job: Job, attempt: Attempt): Promise<void> {
  const { settings, env, clients, queue, countCommand, log } = parts;
  const seconds = settings.analysisLimits.seconds + SPARE_SECONDS;
  // A superseded or late job still has a check to end. An interrupted one may be another replica's by now.
  const [work, calls] = [new AbortController(), new AbortController()];
  attempt.signal.addEventListener("abort", () => {
    work.abort(attempt.signal.reason);
    if (attempt.signal.reason instanceof Interrupted) calls.abort(attempt.signal.reason);
  });
  const late = (): Error => new DOMException(`The job was stopped at its limit of ${seconds} s`, "TimeoutError");
  const timer = setTimeout(() => work.abort(late()), seconds * 1000);
  const { signal } = work;
  try {
    await runJob(job, {
      github: clients.forInstallation(job.installation, calls.signal),
      clone: new Clone({
        directory: cloneIn(folder),
        url: job.repository.cloneUrl,
        token: () => clients.readToken(job.installation, job.repository.name),
        env,
        signal,
      }),
      analyse: analyserIn(folder, parts, job, { ...attempt, signal }),
      affectedNamespaces: parts.affectedNamespaces,
      standings: parts.standings,
      later: parts.later,
      lastAttempt: attempt.failures >= parts.retryDelaysMs.length,
      appId: settings.appId,
      signingKey: settings.webhookSecret,
      signal,
      queue,
      countCommand,
      log,
    });
  } finally {
    clearTimeout(timer);
  }
}

function analyserIn(folder: string, parts: RunnerParts, job: Job, { signal, crashes }: Attempt): Analyser {
  const settings = {
    cacheDirectory: join(folder, "rendering"),
    prometheus: prometheusFor(parts.settings, job),
    remote: { ...parts.remote, siblings: siblingsOf(job, parts.clients) },
  };
  return (async (question: Question) => {
    if (crashes >= MOST_CRASHES)
      throw new InputError(
        `The server crashed ${crashes} times while checking this change. It may be short of memory.`,
      );
    const stopTimer = parts.metrics.analyses.startTimer({ outcome: "done" });
    try {
      const answer = await parts.workers.run(job.installation, { question, settings }, signal);
      stopTimer();
      return answer;
    } catch (error) {
      stopTimer({ outcome: signal.aborted ? "stopped" : "failed" });
      throw error;
    }
  }) as Analyser;
}
