import { describe, expect, it } from "vitest";
import { applyFix, deployment, judge, limitRange, nodes, object, podSpec, quota, workload } from "../scenario.js";

const bumped = (side) => ({ base: side("app:1"), head: side("app:2") });
const cronJob = (cpu, job = {}) =>
  object("batch/v1", "CronJob", "nightly", {
    schedule: "0 * * * *",
    jobTemplate: { spec: { ...job, template: { spec: podSpec({ requests: { cpu } }) } } },
  });

describe("an edit leaves no other error behind", () => {
  it.each([
    ["limit-range", { max: { cpu: "1" } }, { requests: { cpu: "2" }, limits: { cpu: "3" } }],
    ["limit-range", { min: { memory: "128Mi" } }, { requests: { memory: "32Mi" }, limits: { memory: "64Mi" } }],
    ["invalid-resources", { max: { cpu: "1500m" }, default: { cpu: "1" } }, { requests: { cpu: "2" } }],
    ["suspicious-quantity", { default: { memory: "256m" } }, {}],
  ])("of %s under %j", async (rule, bounds, size) => {
    const head = [limitRange({ type: "Container", ...bounds }), deployment("cart", size)];
    const { fix, severity } = (await judge({ head })).finding(rule);
    expect([severity, (await judge({ head: applyFix(head, fix) })).errors]).toEqual(["error", []]);
  });

  it("and never puts the JVM's maximum below its initial heap", async () => {
    const container = { env: [{ name: "JAVA_OPTS", value: "-Xms1g -Xmx1g" }] };
    const head = [deployment("cart", { limits: { memory: "512Mi" }, container })];
    const { remedy, fix } = (await judge({ head })).finding("heap-exceeds-limit");
    expect(remedy).toContain("`-Xmx384m` and lower `-Xms1g`");
    expect(fix.edits.map(({ after }) => after.trim())).toEqual(["memory: 1366Mi"]);
  });
});

describe("the nodes to add for a rollout", () => {
  it("hold the whole second set of a blue-green one", async () => {
    const spec = { strategy: { blueGreen: {} } };
    const change = bumped((image) => [
      workload("Rollout", "cart", { replicas: 4, requests: { cpu: "3" }, image, spec }),
    ]);
    const stall = async (count) => (await judge({ ...change, nodes: nodes(count) })).finding("rollout-blocked");
    expect((await stall(4)).remedy).toBe("Add 4 nodes like `node-0`.");
    expect([(await stall(7)).remedy, await stall(8)]).toEqual(["Add 1 node like `node-0`.", undefined]);
  });

  it("are in a new zone where the pods keep to one zone each", async () => {
    const term = { topologyKey: "topology.kubernetes.io/zone", labelSelector: { matchLabels: { app: "cart" } } };
    const pod = { affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [term] } } };
    const nodePools = [{ name: "main", count: 4, zones: ["a", "b"], allocatable: { cpu: "4", memory: "8Gi" } }];
    const report = await judge({
      ...bumped((image) => [deployment("cart", { replicas: 2, image, pod })]),
      policy: { nodePools },
    });
    expect(report.finding("rollout-blocked").remedy).toContain("a new value of `topology.kubernetes.io/zone`");
  });
});

it("two rollouts in a full namespace do not excuse each other's loss of serving pods", async () => {
  const side = (image) => [
    quota({ "requests.cpu": "8" }),
    ...["cart", "mail"].map((name) => deployment(name, { replicas: 4, requests: { cpu: "1" }, image })),
  ];
  expect((await judge(bumped(side))).fresh.map(({ rule }) => rule)).toEqual(["rollout-degraded", "rollout-degraded"]);
});

it("a CronJob is told to forbid overlap only where one run fits", async () => {
  const peak = async (...job) =>
    (await judge({ head: [quota({ "requests.cpu": "4" }), cronJob(...job)] })).finding("peak-exceeds-quota");
  expect(await peak("3")).toMatchObject({
    message: expect.stringContaining("2 runs at once"),
    remedy: expect.stringContaining("Forbid"),
  });
  expect((await peak("6")).remedy).not.toContain("Forbid");
  expect((await peak("3", { activeDeadlineSeconds: "1e400" })).message).toContain("2 runs at once");
});

it("`rollingUpdate` must go when the type becomes Recreate", async () => {
  const head = (rollingUpdate) => [deployment("cart", { spec: { strategy: { type: "Recreate", rollingUpdate } } })];
  expect((await judge({ head: head({ maxSurge: 1 }) })).errors).toEqual(["invalid-manifest"]);
  expect((await judge({ head: head(null) })).errors).toEqual([]);
});

describe("the numbers for pods that find no node count the other workloads", () => {
  const side = (replicas) => [
    deployment("cart", { replicas, requests: { cpu: "2500m" } }),
    deployment("mail", { replicas: 2, requests: { cpu: "2500m" } }),
  ];
  const check = (replicas, count) => judge({ base: side(1), head: side(replicas), nodes: nodes(count) });

  it("and are the least that do", async () => {
    expect((await check(5, 3)).fresh.map(({ remedy }) => remedy)).toEqual([
      "Add 4 nodes like `node-0`, or keep `cart` to 1 replica.",
      "Keep it to 1 replica, or add 4 nodes like `node-0`.",
    ]);
    const outcomes = await Promise.all([check(1, 3), check(2, 3), check(5, 7), check(5, 6)]);
    expect(outcomes.map(({ conclusion }) => conclusion)).toEqual(["success", "failure", "success", "failure"]);
  });

  it("and let small ones share a new node", async () => {
    const head = [..."abcdefghijk"].map((name) => deployment(name, { requests: { cpu: "1" } }));
    expect((await judge({ head, nodes: nodes(2) })).finding("unschedulable").remedy).toMatch(/^Add 1 node /);
  });
});
