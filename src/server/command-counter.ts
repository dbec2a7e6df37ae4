import type { Redis } from "ioredis";
import { LRUCache } from "lru-cache";
import type { JobServices } from "../github/handlers/app-context.js";

type Counter = JobServices["countCommand"];

const MOST_USERS = 10_000;

/** Counts commands in this process. */
export function localCounter(): Counter {
  const byUser = new LRUCache<string, Map<number, number>>({ max: MOST_USERS });
  return async (user, comment, windowMs) => {
    const now = Date.now();
    const recent = new Map([...(byUser.get(user) ?? [])].filter(([, time]) => now - time < windowMs));
    if (!recent.has(comment)) recent.set(comment, now);
    byUser.set(user, recent);
    return [...recent.keys()].indexOf(comment) + 1;
  };
}

/** Counts commands across replicas, and in this process while Redis is away. */
export function sharedCounter(redis: Redis, namespace: string): Counter {
  const local = localCounter();
  return async (user, comment, windowMs) => {
    const [key, now] = [`${namespace}:commands:${user}`, Date.now()];
    const replies = await redis
      .multi()
      .zremrangebyscore(key, 0, now - windowMs)
      .zadd(key, "NX", now, comment)
      .pexpire(key, windowMs)
      .zrank(key, comment)
      .exec()
      .catch(() => undefined);
    const rank = replies?.at(-1)?.[1];
    return typeof rank === "number" ? rank + 1 : local(user, comment, windowMs);
  };
}
