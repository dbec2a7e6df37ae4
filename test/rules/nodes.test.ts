import { describe, expect, it } from "vitest";
import { autoscaler, deployment, judge, nodes, workload } from "../scenario.js";

const sized = (name, replicas, cpu, more = {}) => deployment(name, { replicas, requests: { cpu }, ...more });
const verdicts = (report) =>
  report.fresh.filter(({ rule }) => rule === "unschedulable").map(({ severity }) => severity);

describe("unschedulable", () => {
  it("says which constraint shuts out which nodes", async () => {
    const cluster = [
      ...nodes(2),
      ...nodes(1, { cpu: "16" }, { prefix: "gpu", spec: { taints: [{ key: "gpu", effect: "NoSchedule" }] } }),
      ...nodes(1, { cpu: "16" }, { prefix: "old", spec: { unschedulable: true } }),
    ];
    const report = await judge({ head: [sized("cart", 1, "6")], nodes: cluster });
    expect(report.finding("unschedulable")).toMatchObject({
      severity: "error",
      message:
        "One pod requests 6 CPU, and no node that it can use has more than 4 (too little CPU on `node-0` and `node-1`; untolerated taint `gpu` on `gpu-0`; cordoned on `old-0`).",
      remedy: "Lower the pod's request to `4`, or add a node that it can use.",
    });
    expect(report.lineOf("unschedulable")).toBe("cpu: '6'");
  });

  it("gives the replicas that fit and the nodes to add", async () => {
    const report = await judge({ head: [sized("cart", 9, "1500m")], nodes: nodes(2) });
    expect(report.finding("unschedulable").remedy).toBe("Keep it to 4 replicas, or add 3 nodes like `node-0`.");
  });

  it("does not offer more of the same nodes where each pod needs a zone", async () => {
    const term = { topologyKey: "zone", labelSelector: { matchLabels: { app: "cart" } } };
    const pod = { affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [term] } } };
    const report = await judge({
      head: [sized("cart", 3, "1", { pod })],
      nodes: nodes(4, {}, { labels: { zone: "a" } }),
    });
    expect(report.finding("unschedulable").remedy).toContain(
      "add 2 nodes like `node-0` with a new value of `zone` each",
    );
  });

  it("blames the workload that grew when the total is too large", async () => {
    const report = await judge({
      base: [sized("big", 6, "1"), sized("small", 1, "500m")],
      head: [sized("big", 6, "1"), sized("small", 6, "500m")],
      nodes: nodes(2),
    });
    expect(report.finding("unschedulable")).toMatchObject({ severity: "error", object: { name: "small" } });
    expect(report.finding("unschedulable").remedy).toBe("Add 1 node like `node-0`, or keep `small` to 4 replicas.");
  });

  it("does not block a step back from a cluster that was over", async () => {
    const side = (replicas) => [sized("a", 6, "1"), sized("b", replicas, "1")];
    const report = await judge({ base: side(5), head: side(4), nodes: nodes(2) });
    expect([report.finding("unschedulable").status, report.conclusion]).toEqual(["existing", "success"]);
  });

  it.each([
    ["pods that fit the sum and not the nodes", [sized("a", 2, "2500m"), sized("b", 1, "2500m")], 2, ["error"]],
    [
      "a shortfall that only trying every packing proves",
      [sized("a", 2, "2600m"), sized("b", 1, "1500m"), sized("c", 1, "1100m")],
      2,
      ["error"],
    ],
    ["a tight packing that exists", [sized("a", 2, "3"), sized("b", 2, "1")], 2, []],
    [
      "a Job that can take turns",
      [workload("Job", "batch", { requests: { cpu: "3" }, spec: { parallelism: 5 } })],
      2,
      ["warning"],
    ],
    ["a Job larger than any node", [workload("Job", "batch", { requests: { cpu: "5" } })], 2, ["error"]],
    ["another scheduler", [sized("a", 1, "5", { pod: { schedulerName: "volcano" } })], 2, ["warning"]],
    [
      "two workloads with one host port",
      ["a", "b"].map((name) => sized(name, 2, "1m", { container: { ports: [{ hostPort: 80 }] } })),
      3,
      ["error"],
    ],
  ])("judges %s", async (_, head, count, expected) => {
    expect(verdicts(await judge({ head, nodes: nodes(count) }))).toEqual(expected);
  });

  it("only warns where the heuristic fails and a packing exists", async () => {
    const head = [sized("a", 2, "5"), sized("b", 2, "4"), sized("c", 4, "3")];
    const report = await judge({
      head,
      nodes: [
        ...nodes(1, { cpu: "12" }),
        ...nodes(1, { cpu: "10" }, { prefix: "m" }),
        ...nodes(1, { cpu: "8" }, { prefix: "s" }),
      ],
    });
    expect(verdicts(report)).toEqual(["warning"]);
  });

  it("proves a pool full though the cluster is not", async () => {
    const pinned = (name) => sized(name, 3, "1", { pod: { nodeSelector: { pool: "db" } } });
    const report = await judge({
      head: [pinned("a"), pinned("b")],
      nodes: [...nodes(5), ...nodes(1, {}, { prefix: "db", labels: { pool: "db" } })],
    });
    expect(report.finding("unschedulable").message).toBe(
      "The pods of 2 workloads request 6 CPU, and the 1 node that they can use can give them 4.",
    );
  });

  it("answers for two billion replicas", async () => {
    const spread = {
      topologySpreadConstraints: [
        {
          maxSkew: 1,
          topologyKey: "kubernetes.io/hostname",
          whenUnsatisfiable: "DoNotSchedule",
          labelSelector: { matchLabels: { app: "cart" } },
        },
      ],
    };
    expect(
      (await judge({ head: [sized("cart", 2e9, "1m", { pod: spread })], nodes: nodes(3) })).workload("cart").scheduled,
    ).toBe(330);
  });
});

