import type { Redis } from "ioredis";
import { type Job, jobKey } from "../../github/events/jobs.js";
import { identityOf, type Retry } from "./queue.js";

/** A replica that has not renewed its claim for this long is taken for dead. */
export const CLAIM_MS = 10_000;
/** How soon to look again at a key that another attempt holds. */
const BUSY_MS = 250;
/** Longer than any job is retried. It clears away the records of a version that no replica takes any more. */
const RECORD_SECONDS = 7 * 24 * 3600;

export interface Claim {
  readonly key: string;
  readonly token: string;
  readonly identity: string;
  readonly job: Job;
  readonly failures: number;
  readonly crashes: number;
}

// Each script gets the same keys. Time is Redis's, since the replicas' clocks may differ.
const PREAMBLE = `
  local record, claim, pending, turns = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/** An installation's next turn follows its own last one, or the one being served if that is later. */
const PUT = `
  local key, identity, job, installation = unpack(ARGV)
  if redis.call('HGET', record, 'identity') ~= identity then
    redis.call('HSET', record, 'identity', identity, 'job', job, 'failures', 0, 'due', 0)
    redis.call('EXPIRE', record, ${RECORD_SECONDS})
    redis.call('ZADD', pending, now, key)
  end
  local last = redis.call('HMGET', turns, installation, 'serving')
  local turn = math.max(tonumber(last[1] or 0), tonumber(last[2] or 0)) + 1
  redis.call('HSET', turns, installation, turn)
  return turn`;

const TAKE = `
  local key, token, turn = unpack(ARGV)
  local identity, job, failures, due = unpack(redis.call('HMGET', record, 'identity', 'job', 'failures', 'due'))
  if not job then
    redis.call('ZREM', pending, key)
    return nil
  end
  if tonumber(due) > now then return due - now end
  if not redis.call('SET', claim, token, 'NX', 'PX', ${CLAIM_MS}) then return ${BUSY_MS} end
  if tonumber(turn) > tonumber(redis.call('HGET', turns, 'serving') or 0) then
    redis.call('HSET', turns, 'serving', turn)
  end
  return { identity, job, tonumber(failures), redis.call('HINCRBY', record, 'unended', 1) - 1 }`;

/** Undoes a TAKE whose answer came too late, so that it neither holds the key nor counts as a crash. */
const GIVE_BACK = `
  if redis.call('GET', claim) ~= ARGV[1] then return nil end
  redis.call('DEL', claim)
  if redis.call('EXISTS', record) == 1 then redis.call('HINCRBY', record, 'unended', -1) end`;

/** A claim that lapsed, as when Redis restarts, is taken again if no one else has it. */
const RENEW = `
  local token, identity = unpack(ARGV)
  if (redis.call('GET', claim) or token) ~= token then return 'lost' end
  redis.call('SET', claim, token, 'PX', ${CLAIM_MS})
  return (redis.call('HGET', record, 'identity') or identity) == identity and 'held' or 'superseded'`;

const RELEASE = `
  local key, token, identity, delay, failed = unpack(ARGV)
  if (redis.call('GET', claim) or token) ~= token then return ${BUSY_MS} end
  redis.call('DEL', claim)
  local newest = redis.call('HGET', record, 'identity')
  if not newest then return nil end
  redis.call('HDEL', record, 'unended')
  if newest ~= identity then return 0 end
  if delay ~= '' then
    redis.call('HSET', record, 'due', now + delay)
    redis.call('HINCRBY', record, 'failures', failed)
    return tonumber(delay)
  end
  redis.call('DEL', record)
  redis.call('ZREM', pending, key)
  if redis.call('ZCARD', pending) == 0 then redis.call('DEL', turns) end
  return nil`;

/** What BullMQ does not keep: the newest job of each key, who is running it, and whose turn it is. */
export class RedisRecords {
  constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
  ) {}

  /** Makes this the newest job of its key, and gives its turn. Lower turns run first. */
  async put(job: Job): Promise<number> {
    const key = jobKey(job);
    return Number(await this.run(PUT, key, [key, identityOf(job), JSON.stringify(job), job.installation]));
  }

  /** The newest job of the key; or the milliseconds until it is worth asking again; or null if there is none. */
  async take(key: string, token: string, turn: number): Promise<Claim | number | null> {
    const taken = this.run(TAKE, key, [key, token, turn]);
    taken.catch(() => this.run(GIVE_BACK, key, [token])).catch(() => undefined);
    const reply = (await taken) as [string, string, number, number] | number | null;
    if (!Array.isArray(reply)) return reply;
    const [identity, job, failures, crashes] = reply;
    return { key, token, identity, job: JSON.parse(job), failures, crashes };
  }

  async renew({ key, token, identity }: Claim): Promise<"held" | "superseded" | "lost"> {
    return (await this.run(RENEW, key, [token, identity])) as "held" | "superseded" | "lost";
  }

  /** Gives the milliseconds until the key has work again, or null if it has none. */
  async release({ key, token, identity }: Claim, retry: Retry | undefined): Promise<number | null> {
    const outcome = retry ? [Math.ceil(retry.delayMs), Number(retry.failed)] : ["", 0];
    return (await this.run(RELEASE, key, [key, token, identity, ...outcome])) as number | null;
  }

  async has(key: string): Promise<boolean> {
    return (await this.redis.zscore(`${this.prefix}:pending`, key)) !== null;
  }

  keys(): Promise<string[]> {
    return this.redis.zrange(`${this.prefix}:pending`, 0, "-1");
  }

  count(): Promise<number> {
    return this.redis.zcard(`${this.prefix}:pending`);
  }

  private run(script: string, key: string, args: readonly (string | number)[]): Promise<unknown> {
    const keys = [`record:${key}`, `claim:${key}`, "pending", "turns"].map((name) => `${this.prefix}:${name}`);
    return this.redis.eval(PREAMBLE + script, keys.length, ...keys, ...args);
  }
}
