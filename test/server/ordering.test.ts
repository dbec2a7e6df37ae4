import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { cart, SHOP, search } from "../github/fake/manifests.js";
import { NO_REDIS, RedisServer } from "./redis-server.js";
import { eventually, world } from "./running-server.js";

/** Two replicas. Events go to the one that `to` last named. */
async function pair(env = {}) {
  const { github, server } = await world();
  const start = (name) => server({ ...env, HEADROOM_CACHE_DIR: join(github.directory, name) }, { waits: false });
  const [a, b] = [await start("a"), await start("b")];
  const idle = async () => {
    for (const each of [a, b, a, b]) await each.idle();
  };
  await idle();
  const to = (replica) => Object.assign(github, { webhookUrl: replica.url });
  return { github, a, b, to, idle, logged: () => [...a.lines, ...b.lines].map(({ msg }) => msg) };
}

const verdictOf = (pull) => [
  pull.check?.conclusion,
  ...pull.botComments.map(({ body }) => /### (\S+)/.exec(body)?.[1]),
];

describe("with no queue between two replicas, the newest verdict wins", () => {
  it.each([
    ["a push", "issues/create-comment", (pull) => pull.push(cart(9))],
    ["a push to the base", "issues/create-comment", (pull) => pull.repository.push(search(4))],
    ["a push to the base", "checks/update", (pull) => pull.repository.push(search(4))],
  ])("after %s, though an older %s lands last", async (_name, operation, move) => {
    const { github, a, b, to, idle } = await pair();
    to(a);
    const held = github.hold(operation);
    const pull = await github.repository(SHOP).open(cart(5));
    const release = await held;
    to(b);
    await move(pull);
    await b.idle();
    expect(verdictOf(pull)).toEqual(["failure", "❌"]);
    release();
    await idle();
    expect(verdictOf(pull)).toEqual(["failure", "❌"]);
  });
});

describe.skipIf(NO_REDIS)("with a Redis that stalls (skipped without redis-server)", () => {
  async function onRedis() {
    const redis = await RedisServer.start();
    onTestFinished(() => redis.stop());
    return { redis, ...(await pair({ REDIS_URL: redis.url })) };
  }

  it("a job runs outside its claim, is logged, and its late `fits` does not stand", async () => {
    const { redis, github, idle, logged } = await onRedis();
    const pull = await github.repository(SHOP).open(cart(4));
    await idle();
    const held = github.hold("issues/update-comment");
    await pull.push(cart(3));
    const release = await held;
    redis.freeze();
    await pull.push(cart(9));
    redis.thaw();
    release();
    await idle();

    expect(verdictOf(pull)).toEqual(["failure", "❌"]);
    expect(logged()).toContain("Redis did not take the job, so it runs in this process");
  });

  it("a withdrawn acceptance wins over a late pass, though no commit moved", async () => {
    const { redis, github, a, b, to, idle } = await onRedis();
    const pull = await github.repository(SHOP).open(cart(9));
    pull.repository.roles.set("lead", "write");
    await idle();
    await pull.say("/capacity accept planned", "lead");
    await idle();
    redis.freeze();
    const held = github.hold("checks/update");
    to(a);
    await pull.send("reopened");
    const release = await held;
    to(b);
    await pull.delete(pull.botComments.at(-1));
    await eventually(() => expect(pull.check.conclusion).toBe("failure"));
    release();
    await eventually(() => expect(pull.check.conclusion).toBe("success"));
    redis.thaw();
    await eventually(() => expect(verdictOf(pull)).toEqual(["failure", "❌"]));
  });
});
