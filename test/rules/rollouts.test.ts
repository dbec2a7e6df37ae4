import { describe, expect, it } from "vitest";
import { autoscaler, deployment, judge, nodes, quota, rolling, workload } from "../scenario.js";

const NEW = "example/app:2";
const cpu = (amount) => ({ requests: { cpu: amount } });
const bump = (make, others = [], more = {}) =>
  judge({ base: [...others, make()], head: [...others, make(NEW)], ...more });
const rollouts = (report) =>
  report.fresh.filter(({ rule }) => rule.startsWith("rollout")).map(({ rule, severity }) => `${rule} ${severity}`);

describe("against a quota", () => {
  it("says after how many pods it stalls, and what gets it through", async () => {
    const rest = [quota({ "requests.cpu": "4" }), deployment("other", cpu("2300m"))];
    const cart = (amount) => deployment("cart", { replicas: 3, ...cpu(amount) });
    const report = await judge({ base: [...rest, cart("400m")], head: [...rest, cart("500m")] });
    expect(report.finding("rollout-blocked")).toMatchObject({
      severity: "error",
      message:
        "It stops after 1 of 3 pods: the next step needs 500m CPU, and quota `main` has 400m left. No old pod may stop first.",
      remedy: "Raise the quota's `requests.cpu` to `4200m`, or set `maxUnavailable: 1`.",
    });
    expect(report.lineOf("rollout-blocked")).toBe("cpu: 500m");
  });

  it("points an image bump at the image", async () => {
    const report = await bump((image) => deployment("cart", { replicas: 2, image, ...cpu("1") }), [quota({ cpu: 2 })]);
    expect(report.lineOf("rollout-blocked")).toBe(`image: ${NEW}`);
  });

  it("sees no rollout in another spelling or a default written out", async () => {
    const respelt = deployment("cart", {
      ...cpu(0.5),
      container: { imagePullPolicy: "IfNotPresent", env: [] },
      pod: { restartPolicy: "Always" },
    });
    const report = await judge({
      base: [quota({ cpu: "500m" }), deployment("cart", cpu("500m"))],
      head: [quota({ cpu: "500m" }), respelt],
    });
    expect(report).toMatchObject({ affectsCapacity: false, environments: [], findings: [] });
  });

  it.each([
    ["a surge that does not fit", rolling(1, 1), ["rollout-degraded warning"]],
    ["no surge, as asked", rolling(0, 1), []],
    ["percentages that both round to 0", rolling(0, "10%"), []],
    ["a paused Deployment", { paused: true }, []],
  ])("judges %s", async (_, spec, expected) => {
    expect(
      rollouts(
        await bump((image) => deployment("cart", { replicas: 3, image, spec, ...cpu("1") }), [quota({ cpu: 3 })]),
      ),
    ).toEqual(expected);
  });

  it("starts from the autoscaler's minimum", async () => {
    const report = await bump(
      (image) => deployment("cart", { image, ...cpu("1") }),
      [quota({ cpu: 3 }), autoscaler("cart", 3, 3)],
    );
    expect(rollouts(report)).toEqual(["rollout-blocked error"]);
  });

  it("waits for a Job to give its room back", async () => {
    expect(
      rollouts(
        await bump(
          (image) => deployment("cart", { image, ...cpu("1") }),
          [quota({ cpu: 2 }), workload("Job", "once", cpu("1"))],
        ),
      ),
    ).toEqual([]);
  });

  it("needs a new ReplicaSet", async () => {
    const report = await bump(
      (image) => deployment("cart", { image, spec: { revisionHistoryLimit: 0 } }),
      [quota({ "count/replicasets.apps": 1 })],
    );
    expect(report.finding("rollout-blocked").remedy).toBe("Raise the quota's `count/replicasets.apps` to `2`.");
  });

  it("answers for two billion replicas", async () => {
    const cart = (amount) => deployment("cart", { replicas: 2e9, spec: rolling(1, 0), ...cpu(amount) });
    const report = await judge({ base: [quota({ cpu: 4e9 }), cart("1")], head: [quota({ cpu: 4e9 }), cart("2")] });
    expect(report.finding("rollout-blocked").message).toContain("after 1999999999 of 2000000000 pods");
  });
});

