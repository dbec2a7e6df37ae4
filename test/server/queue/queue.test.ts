import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { JOB_VERSION } from "../../../src/github/events/jobs.js";
import { sharedCounter } from "../../../src/server/command-counter.js";
import { createLog } from "../../../src/server/log.js";
import { MemoryQueue } from "../../../src/server/queue/memory-queue.js";
import type { Handler, Queue } from "../../../src/server/queue/queue.js";
import { connectRedis } from "../../../src/server/queue/redis.js";
import { RedisQueue } from "../../../src/server/queue/redis-queue.js";
import { RedisRecords } from "../../../src/server/queue/redis-records.js";
import { NO_REDIS, RedisServer } from "../redis-server.js";
import { eventually } from "../running-server.js";

const log = createLog("silent", []);
const repository = { owner: "acme", name: "shop", cloneUrl: "http://127.0.0.1/acme/shop.git" };
const job = (delivery: string, pull = 1, installation = 1) =>
  ({ version: JOB_VERSION, kind: "pull-request", delivery, installation, repository, pull }) as const;
const emptied = (queue: Queue) => eventually(async () => expect(await queue.size()).toBe(0));

/** A handler whose jobs run until the test lets them go. */
function gate() {
  const started = [];
  let open = false;
  const handle: Handler = (job, attempt) =>
    new Promise((end) => {
      started.push({ ...job, ...attempt, end });
      if (open) end(undefined);
    });
  return {
    handle,
    started,
    order: () => started.map(({ delivery }) => delivery),
    reached: (count: number) => eventually(() => expect(started).toHaveLength(count)),
    open() {
      open = true;
      for (const { end } of started) end();
    },
  };
}

/** Runs until it is aborted, as a long job does. */
const endless =
  (reasons: string[]): Handler =>
  async (_job, { signal }) => {
    reasons.push("started");
    await once(signal, "abort");
    reasons.push(signal.reason.name);
    return { delayMs: 0, failed: false };
  };

function behavesAsAQueue(open: (handle: Handler, concurrency: number) => Queue) {
  it("runs only the newest job of a pull request, and only once the running one has stopped", async () => {
    const jobs = gate();
    const queue = open(jobs.handle, 4);
    await queue.add(job("first"));
    await jobs.reached(1);
    await queue.add(job("second"));
    await queue.add(job("third"));
    await queue.add(job("other", 2));
    await eventually(() => expect(jobs.started[0].signal.reason?.name).toBe("Superseded"));
    await jobs.reached(2);
    expect(jobs.order()).toEqual(["first", "other"]);

    jobs.open();
    await emptied(queue);
    expect(jobs.order()).toEqual(["first", "other", "third"]);
  });

  it("drops a delivery that comes again while its job runs", async () => {
    const jobs = gate();
    const queue = open(jobs.handle, 4);
    await queue.add(job("once"));
    await jobs.reached(1);
    await queue.add(job("once"));
    expect([await queue.holds(job("any")), await queue.holds(job("any", 2))]).toEqual([true, false]);
    jobs.open();
    await emptied(queue);
    expect(jobs.order()).toEqual(["once"]);
  });

  it("lets installations take turns", async () => {
    const jobs = gate();
    const queue = open(jobs.handle, 1);
    for (let pull = 1; pull <= 30; pull++) await queue.add(job("busy", pull, 1));
    await jobs.reached(1);
    for (let pull = 1; pull <= 10; pull++) await queue.add(job("quiet", pull, 2));
    jobs.open();
    await emptied(queue);

    expect(jobs.order()).toHaveLength(40);
    expect(jobs.order().indexOf("quiet")).toBeLessThanOrEqual(2);
    expect(jobs.order().slice(1, 21).join()).not.toMatch(/busy,busy,busy|quiet,quiet,quiet/);
  });

  it("retries, and counts failures but not waits", async () => {
    const outcomes = [true, false, true].map((failed) => ({ delayMs: 5, failed }));
    const seen = [];
    const queue = open(async (_job, { failures }) => outcomes[seen.push(failures) - 1], 1);
    await queue.add(job("flaky"));
    await emptied(queue);
    expect(seen).toEqual([0, 1, 1, 2]);
  });

  it("holds back a job that waits for its retry, but neither its slot nor a newer push", async () => {
    const jobs = gate();
    const queue = open(jobs.handle, 1);
    await queue.add(job("failing"));
    await jobs.reached(1);
    jobs.started[0].end({ delayMs: 3_600_000, failed: true });
    await queue.add(job("other", 2));
    await jobs.reached(2);
    jobs.open();
    await queue.add(job("newer"));
    await emptied(queue);
    expect(jobs.order()).toEqual(["failing", "other", "newer"]);
    expect(jobs.started[2].failures).toBe(0);
  });

  it("lets a job finish when it closes", async () => {
    const jobs = gate();
    const queue = open(jobs.handle, 1);
    await queue.add(job("short"));
    await jobs.reached(1);
    const closed = queue.close(60_000);
    setTimeout(jobs.open, 100);
    await closed;
    expect([jobs.started[0].signal.aborted, await queue.size()]).toEqual([false, 0]);
  });

  it("interrupts a job that outlasts the grace", async () => {
    const reasons = [];
    const queue = open(endless(reasons), 1);
    await queue.add(job("long"));
    await eventually(() => expect(reasons).toEqual(["started"]));
    await queue.close(10);
    expect(reasons).toEqual(["started", "Interrupted"]);
  });
}

