import { describe, expect, it } from "vitest";
import { autoscaler, judge, nodes, workload } from "../../scenario.js";
import { adding, app, clusterWide, reasons, verdict } from "../objects.js";

const nodeClassRef = { group: "karpenter.k8s.aws", kind: "EC2NodeClass", name: "default" };
const pool = ({ name = "general", cpu = undefined, labels = undefined, spec = {}, ...template } = {}) =>
  clusterWide("karpenter.sh/v1", "NodePool", name, {
    limits: cpu && { cpu },
    template: { metadata: { labels }, spec: { nodeClassRef, ...template } },
    ...spec,
  });
const among = (key, ...values) => ({ key, operator: "In", values });
const types = (...names) => [among("node.kubernetes.io/instance-type", ...names)];
const NAMED = { "karpenter.sh/nodepool": "general" };
const web = (replicas, nodeSelector = NAMED, { pod = {}, ...more } = {}) =>
  app({ replicas, cpu: "1", pod: { nodeSelector, ...pod }, ...more });

describe("a NodePool's limits", () => {
  const ten = pool({ cpu: "10", labels: { tier: "web" } });

  it.each([
    ["name the pool", NAMED, ["error unschedulable"]],
    ["select a label that another pool could have", { tier: "web" }, ["warning unschedulable"]],
    ["may run anywhere", {}, ["warning unschedulable"]],
    ["name a pool that is kept elsewhere", { "karpenter.sh/nodepool": "other" }, []],
    ["select a label that it lacks", { tier: "db" }, []],
  ])("against pods that %s", async (_, selector, expected) => {
    expect(verdict(await adding([ten], [web(11, selector)]))).toEqual(expected);
    expect(verdict(await adding([ten], [web(10, selector)]))).toEqual([]);
  });

  it("total every namespace, and show as a quota with no hint that nodes are missing", async () => {
    const report = await adding([ten, web(6, NAMED, { home: "lab" })], [web(5)]);
    expect([report.errors, report.quota("requests.cpu", "nodepool/general")]).toMatchObject([
      ["unschedulable"],
      { hard: "10", used: "11" },
    ]);
    expect(report.notes.join()).not.toContain("to check against");
  });

  it("add up for pods that can use several pools", async () => {
    const terms = [{ matchExpressions: [among("karpenter.sh/nodepool", "general", "spare")] }];
    const pod = {
      affinity: { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: terms } } },
    };
    const either = async (replicas, cpu) =>
      verdict(await adding([ten, pool({ name: "spare", cpu })], [web(replicas, {}, { pod })]));
    expect([await either(15, "5"), await either(16, "5"), await either(99, undefined)]).toEqual([
      [],
      ["error unschedulable"],
      [],
    ]);
  });

  it("are judged when they are lowered, at their line, while the nodes that run stay", async () => {
    const report = await judge({ base: [ten, web(8)], head: [pool({ cpu: "4", labels: { tier: "web" } }), web(8)] });
    expect([verdict(report), report.lineOf("unschedulable")]).toEqual([["warning unschedulable"], "cpu: '4'"]);
  });

  it("block a growth that the earlier limit would not have held either", async () => {
    expect(verdict(await judge({ base: [ten, web(8)], head: [pool({ cpu: "9" }), web(11)] }))).toEqual([
      "error unschedulable",
    ]);
  });

  it("blame no change that leaves an excess as it was", async () => {
    expect(
      verdict(await adding([ten, web(12)], [app({ name: "other", pod: { nodeSelector: { tier: "db" } } })])),
    ).toEqual([]);
    expect(verdict(await judge({ base: [ten, web(14)], head: [ten, web(12)] }))).toEqual([]);
  });

  it("warn at peak for an autoscaler and for a Job, which only waits", async () => {
    const job = workload("Job", "crunch", {
      requests: { cpu: "6" },
      spec: { parallelism: 2 },
      pod: { nodeSelector: NAMED },
    });
    for (const added of [[web(2), autoscaler("web", 2, 20)], [job]]) {
      const report = await adding([ten], added);
      expect([report.errors, report.finding("peak-unschedulable").severity]).toEqual([[], "warning"]);
    }
  });

  it("count GPUs", async () => {
    const gpus = { cpu: "1", "nvidia.com/gpu": "1" };
    const there = [pool({ spec: { limits: { "nvidia.com/gpu": 2 } } })];
    expect(verdict(await adding(there, [web(3, NAMED, { requests: gpus, limits: gpus })]))).toEqual([
      "error unschedulable",
    ]);
  });

  it("are no quota that is removed when pods leave the pool", async () => {
    expect(
      verdict(await judge({ base: [ten, web(2)], head: [ten, web(2, { "karpenter.sh/nodepool": "other" })] })),
    ).toEqual([]);
  });

  it("hold beside a list of today's nodes", async () => {
    const live = nodes(1, {}, { labels: NAMED });
    expect((await adding([ten], [web(11)], { nodes: live })).errors).toEqual(["unschedulable"]);
    expect((await adding([ten], [web(9)], { nodes: live })).errors).toEqual([]);
  });

  it("follow from a fixed number of nodes, as an estimate", async () => {
    const fixed = pool({ requirements: types("m5.large"), spec: { replicas: 2 } });
    expect(verdict(await adding([fixed], [web(5)]))).toEqual(["warning unschedulable"]);
  });
});