describe("several rollouts", () => {
  const side = (hard, sizes, image) => [
    quota({ cpu: hard }),
    ...Object.entries(sizes).map(([name, amount]) => deployment(name, { image, ...cpu(amount) })),
  ];

  it("take turns with one spare pod", async () => {
    expect(rollouts(await judge({ base: side(3, { a: 1, b: 1 }), head: side(3, { a: 1, b: 1 }, NEW) }))).toEqual([]);
  });

  it("get through when one frees the room for the other", async () => {
    expect(rollouts(await judge({ base: side(7, { a: 2, b: 4 }), head: side(7, { a: 3, b: 1 }) }))).toEqual([]);
  });

  it("stall when each would fit alone and neither can be last", async () => {
    expect(rollouts(await judge({ base: side(4, { a: 1, b: 1 }), head: side(4, { a: 2, b: 2 }) }))).toEqual([
      "rollout-blocked error",
    ]);
  });

  it("only may stall when a new workload races for the room", async () => {
    const report = await judge({ base: side(2, { a: 1 }), head: side(2, { a: 1, b: 1 }, NEW) });
    expect(rollouts(report)).toEqual(["rollout-blocked warning"]);
  });
});

describe("a StatefulSet", () => {
  const db = (amount, updateStrategy) => [
    quota({ cpu: 5 }),
    workload("StatefulSet", "db", { replicas: 3, spec: { updateStrategy }, ...cpu(amount) }),
  ];

  it.each([
    [{ rollingUpdate: { partition: 2 } }, "4"],
    [{ type: "OnDelete" }, "3"],
  ])("keeps old pods under %j, and warns of the rest", async (strategy, used) => {
    const report = await judge({ base: db("1", strategy), head: db("2", strategy) });
    expect([report.quota("cpu").used, report.errors]).toEqual([used, []]);
    expect(report.finding("peak-exceeds-quota")).toBeDefined();
  });
});

describe("against nodes", () => {
  const apart = {
    affinity: {
      podAntiAffinity: {
        requiredDuringSchedulingIgnoredDuringExecution: [
          { topologyKey: "kubernetes.io/hostname", labelSelector: { matchLabels: { app: "cart" } } },
        ],
      },
    },
  };
  const gpu = { limits: { "nvidia.com/gpu": 1 } };

  it.each([
    ["every GPU in use", 2, 2, gpu, ["rollout-blocked error"]],
    ["a spare GPU", 2, 3, gpu, []],
    ["every GPU in use and a pod that may stop", 4, 4, gpu, ["rollout-degraded warning"]],
    ["one pod to a node on every node", 3, 3, { pod: apart }, ["rollout-blocked error"]],
    ["the same on a large cluster", 300, 300, { pod: apart, spec: rolling(1, 0) }, ["rollout-blocked error"]],
    [
      "a host port on every node",
      2,
      2,
      { container: { ports: [{ containerPort: 80, hostPort: 80 }] } },
      ["rollout-blocked error"],
    ],
    ["room only in pieces", 2, 2, cpu("3"), ["rollout-blocked error"]],
  ])("judges %s", async (_, replicas, count, options, expected) => {
    const report = await bump((image) => deployment("cart", { replicas, image, ...options }), [], {
      nodes: nodes(count, { "nvidia.com/gpu": 1 }),
    });
    expect(rollouts(report)).toEqual(expected);
  });

  it("lets new pods beside old ones when the anti-affinity tells them apart", async () => {
    const pod = structuredClone(apart);
    pod.affinity.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution[0].matchLabelKeys = [
      "pod-template-hash",
    ];
    expect(
      rollouts(await bump((image) => deployment("cart", { replicas: 3, image, pod }), [], { nodes: nodes(3) })),
    ).toEqual([]);
  });

  it("counts on a pool that can grow", async () => {
    const policy = {
      nodePools: [{ name: "gpu", min: 2, max: 3, allocatable: { cpu: 4, memory: "8Gi", "nvidia.com/gpu": 1 } }],
    };
    expect(rollouts(await bump((image) => deployment("cart", { replicas: 2, image, ...gpu }), [], { policy }))).toEqual(
      [],
    );
  });

  it.each([
    [{ maxSurge: 1, maxUnavailable: 0 }, ["rollout-blocked error"]],
    [{}, []],
  ])("judges a DaemonSet that fills its nodes under %j", async (rollingUpdate, expected) => {
    const agent = (image) =>
      workload("DaemonSet", "agent", { image, spec: { updateStrategy: { rollingUpdate } }, ...cpu("3") });
    expect(rollouts(await bump(agent, [], { nodes: nodes(2) }))).toEqual(expected);
  });
});