describe("node pools in the policy", () => {
  const pool = (more) => ({ nodePools: [{ name: "main", allocatable: { cpu: 4, memory: "8Gi" }, ...more }] });

  it("takes reservations and eviction thresholds from capacity", async () => {
    const reservations = {
      kubeReserved: { cpu: "200m", memory: "1Gi" },
      systemReserved: { cpu: "100m" },
      evictionHard: { "memory.available": "100Mi", "nodefs.available": "10%" },
    };
    const policy = pool({
      count: 2,
      allocatable: undefined,
      capacity: { cpu: 4, memory: "8Gi", "ephemeral-storage": "100Gi" },
      ...reservations,
    });
    const { environments } = await judge({ head: [sized("cart", 1, "1")], policy: JSON.stringify(policy) });
    expect(environments[0].cluster.head.allocatable).toEqual({
      cpu: "7400m",
      memory: "14136Mi",
      "ephemeral-storage": "180Gi",
      pods: "220",
    });
  });

  it.each([
    [4, []],
    [6, ["warning"]],
    [13, ["error"]],
  ])("judges %i replicas on 1 to 3 nodes", async (replicas, expected) => {
    expect(verdicts(await judge({ head: [sized("cart", replicas, "1")], policy: pool({ min: 1, max: 3 }) }))).toEqual(
      expected,
    );
  });

  it("does not hold a standard label against a pod that the pool leaves open", async () => {
    const selecting = (nodeSelector) =>
      judge({ head: [sized("cart", 1, "1", { pod: { nodeSelector } })], policy: pool({ count: 1 }) });
    expect((await selecting({ "kubernetes.io/os": "linux" })).errors).toEqual([]);
    expect((await selecting({ disk: "ssd" })).errors).toEqual(["unschedulable"]);
  });

  it("sets aside what runs outside the repository, in the cluster and in a namespace", async () => {
    const policy = {
      ...pool({ count: 2 }),
      reserved: { cpu: 2 },
      namespaces: { shop: { reserved: { cpu: 1 }, quota: { "requests.cpu": 10 } } },
    };
    const report = await judge({ head: [sized("cart", 6, "1")], policy });
    expect([report.errors, report.workload("cart").scheduled, report.quota("requests.cpu").used]).toEqual([
      ["unschedulable"],
      5,
      "7",
    ]);
  });
});

describe("the cluster as a whole", () => {
  it("shows requests before and after, and warns when no node can be lost", async () => {
    const report = await judge({ base: [sized("cart", 4, "1")], head: [sized("cart", 9, "1")], nodes: nodes(3) });
    expect(report.environments[0].cluster).toMatchObject({
      base: { pods: 4, requests: { cpu: "4" } },
      head: { pods: 9, allocatableAfterNodeLoss: { cpu: "8" } },
    });
    expect(report.finding("node-loss").remedy).toBe("Add 1 node like `node-0`, or free 1 CPU.");
  });

  it("counts the other namespaces toward the nodes, and reports only the one that changed", async () => {
    const other = sized("db", 7, "1", { metadata: { namespace: "data" } });
    const report = await judge({
      base: [other, sized("cart", 1, "1")],
      head: [other, sized("cart", 2, "1")],
      nodes: nodes(2),
    });
    expect([report.errors, report.environments[0].namespaces.map(({ name }) => name)]).toEqual([
      ["unschedulable"],
      ["shop"],
    ]);
  });

  it("warns of memory limits above allocatable, by the policy's threshold", async () => {
    const head = [deployment("cart", { replicas: 3, requests: { memory: "1Gi" }, limits: { memory: "4Gi" } })];
    expect((await judge({ head, nodes: nodes(1) })).finding("limits-overcommit").message).toContain(
      "150% of the nodes' 8Gi",
    );
    expect(
      (await judge({ head, nodes: nodes(1), policy: { thresholds: { memoryLimits: 150 } } })).finding(
        "limits-overcommit",
      ),
    ).toBeUndefined();
  });

  it("warns of an autoscaler that can outgrow the nodes", async () => {
    const report = await judge({ head: [sized("cart", undefined, "1"), autoscaler("cart", 2, 20)], nodes: nodes(2) });
    expect(report.finding("peak-unschedulable").remedy).toBe("Add 3 nodes like `node-0`, or keep `cart` to 8 pods.");
    expect(report.lineOf("peak-unschedulable")).toBe("maxReplicas: 20");
  });

  it.each([
    [[{ apiVersion: "v1", kind: "Pod", metadata: { name: "a" } }], "holds no Node"],
    [[{ ...nodes(1)[0], status: { capacity: { cpu: 4 } } }], "capacity cannot stand in"],
    [[...nodes(1), { ...nodes(1)[0], metadata: {} }], "it has no `metadata.name`"],
    [nodes(1, { memory: "8GB" }), "is not a quantity"],
  ])("refuses a wrong nodes file: %#", async (items, cause) => {
    await expect(judge({ head: [], nodes: items })).rejects.toThrow(cause);
  });
});
