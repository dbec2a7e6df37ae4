import { LRUCache } from "lru-cache";
import type { Services } from "../github/services.js";

const MOST_USERS = 10_000;

/** Counts commands in this process. */
export function commandCounter(): Services["countCommand"] {
  const byUser = new LRUCache<string, Map<number, number>>({ max: MOST_USERS });
  return async (user, comment, windowMs) => {
    const now = Date.now();
    const recent = new Map([...(byUser.get(user) ?? [])].filter(([, time]) => now - time < windowMs));
    if (!recent.has(comment)) recent.set(comment, now);
    byUser.set(user, recent);
    return [...recent.keys()].indexOf(comment) + 1;
  };
}
