import { describe, expect, it } from "vitest";
import {
  applyFix,
  autoscaler,
  deployment,
  judge,
  limitRange,
  nodes,
  object,
  quota,
  workload,
  yaml,
} from "../scenario.js";

const top = (...rows) => ({ file: "top.txt", bytes: Buffer.from(rows.join("\n")) });
const pod = (name, suffix = "x2k4p") => `${name}-7d9f8b6c5-${suffix}`;
const cartUses = (cpu, memory) => top(`shop ${pod("cart")} app ${cpu} ${memory}`);
const cart = (requests, limits = undefined, more = {}) =>
  deployment("cart", { replicas: 2, requests, limits, ...more });
const sizing = (report) => report.fresh.filter(({ rule }) => rule.endsWith("provisioned"));

describe("over-provisioned", () => {
  const head = [cart({ cpu: "1", memory: "2Gi" })];
  const usage = top(`shop ${pod("cart")} app 35m 100Mi`, `shop ${pod("cart", "b7b7b")} app 20m 200Mi`);

  it("advises from the busiest pod, says that one sample is weak, and its fixes end it", async () => {
    const report = await judge({ head, usage });
    expect(
      sizing(report)
        .map(({ remedy }) => remedy)
        .sort(),
    ).toEqual([
      "Set `requests.cpu: 40m`, which frees 1920m over 2 pods.",
      "Set `requests.memory: 232Mi`, which frees 3632Mi over 2 pods.",
    ]);
    expect(report.finding("over-provisioned")).toMatchObject({
      severity: "notice",
      message: expect.stringMatching(/weak/),
    });
    const edits = sizing(report).flatMap(({ fix }) => fix.edits);
    expect(sizing(await judge({ head: applyFix(head, { edits }), usage }))).toEqual([]);
  });

  it("takes the margin from the policy, and keeps to a LimitRange", async () => {
    const policy = { usage: { memoryMargin: 100 } };
    const report = await judge({
      head: [...head, limitRange({ type: "Container", min: { cpu: "250m" } })],
      usage,
      policy,
    });
    expect(
      sizing(report)
        .map(({ remedy }) => /`(.*)`/.exec(remedy)[1])
        .sort(),
    ).toEqual(["requests.cpu: 250m", "requests.memory: 400Mi"]);
  });

  it("offers no edit that would cost a QoS class or upset an autoscaler", async () => {
    const size = { cpu: "1", memory: "256Mi" };
    for (const objects of [[cart(size, size)], [cart(size), autoscaler("cart", 2, 4)]])
      expect(sizing(await judge({ head: objects, usage }))).toMatchObject([{ fix: null }]);
  });

  it("says nothing of what was not measured, or is sized by a VerticalPodAutoscaler", async () => {
    const other = await judge({
      head,
      usage: top(`shop ${pod("cart-admin")} app 1m 1Mi`, `blog ${pod("cart")} app 1m 1Mi`),
    });
    expect(sizing(other)).toEqual([]);
    expect(other.notes).toContain("No measured pod belongs to a workload in this report.");
    const resizer = object("autoscaling.k8s.io/v1", "VerticalPodAutoscaler", "cart", {
      targetRef: { kind: "Deployment", name: "cart" },
    });
    expect(sizing(await judge({ head: [...head, resizer], usage }))).toEqual([]);
  });

  it("does not guess between namespaces that the file does not name", async () => {
    const twin = cart({ cpu: "1" }, undefined, { metadata: { namespace: "blog" } });
    const bare = top(`${pod("cart")} 35m 1500Mi`);
    expect(sizing(await judge({ head, usage: bare }))).toHaveLength(1);
    expect(sizing(await judge({ head: [...head, twin], usage: bare }))).toEqual([]);
  });

  it("compares a whole pod's use with all of its containers", async () => {
    const containers = ["app", "proxy"].map((name) => ({ name, resources: { requests: { cpu: "500m" } } }));
    const objects = [deployment("cart", { pod: { containers } })];
    expect(sizing(await judge({ head: objects, usage: top(`${pod("cart")} 900m 1Mi`) }))).toEqual([]);
    expect(sizing(await judge({ head: objects, usage: top(`${pod("cart")} 90m 1Mi`) }))).toMatchObject([
      { remedy: expect.stringContaining("for the pod as a whole"), fix: null },
    ]);
  });
});

