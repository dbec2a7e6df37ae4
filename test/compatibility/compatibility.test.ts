import { load } from "js-yaml";
import { describe, expect, it, onTestFinished } from "vitest";
import { loadPolicy } from "../../src/index.js";
import { connectBackend } from "../../src/server/queue/backend.js";
import { PROJECT } from "../cli/headroom.js";
import { runningApp } from "../github/fake/running-app.js";
import { NO_REDIS, RedisServer } from "../server/redis-server.js";
import { OBSERVERS, stored } from "./observe.js";

describe.each(["d3ac931"])("what %s promised", (release) => {
  const app = runningApp();

  it.each(Object.keys(OBSERVERS))("is still in the %s", async (name) => {
    const today = new Set(await OBSERVERS[name](PROJECT, release, app.github));
    const promised = stored(release, `${name}.txt`).trimEnd().split("\n");
    expect(promised.filter((line) => !today.has(line))).toEqual([]);
  });

  it("opens its policy, whole", async () => {
    const text = stored(release, "policy.yml");
    expect(await loadPolicy([{ file: "policy.yml", bytes: Buffer.from(text) }])).toMatchObject(load(text));
  });

  it("honours its acceptance, until the finding grows", async () => {
    const { base, head, grown, comment } = JSON.parse(stored(release, "acceptance.json"));
    const pull = await app.github.repository(base, { name: "accepted" }).open(head);
    expect(pull.check.conclusion).toBe("failure");

    Object.assign(pull.addComment(comment.body, comment.user, Number(app.github.env.APP_ID)), { id: comment.id });
    await pull.push({ "README.md": "More words.\n" });
    expect(pull.check.conclusion).toBe("success");
    expect(pull.report.body).toContain("the quota goes up on Monday");

    await pull.push(grown);
    expect(pull.check.conclusion).toBe("failure");
  });

  it.skipIf(NO_REDIS)("hands on each job that it queued, whole (skipped without redis-server)", async () => {
    const { jobs, writes } = JSON.parse(stored(release, "queue.json"));
    const server = await RedisServer.start();
    const { redis, openQueue } = await connectBackend({ redisUrl: server.url, appId: 7, concurrency: 1 }, console);
    for (const write of writes) await redis.call(...write);

    const handled = [];
    const queue = openQueue(async (job) => void handled.push(job));
    onTestFinished(async () => {
      await queue.close(0);
      redis.disconnect();
      await server.stop();
    });
    await expect.poll(() => handled.length, { timeout: 60_000 }).toBe(jobs.length);
    expect(handled).toEqual(expect.arrayContaining(jobs));
    await expect.poll(() => queue.size(), { timeout: 60_000 }).toBe(0);
  });
});
