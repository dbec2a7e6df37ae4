import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { cart, SHOP } from "../github/fake/manifests.js";
import { NO_REDIS, RedisServer } from "./redis-server.js";
import { eventually, world } from "./running-server.js";

/** The promise made in docs/operations.md. Most of it is a wait on a clock, not on the machine. */
const RECOVERY_MS = 45_000;

const completed = (pull, conclusion: string, timeout?: number) =>
  eventually(() => expect(pull.check?.conclusion).toBe(conclusion), timeout);

async function startRedis() {
  const redis = await RedisServer.start();
  onTestFinished(() => redis.stop());
  return redis;
}

/** The worst moment to die: the comment is posted, and the check is still open. */
async function killedInMidJob(env = {}) {
  const place = await world();
  const first = await place.replica(env);
  const held = place.github.hold("checks/update");
  const pull = await place.github.repository(SHOP).open(cart(9));
  await held;
  await first.stop("SIGKILL");
  expect([pull.check.status, pull.comments.length]).toEqual(["in_progress", 1]);
  return { ...place, pull };
}

describe("without Redis", () => {
  it("a restart after kill -9 ends the open check and asks for the delivery that it missed", async () => {
    const { github, replica, pull, count } = await killedInMidJob();
    const missed = await github.repository(SHOP).open(cart(3));
    const [, { id }] = github.deliveries;
    await replica();

    await completed(pull, "failure", RECOVERY_MS);
    await completed(missed, "success");
    await eventually(() => expect(github.deliveries.at(-1)).toMatchObject({ id, status: 200 }));
    expect([pull.comments.length, missed.comments.length, pull.repository.checkRuns.length]).toEqual([1, 1, 1]);
    expect(count("issues/create-comment")).toBe(2);
  });

  it("SIGTERM takes no more events, finishes the job and exits with 0", async () => {
    const { github, replica } = await world();
    const server = await replica();
    const held = github.hold("issues/create-comment");
    const pull = await github.repository(SHOP).open(cart(9));
    const release = await held;
    const ended = server.stop("SIGTERM");
    await eventually(async () => expect((await fetch(server.url("/readyz"))).status).toBe(503));
    expect((await fetch(server.url("/healthz"))).status).toBe(200);
    expect((await pull.send("reopened")).status).toBe(503);
    release();

    expect(await ended).toBe(0);
    expect(pull.check.conclusion).toBe("failure");
  });

  it.skipIf(!existsSync("/proc"))("no secret reaches the log, the disk, an argument or an analysis", async () => {
    const { github, replica } = await world();
    const server = await replica({ LOG_LEVEL: "trace" });
    const pull = await github.repository(SHOP).open(cart(9));
    await completed(pull, "failure");
    await eventually(async () => expect(await server.metric("headroom_jobs")).toBe(0));
    github.fail("issues/update-comment", { status: 500, message: `Bad token ${[...github.tokens.keys()][0]}` }, 4);
    const held = github.hold("git");
    await pull.push(cart(3));
    const release = await held;
    const read = (pid, file) => readFileSync(`/proc/${pid}/${file}`, "latin1");
    const below = (pid) =>
      (read(pid, `task/${pid}/children`).match(/\d+/g) ?? []).flatMap((child) => [child, ...below(child)]);
    const children = await eventually(() =>
      below(server.child.pid).map((pid) => ({ args: read(pid, "cmdline"), env: read(pid, "environ") })),
    );
    release();
    await completed(pull, "success");
    await server.stop("SIGTERM");

    const files = readdirSync(github.env.HEADROOM_CACHE_DIR, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"));
    const commands = children.map(({ args }) => args).join("\n");
    const analysis = children.find(({ args }) => args.includes("workers/main.js"));
    expect(commands).toContain("remote-http");
    expect(server.output).toContain("Bad token [secret]");
    const tokens = [...github.tokens.keys()].flatMap((token) => [token, btoa(`x-access-token:${token}`)]);
    const secrets = [...tokens, github.env.WEBHOOK_SECRET, "PRIVATE KEY", "eyJ"];
    for (const text of [server.output, commands, analysis.env, ...files])
      expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
  });

  it("reads ./.env, and lets real variables win over it", async () => {
    const { github, replica } = await world();
    writeFileSync(join(github.directory, ".env"), "\ufeffWEBHOOK_PATH=/hook\r\nPORT=not-a-port\r\n");
    expect((await replica()).output).toMatch(/Listening on http:\/\/127.0.0.1:\d+\/hook"/);
  });
});

describe.skipIf(NO_REDIS)("with Redis (skipped without redis-server)", () => {
  it("a restart after kill -9 takes the job from the queue, and posts no second comment", async () => {
    const { url: REDIS_URL } = await startRedis();
    const { replica, pull } = await killedInMidJob({ REDIS_URL });
    const second = await replica({ REDIS_URL });

    await completed(pull, "failure", RECOVERY_MS);
    expect([pull.comments.length, pull.repository.checkRuns.length]).toEqual([1, 1]);
    expect(second.output).not.toContain('"delivery":"recovery"');
    expect(await second.stop("SIGTERM")).toBe(0);
  });

  it("a job that was superseded runs again if its own delivery then comes a second time", async () => {
    const { url: REDIS_URL } = await startRedis();
    const { github, server } = await world();
    const app = await server({ REDIS_URL }, { waits: false });
    await app.idle();
    const [fetching, cancelling] = [github.hold("git"), github.hold("checks/update")];
    const pull = await github.repository(SHOP).open(cart(3));
    const [{ id, event, payload }] = github.deliveries;
    await fetching;
    await pull.send("reopened");
    const release = await cancelling;
    await github.deliver(event, payload, { id });
    release();
    await app.idle();

    expect(pull.repository.checkRuns.map(({ conclusion }) => conclusion)).toEqual(["cancelled", "success"]);
  });

  it("checks end while it is away, and what it lost is found when it is back", async () => {
    const redis = await startRedis();
    const { github, replica } = await world();
    const server = await replica({ REDIS_URL: redis.url, HEADROOM_CONCURRENCY: "1" });
    await eventually(async () => expect(await server.metric("headroom_redis_up")).toBe(1));
    const repository = github.repository(SHOP);
    const held = github.hold("issues/create-comment");
    const running = await repository.open(cart(9));
    const release = await held;
    const lost = await repository.open(cart(3));
    await redis.stop();
    release();
    const meanwhile = await repository.open(cart(4));

    await completed(running, "failure");
    await completed(meanwhile, "success");
    expect([await server.metric("headroom_redis_up"), lost.check]).toEqual([0, undefined]);
    expect((await fetch(server.url("/readyz"))).status).toBe(200);

    await redis.restart();
    await completed(lost, "success");
    expect([running, lost, meanwhile].map(({ comments }) => comments.length)).toEqual([1, 1, 1]);
    expect(server.output.match(/Redis is (unreachable|back)/g)).toEqual(["Redis is unreachable", "Redis is back"]);
  });

  it.each(["freeze", "stop"])("after a %s, events are taken and SIGTERM still ends the process", async (how) => {
    const redis = await startRedis();
    const { github, replica } = await world();
    const server = await replica({ REDIS_URL: redis.url });
    await redis[how]();
    const pull = await github.repository(SHOP).open(cart(9));

    expect(github.deliveries[0].status).toBe(200);
    expect(await server.stop("SIGTERM")).toBe(0);
    expect(pull.check.conclusion).toBe("failure");
  });

  it("a replica that starts before it joins the queue once it is there", async () => {
    const redis = await startRedis();
    await redis.stop();
    const { github, replica } = await world();
    const server = await replica({ REDIS_URL: redis.url });
    await completed(await github.repository(SHOP).open(cart(9)), "failure");
    await redis.restart();
    await eventually(async () => expect(await server.metric("headroom_redis_up")).toBe(1));
    await completed(await github.repository(SHOP).open(cart(3)), "success");
    await eventually(async () => expect(await server.metric("headroom_jobs")).toBe(0));
  });
});
