import { describe, expect, it } from "vitest";
import { claimSpec, deployment, judge, limitRange, nodes, object, podSpec, quota, workload } from "../scenario.js";

const renamed = (manifest, name) => ({ ...manifest, metadata: { ...manifest.metadata, name } });
const cpu = (name, request, replicas = 1, more = {}) =>
  deployment(name, { replicas, requests: { cpu: request }, ...more });
const atMostOneCpu = limitRange({ type: "Container", max: { cpu: "1" } });

describe("a rename", () => {
  const faults = [
    ["limit-range", [atMostOneCpu], { limits: { cpu: "2" } }],
    ["invalid-resources", [], { requests: { cpu: "2" }, limits: { cpu: "1" } }],
    ["invalid-resources", [], { requests: { memory: "512MB" } }],
    ["quota-requires-resources", [quota({ "limits.memory": "8Gi" })], {}],
    ["suspicious-quantity", [], { limits: { memory: "256m" } }],
    ["unschedulable", [], { requests: { cpu: "6" } }],
  ];

  it.each(faults)("of a workload, its container or its neighbours does not make %s new", async (rule, others, size) => {
    const base = [...others, deployment("cart", size)];
    for (const head of [
      [...others, deployment("basket", size)],
      [...others, deployment("cart", { ...size, container: { name: "main" } })],
      [...others.map((each) => renamed(each, "other")), deployment("cart", size)],
    ]) {
      const report = await judge({ base, head, nodes: nodes(2), everything: true });
      expect(report.findings.filter((each) => each.rule === rule).map(({ status }) => status)).toEqual(["existing"]);
    }
  });

  it.each(faults)("does not excuse a copy with the same %s", async (rule, others, size) => {
    const base = [...others, deployment("cart", size)];
    const copy = await judge({ base, head: [...base, deployment("basket", size)], nodes: nodes(2) });
    expect(copy.errors).toEqual([rule]);
  });

  it("of an exceeded quota or its key blocks only if it goes further over", async () => {
    const base = [quota({ cpu: "2" }), cpu("cart", "1", 3)];
    const other = renamed(quota({ "requests.cpu": "2" }), "compute");
    expect((await judge({ base, head: [other, cpu("cart", "1", 3)] })).fresh).toEqual([]);
    expect((await judge({ base, head: [other, cpu("cart", "1", 4)] })).fresh).toMatchObject([{ status: "worsened" }]);
  });

  it("is not taken for one where a fault moves between two workloads of one image", async () => {
    const side = (web, worker) => [
      atMostOneCpu,
      deployment("web", { limits: { cpu: web } }),
      deployment("worker", { limits: { cpu: worker } }),
    ];
    expect((await judge({ base: side("2", "1"), head: side("1", "2") })).errors).toEqual(["limit-range"]);
  });

  it("is not taken for one where the image differs", async () => {
    const large = (name, image) => [atMostOneCpu, deployment(name, { limits: { cpu: "2" }, image })];
    expect((await judge({ base: large("cart", "cart:1"), head: large("mail", "mail:1") })).errors).toEqual([
      "limit-range",
    ]);
  });
});

describe("a change that only asks for less", () => {
  it.each([
    [
      "a pod too large for any node becomes one too many",
      [cpu("a", "6"), cpu("b", "3", 2)],
      [cpu("a", "3"), cpu("b", "3", 2)],
    ],
    [
      "too large a sum becomes too small pieces",
      [cpu("a", "3", 2), cpu("b", "2100m")],
      [cpu("a", "2500m", 2), cpu("b", "2100m")],
    ],
  ])("is not blamed when %s", async (_, base, head) => {
    const report = await judge({ base, head, nodes: nodes(2) });
    expect(report.errors).toEqual([]);
    expect(report.findings).toContainEqual(expect.objectContaining({ rule: "unschedulable", status: "existing" }));
  });

  it("is no certain stall where the quota refused the old pods", async () => {
    const side = (limits) => [quota({ "requests.cpu": "2", "limits.memory": "8Gi" }), cpu("cart", "1", 2, { limits })];
    const report = await judge({ base: side(undefined), head: side({ memory: "1Gi" }) });
    expect([report.errors, report.finding("rollout-blocked").severity]).toEqual([[], "warning"]);
  });
});

