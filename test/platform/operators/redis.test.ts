import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { annotated, counted, edit } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from the README of spotahome/redis-operator and the API reference of OT-CONTAINER-KIT/redis-operator.

it.each([
  ["RedisFailover", { "main/redis": "3 × 210m, 1074Mi", "main/sentinel": "5 × 10m, 32Mi", storage: "6Gi" }],
  ["Redis", { main: "1 × 250m, 1088Mi", storage: "2Gi" }],
  ["RedisReplication", { main: "3 × 200m, 1Gi", storage: "6Gi" }],
  ["RedisSentinel", { main: "3 × 100m, 128Mi" }],
  ["RedisCluster", { "main/leader": "3 × 200m, 1Gi", "main/follower": "6 × 200m, 1Gi", storage: "18Gi" }],
])("counts a %s", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
});

it("runs no sentinels while it follows a bootstrap node, unless they are allowed", async () => {
  const following = edit(EXAMPLES.RedisFailover, { "bootstrapNode.host": "old.example.test" });
  expect(await counted(following)).not.toHaveProperty("main/sentinel");
  expect(await counted(edit(following, { "bootstrapNode.allowSentinels": true }))).toHaveProperty("main/sentinel");
});

it("lets a role's resources win, and makes claims only with persistenceEnabled", async () => {
  const spec = { "redisLeader.resources": size("1", "4Gi"), persistenceEnabled: false };
  expect(await counted(edit(EXAMPLES.RedisCluster, spec))).toEqual({
    "main/leader": "3 × 1, 4Gi",
    "main/follower": "6 × 200m, 1Gi",
  });
});

it("only warns while reconciliation is skipped", async () => {
  const cluster = annotated(EXAMPLES.RedisCluster, { "rediscluster.opstreelabs.in/skip-reconcile": "true" });
  expect((await judge({ head: [quota({ pods: 1 }), cluster] })).finding("quota-exceeded").severity).toBe("warning");
});
