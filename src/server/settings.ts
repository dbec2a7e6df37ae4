import { createPrivateKey } from "node:crypto";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { getPrivateKey } from "@probot/get-private-key";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";

export interface Settings {
  readonly appId: number;
  readonly privateKey: string;
  readonly webhookSecret: string;
  readonly webhookPath: string;
  readonly host: string;
  readonly port: number;
  readonly apiUrl: string;
  readonly cacheDirectory: string;
  readonly logLevel: string;
}

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"];

export function readSettings(env: NodeJS.ProcessEnv): Settings {
  // Without one, Probot accepts whatever is signed with the word "development".
  if (!env.WEBHOOK_SECRET?.trim())
    throw new InputError("`WEBHOOK_SECRET` is not set, and without it anyone could send events.");
  if (!/^\d+$/.test(env.APP_ID?.trim() ?? "")) throw new InputError("`APP_ID` must be the number of the GitHub App.");
  const port = Number(env.PORT || 3000);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new InputError(`\`PORT\` is ${code(env.PORT ?? "")}, which is not a port.`);
  const logLevel = env.LOG_LEVEL?.toLowerCase() || "info";
  if (!LOG_LEVELS.includes(logLevel)) throw new InputError(`\`LOG_LEVEL\` must be one of ${LOG_LEVELS.join(", ")}.`);
  return {
    appId: Number(env.APP_ID),
    privateKey: readPrivateKey(env),
    webhookSecret: env.WEBHOOK_SECRET,
    webhookPath: env.WEBHOOK_PATH || "/api/github/webhooks",
    host: env.HOST || "localhost",
    port,
    apiUrl: env.GHE_HOST ? `${env.GHE_PROTOCOL || "https"}://${env.GHE_HOST}/api/v3` : "https://api.github.com",
    cacheDirectory: resolve(
      env.HEADROOM_CACHE_DIR || join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "headroom", "app"),
    ),
    logLevel,
  };
}

function readPrivateKey(env: NodeJS.ProcessEnv): string {
  try {
    const key = getPrivateKey({ env }) ?? "";
    createPrivateKey(key);
    return key;
  } catch {
    throw new InputError("`PRIVATE_KEY` must hold the App's key in PEM, or `PRIVATE_KEY_PATH` name a file that does.");
  }
}
