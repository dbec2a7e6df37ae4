import { once } from "node:events";
import { Redis } from "ioredis";
import type { Log } from "../../github/log.js";

/** A webhook waits for Redis this long at most, well inside GitHub's ten seconds. */
const COMMAND_MS = 2000;

/** Waits for the first try to connect, and goes on trying if that fails. Commands fail while Redis is away. */
export async function connectRedis(url: string, log: Log): Promise<Redis> {
  const redis = new Redis(url, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_MS,
    connectTimeout: COMMAND_MS,
    // A connection that has gone silent, or leads to a primary that was demoted, is made anew.
    socketTimeout: 5 * COMMAND_MS,
    reconnectOnError: ({ message }) => message.startsWith("READONLY"),
    retryStrategy: (tries) => Math.min(tries * 100, 1000),
  });
  let away = false;
  redis.on("error", (error) => {
    if (!away) log.error({ err: error }, "Redis is unreachable. Jobs are queued in this process until it is back");
    away = true;
  });
  redis.on("ready", () => {
    if (away) log.info({}, "Redis is back");
    away = false;
  });
  await once(redis, "ready", { signal: AbortSignal.timeout(COMMAND_MS) }).catch(() => undefined);
  return redis;
}
