import { createPrivateKey } from "node:crypto";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { getPrivateKey } from "@probot/get-private-key";
import { gitHubAddress } from "../github/api/address.js";
import type { JobOrigin } from "../github/events/jobs.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import { type PrometheusSettings, prometheusFromEnv } from "../usage/prometheus-settings.js";
import type { WorkerLimits } from "./workers/worker.js";

/** `docs/operations.md` describes each. */
export interface Settings {
  readonly appId: number;
  readonly privateKey: string;
  readonly webhookSecret: string;
  readonly webhookPath: string;
  readonly host: string;
  readonly port: number;
  readonly apiUrl: string;
  readonly redisUrl: string | undefined;
  readonly cacheDirectory: string;
  readonly cacheBytes: number;
  readonly concurrency: number;
  readonly workers: number;
  readonly analysisLimits: WorkerLimits;
  readonly drainMs: number;
  readonly prometheus: PrometheusSettings | undefined;
  /** Undefined for all. */
  readonly prometheusInstallations: readonly string[] | undefined;
  readonly logLevel: string;
}

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"];
const REGISTER = "`headroom register` creates the App and writes its settings to `.env`.";
const DAY_SECONDS = 86_400;

export function readSettings(env: NodeJS.ProcessEnv): Settings {
  // A Secret made from a file keeps the file's last newline.
  const text = (name: string): string | undefined => env[name]?.trim() || undefined;
  const whole = (name: string, fallback: number, least: number, most: number): number => {
    const value = text(name) ?? String(fallback);
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new InputError(`${code(name)} must be a whole number from ${least} to ${most}, but it is ${code(value)}.`);
  };

  const webhookSecret = text("WEBHOOK_SECRET");
  // Without one, Probot accepts whatever is signed with the word "development".
  if (!webhookSecret)
    throw new InputError(`\`WEBHOOK_SECRET\` is not set, and without it anyone could send events. ${REGISTER}`);
  if (!/^[1-9]\d*$/.test(text("APP_ID") ?? ""))
    throw new InputError(`\`APP_ID\` must be the number of the GitHub App. ${REGISTER}`);
  const logLevel = text("LOG_LEVEL")?.toLowerCase() ?? "info";
  if (!LOG_LEVELS.includes(logLevel)) throw new InputError(`\`LOG_LEVEL\` must be one of ${LOG_LEVELS.join(", ")}.`);
  const webhookPath = text("WEBHOOK_PATH") ?? "/api/github/webhooks";
  if (!webhookPath.startsWith("/")) throw new InputError("`WEBHOOK_PATH` must start with `/`.");
  const redisUrl = text("REDIS_URL");
  if (redisUrl && !(/^rediss?:\/\//.test(redisUrl) && URL.canParse(redisUrl)))
    throw new InputError("`REDIS_URL` must be a URL that starts with `redis://` or `rediss://`.");
  return {
    appId: Number(text("APP_ID")),
    privateKey: readPrivateKey(env),
    webhookSecret,
    webhookPath,
    host: text("HOST") ?? "localhost",
    port: whole("PORT", 3000, 0, 65_535),
    apiUrl: gitHubAddress(env).api,
    redisUrl,
    cacheDirectory: resolve(
      text("HEADROOM_CACHE_DIR") ??
        join(text("XDG_CACHE_HOME") ?? join(text("HOME") ?? homedir(), ".cache"), "headroom"),
    ),
    cacheBytes: whole("HEADROOM_CACHE_MIB", 4096, 0, 2 ** 24) * 2 ** 20,
    concurrency: whole("HEADROOM_CONCURRENCY", 8, 1, 100),
    workers: whole("HEADROOM_WORKERS", 2, 1, 100),
    analysisLimits: {
      seconds: whole("HEADROOM_ANALYSIS_SECONDS", 300, 1, DAY_SECONDS),
      heapMebibytes: whole("HEADROOM_ANALYSIS_HEAP_MIB", 768, 32, 65_536),
    },
    drainMs: whole("HEADROOM_DRAIN_SECONDS", 25, 0, DAY_SECONDS) * 1000,
    prometheus: prometheusFromEnv(env),
    prometheusInstallations: readInstallations(text("HEADROOM_PROMETHEUS_INSTALLATIONS")),
    logLevel,
  };
}

/** Ids, or the names of the accounts that they are on. */
function readInstallations(list: string | undefined): string[] | undefined {
  const names = list?.split(/[\s,]+/).filter(Boolean);
  const odd = names?.find((name) => !/^\w[\w-]*$/.test(name));
  if (odd === undefined) return names?.map((name) => name.toLowerCase());
  throw new InputError(
    `\`HEADROOM_PROMETHEUS_INSTALLATIONS\` must list account names or installation ids, and holds ${code(odd)}.`,
  );
}

/** Prometheus, unless it is kept for other installations than this job's. */
export function prometheusFor(settings: Settings, { installation, repository }: JobOrigin): Settings["prometheus"] {
  // An account may be named with digits alone, and must not pass for the installation with that id.
  const isNamed = (name: string): boolean =>
    name === (/^\d+$/.test(name) ? String(installation) : repository.owner.toLowerCase());
  return (settings.prometheusInstallations?.some(isNamed) ?? true) ? settings.prometheus : undefined;
}

function readPrivateKey(env: NodeJS.ProcessEnv): string {
  try {
    // Also turns a file with CRLF or a byte order mark into the one form that the signer takes.
    return String(createPrivateKey(getPrivateKey({ env }) ?? "").export({ type: "pkcs8", format: "pem" }));
  } catch {
    throw new InputError(
      "`PRIVATE_KEY` must hold the App's key in PEM, or `PRIVATE_KEY_PATH` must name a file that does.",
    );
  }
}
