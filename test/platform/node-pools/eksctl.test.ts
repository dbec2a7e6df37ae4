import { expect, it } from "vitest";
import { judge, nodes, workload } from "../../scenario.js";
import { adding, app, clusterWide, reasons, verdict } from "../objects.js";

const config = (group, { list = "managedNodeGroups", name = "main", ...more } = {}) => ({
  ...clusterWide("eksctl.io/v1alpha5", "ClusterConfig", name),
  [list]: [group].flat().map((each) => ({ name: "workers", ...each })),
  ...more,
});
const NAMED = { "eks.amazonaws.com/nodegroup": "workers" };
const web = (replicas, { nodeSelector = undefined, pod = {}, ...more } = {}) =>
  app({ replicas, cpu: "1500m", pod: { nodeSelector, ...pod }, ...more });
const clusterOf = async (...head) => (await judge({ head: [...head, app()] })).environments[0].cluster.head;

it("has two m5.large by default, less what the kubelet keeps", async () => {
  // 70m, and 615Mi + 574Mi + 100Mi, of each node.
  expect(await clusterOf(config({}))).toMatchObject({
    nodes: 2,
    allocatable: { cpu: "3860m", memory: "13806Mi", pods: "58" },
  });
});

it("takes reservations, the most pods, and the largest of mixed types", async () => {
  const group = {
    desiredCapacity: 1,
    instancesDistribution: { instanceTypes: ["t3.small", "c5.xlarge"] },
    maxPodsPerNode: 20,
    kubeletExtraConfig: { kubeReserved: { cpu: "300m" }, systemReserved: { cpu: "200m" } },
  };
  expect((await clusterOf(config(group, { list: "nodeGroups" }))).allocatable).toMatchObject({
    cpu: "3500m",
    pods: "20",
  });
});

it("lets a group grow to `maxSize` in silence, and warns beyond it", async () => {
  const there = [config({ minSize: 1, desiredCapacity: 2, maxSize: 4 })];
  expect(verdict(await adding(there, [web(4)]))).toEqual([]);
  for (const nodeSelector of [undefined, NAMED]) {
    const report = await adding(there, [web(50, { nodeSelector })]);
    expect([verdict(report), report.finding("unschedulable").message]).toEqual([
      ["warning unschedulable"],
      expect.stringContaining("estimated"),
    ]);
  }
});

it("blocks what no size of node would mend, only for pods that name the group", async () => {
  const term = { topologyKey: "kubernetes.io/hostname", labelSelector: { matchLabels: { app: "web" } } };
  const pod = { affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [term] } } };
  const there = [config({ maxSize: 2 })];
  expect(verdict(await adding(there, [web(3, { cpu: "10m", pod, nodeSelector: NAMED })]))).toEqual([
    "error unschedulable",
  ]);
  expect(verdict(await adding(there, [web(3, { cpu: "10m", pod })]))).toEqual(["warning unschedulable"]);
});

it.each([[[{ key: "db", value: "yes", effect: "NoSchedule" }]], [{ db: "yes:NoSchedule" }]])(
  "reads the taints %j",
  async (taints) => {
    const tolerations = [{ key: "db", value: "yes" }];
    expect(verdict(await adding([config({ taints })], [web(1, { nodeSelector: NAMED })]))).toEqual([
      "error unschedulable",
    ]);
    expect(
      verdict(await adding([config({ taints })], [web(1, { nodeSelector: NAMED, pod: { tolerations } })])),
    ).toEqual([]);
  },
);

it.each([
  [{ maxSize: 2 }, "maxSize: 2"],
  [{ instanceType: "c6g.medium" }, "instanceType: c6g.medium"],
])("judges the edit %j, at its line", async (edit, line) => {
  const group = { instanceType: "m5.large", minSize: 1, maxSize: 4 };
  const report = await judge({ base: [config(group), web(4)], head: [config({ ...group, ...edit }), web(4)] });
  expect([verdict(report), report.lineOf("unschedulable")]).toEqual([["warning unschedulable"], line]);
});

it("leaves alone a pod that selects nodes which the file does not have", async () => {
  const report = await adding([config({})], [web(50, { nodeSelector: { pool: "elsewhere" } })]);
  expect([verdict(report), report.workload("web").scheduled]).toEqual([[], null]);
});

it("counts a DaemonSet's pods, unless the cluster has other nodes too", async () => {
  const daemon = workload("DaemonSet", "agent", { requests: { cpu: "10m" } });
  const replicas = async (more) =>
    (await judge({ head: [config({ maxSize: 5 }, more), daemon] })).workload("agent").replicas;
  expect([await replicas({}), await replicas({ fargateProfiles: [{ name: "all" }] })]).toEqual([
    { min: 2, max: 5 },
    null,
  ]);
});

it.each([
  [[config({ instanceType: "z9.huge" })], "`z9.huge`"],
  [[config({ instanceSelector: { vCPUs: 2 } })], "machine type was not found"],
  [[config({}), config({}, { name: "second" })], "several clusters"],
])("leaves a group unmeasured rather than guess: %#", async (added, why) => {
  const report = await adding([web(50)], added);
  expect([verdict(report), report.conclusion, reasons(report)[0]]).toEqual([
    [],
    "neutral",
    expect.stringContaining(why),
  ]);
});

it("names sizes that eksctl refuses", async () => {
  const report = await adding([], [config({ desiredCapacity: 5, maxSize: 3 })]);
  expect([report.errors, report.lineOf("invalid-manifest")]).toEqual([["invalid-manifest"], "maxSize: 3"]);
});

it("resizes its own nodes among the real ones, which are no estimate", async () => {
  const live = nodes(3, { cpu: "2" }, { labels: NAMED });
  const side = (maxSize) => [config({ minSize: 1, maxSize }), web(3)];
  expect(verdict(await judge({ base: side(3), head: side(2), nodes: live }))).toEqual(["error unschedulable"]);
  expect((await judge({ base: side(3), head: [side(5)[0], web(5)], nodes: live })).errors).toEqual([]);
});
