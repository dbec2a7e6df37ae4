import type { Redis } from "ioredis";
import type { JobServices } from "../../github/handlers/app-context.js";
import type { Log } from "../../github/log.js";
import { localCounter, sharedCounter } from "../command-counter.js";
import type { Settings } from "../settings.js";
import { FallbackQueue, type OpenShared } from "./fallback-queue.js";
import { MemoryQueue } from "./memory-queue.js";
import type { Handler, Queue } from "./queue.js";

/** What replicas share, if there is a Redis to share it in. */
export interface Backend {
  readonly redis?: Redis;
  readonly countCommand: JobServices["countCommand"];
  /** The queue starts to run jobs at once. */
  openQueue(handle: Handler): Queue;
}

export async function connectBackend({ redisUrl, appId, concurrency }: Settings, log: Log): Promise<Backend> {
  if (!redisUrl) return { countCommand: localCounter(), openQueue: (handle) => new MemoryQueue(handle, concurrency) };
  const [{ connectRedis }, { RedisQueue }] = await Promise.all([import("./redis.js"), import("./redis-queue.js")]);
  const [redis, namespace] = [await connectRedis(redisUrl, log), `headroom:${appId}`];
  const openShared: OpenShared = (handle, onUnclaimed) =>
    new RedisQueue(handle, { redis, namespace, concurrency, log, onUnclaimed });
  return {
    redis,
    countCommand: sharedCounter(redis, namespace),
    openQueue: (handle) => new FallbackQueue(handle, concurrency, openShared, log),
  };
}