describe("under-provisioned", () => {
  const usage = cartUses("100m", "400Mi");
  const limited = (memory) => [cart({ cpu: "100m", memory }, { memory })];

  it("warns on the line that lowers a memory limit below what was used, and its fix ends it", async () => {
    const scenario = { base: limited("512Mi"), head: limited("256Mi"), usage };
    const report = await judge(scenario);
    expect(sizing(report)).toMatchObject([
      {
        severity: "warning",
        status: "new",
        title: "The new memory limit of `shop/cart` is below what it has used",
        remedy: "Set `requests.memory: 464Mi` and `limits.memory: 464Mi`.",
      },
    ]);
    expect(report.lineOf("under-provisioned")).toBe("memory: 256Mi");
    expect(report.conclusion).toBe("success");
    expect(sizing(await judge({ ...scenario, head: applyFix(scenario.head, sizing(report)[0].fix) }))).toEqual([]);
  });

  it("blames a lower limit even where the request was short before", async () => {
    const side = (memory) => [cart({ cpu: "100m", memory: "128Mi" }, { memory })];
    expect(sizing(await judge({ base: side("1Gi"), head: side("256Mi"), usage }))).toMatchObject([
      { status: "worsened" },
    ]);
  });

  it("does not blame a change for a request that was short before", async () => {
    const side = (replicas) => [cart({ cpu: "10m", memory: "512Mi" }, undefined, { replicas })];
    const report = await judge({ base: side(1), head: side(2), usage });
    expect(report.finding("under-provisioned")).toMatchObject({
      status: "existing",
      remedy: "Set `requests.cpu: 100m`.",
    });
  });

  it("is never an error", async () => {
    const report = await judge({ head: limited("256Mi"), usage, policy: { rules: { "under-provisioned": "error" } } });
    expect(report.finding("under-provisioned").severity).toBe("warning");
  });
});

it("names who could give room back to an exceeded quota", async () => {
  const idle = deployment("idle", { replicas: 3, requests: { cpu: "1" } });
  const base = [quota({ "requests.cpu": "4" }), idle, cart({ cpu: "500m" })];
  const usage = top(`shop ${pod("idle")} 100m 1Mi`, `shop ${pod("cart")} 700m 1Mi`);
  const report = await judge({ base, head: base.with(2, cart({ cpu: "750m" })), usage });
  expect(report.finding("quota-exceeded").remedy).toMatch(
    /one sample of usage, `idle` \(2700m\) could give room back\.$/,
  );
});

it("puts usage into the report, and orders eviction by it", async () => {
  const head = [
    cart({ memory: "1Gi" }),
    workload("StatefulSet", "db", { requests: { memory: "100Mi" }, limits: { memory: "1Gi" } }),
  ];
  const usage = top(`shop ${pod("cart")} app 5m 600Mi`, "shop db-0 app 10m 300Mi", "kube-system dns-0 dns 1m 24Mi");
  const report = await judge({ head, usage, nodes: nodes(2) });
  const [{ namespaces, cluster, usageSource }] = report.environments;
  expect(usageSource.kind).toBe("sample");
  expect(report.workload("db").containers[0].usage).toEqual({ cpu: "10m", memory: "300Mi" });
  expect(namespaces[0].usage).toEqual({ cpu: "15m", memory: "900Mi" });
  expect(cluster.usage).toEqual({ cpu: "16m", memory: "924Mi" });
  expect(cluster.evictionOrder[0]).toMatchObject({ name: "db", reason: "uses 200Mi above its request" });
});

it("says when one measurement meets several environments, until the policy picks one", async () => {
  const text = yaml([cart({ cpu: "1", memory: "128Mi" })]);
  const scenario = { head: { "staging/app.yaml": text, "production/app.yaml": text }, usage: cartUses("10m", "100Mi") };
  expect((await judge(scenario)).notes.join()).toMatch(/several environments/);
  const report = await judge({ ...scenario, policy: { environments: { staging: { usage: { enabled: false } } } } });
  expect(report.notes.join()).not.toMatch(/several environments/);
  expect(sizing(report).map(({ environment }) => environment)).toEqual(["production"]);
});

it("prices the requests at rest, before and after", async () => {
  const side = (replicas) => [cart({ cpu: "500m", memory: "512Mi" }, undefined, { replicas })];
  const policy = { prices: { currency: "EUR", perHour: { cpu: 0.04 }, perMonth: { memory: 3 } } };
  const [{ cost, namespaces }] = (await judge({ base: side(2), head: side(4), policy })).environments;
  expect(cost).toEqual({ currency: "EUR", base: 32.2, head: 64.4 });
  expect(namespaces[0].cost).toEqual(cost);
  expect((await judge({ head: side(2), policy })).environments[0].cost.base).toBeNull();
});