describe("the queue in the process", () => {
  behavesAsAQueue((handle, concurrency) => new MemoryQueue(handle, concurrency));
});

describe.skipIf(NO_REDIS)("the queue on Redis (skipped without redis-server)", () => {
  let server: RedisServer;
  let redis: Awaited<ReturnType<typeof connectRedis>>;
  beforeAll(async () => {
    server = await RedisServer.start();
    redis = await connectRedis(server.url, log);
    await eventually(() => expect(redis.status).toBe("ready"));
  });
  afterAll(async () => {
    redis.disconnect();
    await server.stop();
  });
  const open = (handle: Handler, concurrency = 4, namespace: string = randomUUID()) => {
    const queue = new RedisQueue(handle, { redis, namespace, concurrency, log });
    onTestFinished(() => queue.close(0));
    return queue;
  };

  behavesAsAQueue(open);

  it("never runs one pull request on two replicas, and leaves no record behind", async () => {
    const [running, last, replicas] = [new Set(), new Map(), new Set()];
    let overlaps = 0;
    const handlerOf = (replica) => async (each) => {
      if (running.has(each.pull)) overlaps++;
      running.add(each.pull);
      replicas.add(replica);
      await new Promise((resolve) => setTimeout(resolve, 20));
      last.set(each.pull, each.delivery);
      running.delete(each.pull);
      return undefined;
    };
    const queues = [open(handlerOf("a"), 2, "pair"), open(handlerOf("b"), 2, "pair")];
    let round = 0;
    for (; round < 20 || (replicas.size < 2 && round < 1000); round++)
      for (let pull = 0; pull < 5; pull++) await queues[(round + pull) % 2].add(job(String(round), pull));
    await emptied(queues[0]);

    expect([overlaps, replicas.size]).toEqual([0, 2]);
    expect([...last.values()]).toEqual(Array(5).fill(String(round - 1)));
    expect((await redis.keys("pair:*")).filter((key) => !key.includes(":tickets:"))).toEqual([]);
  });

  it("hands an interrupted job to another replica", async () => {
    const reasons = [];
    const leaving = open(endless(reasons), 1, "handover");
    await leaving.add(job("long"));
    await eventually(() => expect(reasons).toEqual(["started"]));
    const jobs = gate();
    jobs.open();
    const staying = open(jobs.handle, 1, "handover");
    await leaving.close(0);
    await emptied(staying);
    expect(jobs.started).toMatchObject([{ delivery: "long", failures: 0, crashes: 0 }]);
  });

  it("counts the attempts that never ended, and tells a replica that has lost its claim", async () => {
    const records = new RedisRecords(redis, "crashes");
    await records.put(job("poison"));
    const [key] = await redis.zrange("crashes:pending", 0, "0");
    const first = (await records.take(key, "dead", 1)) as never;
    expect(await records.take(key, "early", 1)).toBeTypeOf("number");
    await redis.del(`crashes:claim:${key}`);

    expect(await records.take(key, "alive", 1)).toMatchObject({ crashes: 1, job: job("poison") });
    expect(await records.renew(first)).toBe("lost");
    await records.release(first, undefined);
    expect(await records.count()).toBe(1);
  });

  it("runs a job whose ticket was never written", async () => {
    await new RedisRecords(redis, `orphans:v${JOB_VERSION}`).put(job("orphan"));
    const jobs = gate();
    jobs.open();
    await emptied(open(jobs.handle, 1, "orphans"));
    expect(jobs.order()).toEqual(["orphan"]);
  });

  it("keeps each version of jobs apart", async () => {
    const jobs = gate();
    await open(jobs.handle, 1, "versions").add(job("any"));
    await jobs.reached(1);
    const keys = await redis.keys("versions:*");
    jobs.open();
    expect(new Set(keys.map((key) => key.split(":")[1]))).toEqual(new Set([`v${JOB_VERSION}`]));
  });

  it("counts a user's commands across replicas, and a repeated one once", async () => {
    const [a, b] = [sharedCounter(redis, "count"), sharedCounter(redis, "count")];
    const counts = [await a("dev", 1, 60_000), await b("dev", 2, 60_000), await b("dev", 1, 60_000)];
    expect([...counts, await a("other", 3, 60_000)]).toEqual([1, 2, 1, 1]);
  });
});
