import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { folder } from "../cli/headroom.js";
import { listOf, livePod, podsOf } from "../cluster/live-objects.js";
import { FakeGitHub } from "../github/fake/github.js";
import { cart, SHOP } from "../github/fake/manifests.js";
import { autoscaler, deployment, limitRange, nodes, object, podSpec, quota, yaml } from "../scenario.js";
import { RedisServer } from "../server/redis-server.js";
import { command, moduleOf, OBSERVERS } from "./observe.js";

const { BUILD, RELEASE } = process.env;
const store = (name, value) =>
  writeFileSync(
    join(import.meta.dirname, RELEASE, name),
    typeof value === "string" ? value : `${JSON.stringify(value, null, 2)}\n`,
  );

let github: FakeGitHub;
beforeAll(async () => {
  github = await FakeGitHub.start();
});
afterAll(() => github.stop());

it("records repositories", () => {
  const size = (cpu, memory = "1Gi") => ({ requests: { cpu, memory }, limits: { cpu: "2", memory: "2Gi" } });
  const shop = (replicas, cpu) =>
    yaml([quota({ "requests.cpu": "6" }), deployment("cart", { replicas, ...size(cpu) })]);
  const servers = { resources: size("700m"), disk: { size: "1Gi" } };
  const spec = { servers, proxy: { template: { spec: podSpec() } }, tool: { pod: podSpec() } };
  const more = (cpu) => yaml([deployment("search", size(cpu)), autoscaler("search", 1, 20)]);
  const before = {
    "prod/shop.yaml": shop(2, "500m"),
    "prod/search.yaml": more("100m"),
    "staging/shop.yaml": shop(1, "500m"),
    ".github/nodes.json": listOf(nodes(3)),
    ".github/top.txt": "NAMESPACE POD NAME CPU(cores) MEMORY(bytes)\nshop cart-7d9f8b6c5-x2k4p app 20m 1900Mi\n",
  };
  const after = {
    "prod/shop.yaml": shop(4, "1500m"),
    "prod/search.yaml": more("200m"),
    "prod/store.yaml": yaml([object("example.com/v1", "Store", "store", spec, { namespace: "data" })]),
    "prod/typo.yaml": yaml([deployment("typo", size("100m", "512m"))]),
    "prod/unknown.yaml": yaml([object("example.com/v1", "Unknown", "unknown", { replicas: 2, resources: size("1") })]),
    "prod/ignored.yaml": yaml([deployment("ignored", size("99"))]),
    "staging/shop.yaml": shop(9, "2"),
  };
  const folders = { "clusters/production/shop.yaml": shop(9, "1"), "clusters/staging/shop.yaml": shop(6, "1") };
  const single = yaml([
    limitRange({ type: "Pod", max: { cpu: "1" } }),
    deployment("cart", size("3")),
    deployment("bare"),
  ]);
  const growing = [1, 2, 3, 4, 5, 6].map((replicas) => ({ "app.yaml": shop(replicas, "500m") }));
  store("repositories.json", {
    growing,
    configured: [before, after],
    folders: [folders],
    single: [{ "app.yaml": single }],
  });
});

it("records a snapshot", async () => {
  const global = (apiVersion, kind, name, rest = {}) => ({ apiVersion, kind, metadata: { name }, ...rest });
  const requests = { cpu: "250m", memory: "64Mi" };
  const live = [
    ...nodes(2, { cpu: "5" }, { labels: { pool: "live" } }),
    global("v1", "Namespace", "shop"),
    global("scheduling.k8s.io/v1", "PriorityClass", "high", { value: 1000 }),
    global("node.k8s.io/v1", "RuntimeClass", "vm", { overhead: { podFixed: { cpu: "30m" } } }),
    global("storage.k8s.io/v1", "StorageClass", "fast", { allowVolumeExpansion: true }),
    quota({ "requests.cpu": "6" }),
    limitRange({ type: "Container", max: { memory: "8Gi" } }),
    ...podsOf("legacy", 3, { requests, limits: requests }),
    livePod("waiting", undefined, {
      phase: "Pending",
      requests,
      pod: { nodeName: undefined, priorityClassName: "high" },
    }),
  ];
  const root = folder({ "live.json": listOf(live) });
  utimesSync(join(root, "live.json"), 86_400, 86_400);
  store("snapshot.json", (await command(BUILD, ["snapshot", "live.json", "--out", "-"], root)).stdout);
});