describe("a NodePool's template", () => {
  const tainted = pool({ taints: [{ key: "gpu", value: "true", effect: "NoSchedule" }] });

  it("turns away a pod that names it and lacks the toleration", async () => {
    const report = await adding([tainted], [web(1)]);
    expect([report.errors, report.finding("unschedulable").message]).toEqual([
      ["unschedulable"],
      expect.stringContaining("`gpu=true:NoSchedule`"),
    ]);
    expect(
      verdict(await adding([tainted], [web(1, NAMED, { pod: { tolerations: [{ key: "gpu", operator: "Exists" }] } })])),
    ).toEqual([]);
    expect(verdict(await adding([tainted], [web(1, {})]))).toEqual([]);
    expect(verdict(await adding([pool({ startupTaints: [{ key: "cni", effect: "NoExecute" }] })], [web(1)]))).toEqual(
      [],
    );
  });

  it("turns away a pod that asks for what its requirements exclude, and no label that they leave open", async () => {
    const there = [pool({ requirements: [among("kubernetes.io/arch", "amd64")] })];
    expect(verdict(await adding(there, [web(1, { ...NAMED, "kubernetes.io/arch": "arm64" })]))).toEqual([
      "error unschedulable",
    ]);
    expect(verdict(await adding(there, [web(1, { ...NAMED, "karpenter.sh/capacity-type": "on-demand" })]))).toEqual([]);
  });

  it.each([
    [types("m5.large", "m5.xlarge"), "3920m"],
    [[{ key: "karpenter.k8s.aws/instance-cpu", operator: "Lte", values: ["4"] }], "3920m"],
  ])("with %j has no node for a larger pod", async (requirements, offered) => {
    const report = await adding([pool({ requirements })], [web(1, NAMED, { cpu: "4" })]);
    expect([verdict(report), report.finding("unschedulable").message]).toEqual([
      ["warning unschedulable"],
      expect.stringContaining(offered),
    ]);
    expect(verdict(await adding([pool({ requirements })], [web(1, NAMED, { cpu: "3" })]))).toEqual([]);
  });

  it("warns of a pod too large for every pool, though it may run anywhere", async () => {
    expect(verdict(await adding([pool({ requirements: types("m5.large") })], [web(1, {}, { cpu: "8" })]))).toEqual([
      "warning unschedulable",
    ]);
  });

  it("is unmeasured with a type that is not known", async () => {
    const report = await adding([pool({ requirements: types("z9.huge") })], [web(1)]);
    expect([report.conclusion, reasons(report)]).toEqual(["neutral", [expect.stringContaining("`z9.huge`")]]);
  });

  it("gives one warning for all the pods that it leaves without a pool, and none if another takes them", async () => {
    const apps = [web(1, {}), web(2, {}, { name: "cart" })];
    const { fresh } = await judge({ base: [pool(), ...apps], head: [tainted, ...apps] });
    expect(fresh.map(({ severity, object }) => `${severity} ${object.name}`)).toEqual(["warning cart"]);
    expect((await judge({ base: [pool(), ...apps], head: [pool({ name: "next" }), ...apps] })).fresh).toEqual([]);
  });

  it("is judged when it gains a taint, or goes", async () => {
    const report = await judge({ base: [pool(), web(1)], head: [tainted, web(1)] });
    expect([verdict(report), report.lineOf("unschedulable")]).toEqual([
      ["warning unschedulable"],
      expect.stringMatching(/taints|key: gpu/),
    ]);
    expect(verdict(await judge({ base: [pool(), web(1)], head: [web(1)] }))).toEqual(["warning unschedulable"]);
  });
});