describe("what ran before the change", () => {
  const migration = workload("Job", "migrate", { limits: { cpu: "2" } });

  it("may have given its quota back, if it is a Job", async () => {
    const side = (replicas) => [quota({ "requests.cpu": "4" }), migration, cpu("cart", "1", replicas)];
    const report = await judge({ base: side(1), head: side(3) });
    expect(report.finding("quota-exceeded")).toMatchObject({ severity: "warning", status: "new" });
    expect(report.finding("quota-exceeded").message).toMatch(/fits if the Jobs .* have finished/);
    expect((await judge({ base: side(3), head: side(4) })).fresh).toMatchObject([{ status: "worsened" }]);
    expect((await judge({ base: side(3), head: side(5) })).errors).toEqual(["quota-exceeded"]);
  });

  it.each([
    ["Job", migration],
    ["Pod", object("v1", "Pod", "debug", podSpec({ limits: { cpu: "2" } }))],
  ])("is not admitted again, if it is a %s", async (_, once) => {
    const rules = [atMostOneCpu, quota({ "limits.memory": "8Gi" })];
    expect((await judge({ base: [once], head: [once, ...rules] })).errors).toEqual([]);
    expect((await judge({ base: rules, head: [once, ...rules] })).errors).toEqual([
      "limit-range",
      "quota-requires-resources",
    ]);
  });

  it("keeps its claims under a tighter LimitRange, until it needs another", async () => {
    const volumeClaimTemplates = [{ metadata: { name: "data" }, spec: claimSpec("50Gi") }];
    const db = (replicas) => workload("StatefulSet", "db", { replicas, spec: { volumeClaimTemplates } });
    const range = limitRange({ type: "PersistentVolumeClaim", max: { storage: "10Gi" } });
    expect((await judge({ base: [db(2)], head: [db(2), range] })).errors).toEqual([]);
    expect((await judge({ base: [db(2)], head: [db(3), range] })).errors).toEqual(["limit-range"]);
  });
});

describe("a guess is no error", () => {
  it("where a default stands in for a placeholder", async () => {
    const rules = [quota({ "requests.cpu": "2" }), limitRange({ type: "Container", defaultRequest: { cpu: "1" } })];
    const report = await judge({ base: rules, head: [...rules, cpu("cart", "$CPU", 3)] });
    expect([report.errors, report.conclusion]).toEqual([[], "neutral"]);
  });

  it("where such a default takes the room for a rollout", async () => {
    const side = (image) => [
      quota({ "requests.cpu": "3" }),
      limitRange({ type: "Container", defaultRequest: { cpu: "1" } }),
      cpu("mail", "$CPU"),
      cpu("cart", "1", 2, { image }),
    ];
    expect((await judge({ base: side("app:1"), head: side("app:2") })).finding("rollout-blocked").severity).toBe(
      "warning",
    );
  });

  it("where the cluster makes nodes on demand", async () => {
    const made = nodes(2, {}, { labels: { "karpenter.sh/nodepool": "default" } });
    expect((await judge({ head: [cpu("cart", "6")], nodes: made })).finding("unschedulable").severity).toBe("warning");
  });

  it("where a pool that the pod cannot use could add empty domains", async () => {
    const allocatable = { cpu: "4", memory: "8Gi" };
    const nodePools = [
      { name: "main", count: 2, allocatable },
      { name: "gpu", min: 0, max: 2, allocatable, taints: [{ key: "gpu", effect: "NoSchedule" }] },
    ];
    const spread = {
      maxSkew: 1,
      topologyKey: "kubernetes.io/hostname",
      whenUnsatisfiable: "DoNotSchedule",
      labelSelector: { matchLabels: { app: "cart" } },
    };
    const idle = object("batch/v1", "CronJob", "nightly", { jobTemplate: { spec: { template: { spec: podSpec() } } } });
    const head = [cpu("cart", "100m", 4, { pod: { topologySpreadConstraints: [spread] } }), idle];
    expect((await judge({ head, policy: { nodePools } })).finding("unschedulable")).toBeUndefined();
  });
});

it("a label on a claim template cannot change", async () => {
  const db = (chart) => [
    workload("StatefulSet", "db", {
      spec: { volumeClaimTemplates: [{ metadata: { name: "data", labels: { chart } }, spec: claimSpec("1Gi") }] },
    }),
  ];
  const report = await judge({ base: db("db-1"), head: db("db-2") });
  expect([report.errors, report.lineOf("immutable-field")]).toEqual([["immutable-field"], "chart: db-2"]);
});