it("records an acceptance", async () => {
  const server = await (await moduleOf(BUILD, "server/serve.js")).serve({ ...github.env, LOG_LEVEL: "silent" });
  onTestFinished(() => server.close());
  github.webhookUrl = () => `http://127.0.0.1:${server.port}/api/github/webhooks`;
  github.afterDelivery = () => server.idle();
  const repository = github.repository(SHOP, { name: "accepted" });
  repository.roles.set("write", "write");
  const pull = await repository.open(cart(10));
  await pull.say("/capacity accept the quota goes up on Monday", "write");
  expect(pull.check.conclusion).toBe("success");
  const { id, body, user } = pull.botComments.at(-1);
  store("acceptance.json", { base: SHOP, head: cart(10), grown: cart(11), comment: { id, body, user } });
});

it("records a queue", async () => {
  const [base, head] = ["a", "b"].map((digit) => digit.repeat(40));
  const commands = [
    { name: "check" },
    { name: "namespace", namespace: "shop" },
    { name: "what-if", whatIf: { workload: "cart", settings: { replicas: "9" } } },
    { name: "fit", workload: "cart" },
    { name: "explain", rule: "budget" },
    { name: "accept", reason: "the quota goes up on Monday" },
    { name: "help", complaint: "That is no command." },
  ];
  const writtenAt = "2026-01-01T12:00:00Z";
  const seen = { number: 1, head, baseBranch: "main", open: true, draft: false, updatedAt: writtenAt };
  const repository = { owner: "acme", name: "shop", cloneUrl: "http://127.0.0.1/acme/shop.git" };
  const jobs = [
    { kind: "pull-request", pull: 1, seen },
    { kind: "merge-group", base, head, ref: "refs/heads/gh-readonly-queue/main/pr-1" },
    { kind: "base-moved", branch: "main", before: base, after: head },
    { kind: "rerun", commit: head, pulls: [1] },
    ...commands.map((command, index) => ({
      kind: "command",
      pull: 1,
      command,
      comment: index + 1,
      user: "write",
      writtenAt,
    })),
  ].map((task, index) => ({ version: 1, delivery: `delivery-${index}`, installation: 1, repository, ...task }));

  const server = await RedisServer.start();
  onTestFinished(() => server.stop());
  const { connectBackend } = await moduleOf(BUILD, "server/queue/backend.js");
  const { RedisQueue } = await moduleOf(BUILD, "server/queue/redis-queue.js");
  const { redis } = await connectBackend({ redisUrl: server.url, appId: 7 }, console);
  const queue = new RedisQueue(async () => {}, { redis, namespace: "headroom:7", concurrency: 1, log: console });
  await queue.worker.close();
  for (const job of jobs) await queue.add(job);
  await queue.close(0);

  const writes = [];
  for (const key of (await redis.keys("*")).sort()) {
    const type = await redis.type(key);
    if (type === "string") writes.push(["set", key, await redis.get(key)]);
    else if (type === "hash") writes.push(["hset", key, ...Object.entries(await redis.hgetall(key)).flat()]);
    else if (type === "zset") writes.push(["zadd", key, ...(await redis.zrange(key, 0, "-1", "WITHSCORES")).reverse()]);
    else if (type === "stream")
      for (const [id, entry] of await redis.xrange(key, "-", "+")) writes.push(["xadd", key, id, ...entry]);
    else throw new Error(`${key} is a ${type}`);
  }
  redis.disconnect();
  store("queue.json", { jobs, writes });
});

it.each(Object.keys(OBSERVERS))("records the %s", async (name) => {
  const lines = await OBSERVERS[name](BUILD, RELEASE, github);
  store(`${name}.txt`, `${[...new Set(lines)].sort().join("\n")}\n`);
});
