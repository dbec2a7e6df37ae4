import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { stored } from "../../compatibility/observe.js";
import { cart, SHOP } from "../../github/fake/manifests.js";
import { NO_REDIS, RedisServer } from "../redis-server.js";
import { world } from "../running-server.js";

it.skipIf(NO_REDIS)("each job that d3ac931 left in Redis does its work (skipped without redis-server)", async () => {
  const redis = await RedisServer.start();
  onTestFinished(() => redis.stop());
  const { github, server } = await world();
  const repository = github.repository(SHOP, { name: "shop" });
  repository.roles.set("write", "write");
  const pull = repository.addPull(cart(9));
  // The recording has no real commits and no real address.
  const { jobs, writes } = JSON.parse(
    stored("d3ac931", "queue.json")
      .replaceAll("a".repeat(40), repository.tip())
      .replaceAll("b".repeat(40), pull.head)
      .replaceAll("http://127.0.0.1/", `${github.url}/`)
      .replaceAll("2026-01-01", "2040-01-01"),
  );
  const commands = jobs.filter(({ kind }) => kind === "command");
  for (const { comment: id } of commands)
    Object.assign(pull.addComment("/capacity", { login: "write", type: "User" }), { id });
  const client = new Redis(redis.url);
  for (const write of writes) await client.call(...write);
  client.disconnect();
  const { lines } = await server({ REDIS_URL: redis.url, HEADROOM_CONCURRENCY: "1" });

  const done = lines.filter(({ outcome }) => outcome === "done");
  expect(new Set(done.map(({ kind }) => kind))).toEqual(new Set(jobs.map(({ kind }) => kind)));
  expect(lines.filter(({ level }) => level === "error")).toEqual([]);
  const replyTo = ({ comment }) =>
    pull.botComments.find(({ body }) => body.includes(`headroom:reply ${comment} `))?.body;
  const expected = [
    "exceed its quota",
    "compute",
    "replicas=9",
    "cart",
    "budget",
    "accepted 1 finding",
    "That is no command.",
  ];
  expect(commands.map(replyTo)).toEqual(expected.map((text) => expect.stringContaining(text)));
  expect(repository.checkRuns.find(({ external_id }) => external_id.startsWith("merge-group")).conclusion).toBe(
    "failure",
  );
  expect(repository.checkRuns.findLast(({ external_id }) => external_id === "pull:1").output.title).toMatch(
    /^Accepted by write/,
  );
});
