import { describe, expect, it } from "vitest";
import { autoscaler, claimSpec, deployment, judge, limitRange, object, podSpec, quota, workload } from "../scenario.js";

const cart = (replicas, cpu = "500m") => deployment("cart", { replicas, requests: { cpu } });

describe("quota-exceeded", () => {
  it("blames the replicas, and gives the quota and the replicas that would do", async () => {
    const report = await judge({
      base: [quota({ "requests.cpu": "2" }), cart(2)],
      head: [quota({ "requests.cpu": "2" }), cart(6)],
    });
    expect(report.finding("quota-exceeded")).toMatchObject({
      status: "new",
      message: "The namespace needs 3 CPU, and quota `main` allows 2. Deployment `cart` adds 2.",
      remedy: "Raise the quota's `requests.cpu` to `3`, or keep `cart` to 4 replicas.",
    });
    expect(report.lineOf("quota-exceeded")).toBe("replicas: 6");
    expect(report.conclusion).toBe("failure");
  });

  it("blames the request that grew, and leaves room for the rollout in its remedy", async () => {
    const report = await judge({ base: [quota({ cpu: "2" }), cart(2)], head: [quota({ cpu: "2" }), cart(2, "1500m")] });
    expect(report.lineOf("quota-exceeded")).toBe("cpu: 1500m");
    expect(report.finding("quota-exceeded").remedy).toContain("`3500m`");
  });

  it("blames a quota that was lowered", async () => {
    const report = await judge({ base: [quota({ pods: 5 }), cart(4)], head: [quota({ pods: 3 }), cart(4)] });
    expect(report.lineOf("quota-exceeded")).toBe("pods: 3");
  });

  it("blames a default that was raised", async () => {
    const side = (cpu) => [
      quota({ cpu: "2" }),
      limitRange({ type: "Container", defaultRequest: { cpu } }),
      deployment("cart", { replicas: 3 }),
    ];
    expect((await judge({ base: side("100m"), head: side("900m") })).lineOf("quota-exceeded")).toBe("cpu: 900m");
  });

  it.each([
    [6, 7, "worsened", "failure"],
    [7, 6, "existing", "success"],
    [6, 2, "fixed", "success"],
  ])("from %i to %i replicas is %s", async (before, after, status, conclusion) => {
    const report = await judge({ base: [quota({ pods: 5 }), cart(before)], head: [quota({ pods: 5 }), cart(after)] });
    expect([report.finding("quota-exceeded").status, report.conclusion]).toEqual([status, conclusion]);
  });

  it("does not call a warning fixed that became an error, nor one new that an error shrank to", async () => {
    const [almost, over] = [19, 21].map((replicas) => [quota({ pods: 20 }), cart(replicas)]);
    expect((await judge({ base: almost, head: over })).findings.map(({ rule }) => rule)).toEqual(["quota-exceeded"]);
    expect((await judge({ base: over, head: almost })).finding("quota-almost-full").status).toBe("existing");
  });

  it("is silent about a quota of 0 that nothing in the repository asks for", async () => {
    expect((await judge({ head: [quota({ configmaps: 0, "services.nodeports": 0 }), cart(1)] })).findings).toEqual([]);
  });
});

describe("what a quota counts", () => {
  it("counts a claim once when a StatefulSet adopts it", async () => {
    const templates = { volumeClaimTemplates: [{ metadata: { name: "data" }, spec: claimSpec("10Gi") }] };
    const head = [
      quota({ "requests.storage": "1Ti" }),
      workload("StatefulSet", "db", { replicas: 2, spec: templates }),
      object("v1", "PersistentVolumeClaim", "data-db-0", claimSpec("15Gi")),
    ];
    expect((await judge({ head })).quota("requests.storage").used).toBe("25Gi");
  });

  it("counts a Deployment's exported pods once", async () => {
    const owned = (kind, name, owner, spec) =>
      object(kind === "Pod" ? "v1" : "apps/v1", kind, name, spec, { ownerReferences: [owner] });
    const head = [
      quota({ pods: 9 }),
      cart(1),
      owned("ReplicaSet", "cart-1", { kind: "Deployment", name: "cart" }, cart(1).spec),
      owned("Pod", "cart-1-a", { kind: "ReplicaSet", name: "cart-1" }, podSpec()),
    ];
    expect((await judge({ head })).quota("pods").used).toBe("1");
  });

  it("counts custom resources, and claims by attributes class", async () => {
    const scoped = {
      scopeSelector: { matchExpressions: [{ scopeName: "VolumeAttributesClass", operator: "In", values: ["gold"] }] },
    };
    const claims = ["gold", "tin"].map((name) =>
      object("v1", "PersistentVolumeClaim", name, claimSpec("1Gi", { volumeAttributesClassName: name })),
    );
    expect(
      (await judge({ head: [quota({ persistentvolumeclaims: 9 }, scoped), ...claims] })).quota("persistentvolumeclaims")
        .used,
    ).toBe("1");
    const policies = [quota({ "count/policies.example.com": 9 }), object("example.com/v1", "Policy", "a", {})];
    expect((await judge({ head: policies })).quota("count/policies.example.com").used).toBe("1");
  });

  it("gives a pod the default priority class before it asks a scope", async () => {
    const standard = {
      apiVersion: "scheduling.k8s.io/v1",
      kind: "PriorityClass",
      metadata: { name: "standard" },
      value: 5,
      globalDefault: true,
    };
    const scoped = quota(
      { pods: 9 },
      { scopeSelector: { matchExpressions: [{ scopeName: "PriorityClass", operator: "In", values: ["standard"] }] } },
    );
    expect((await judge({ head: [standard, scoped, cart(2)] })).quota("pods").used).toBe("2");
  });
});

describe("floor and peak", () => {
  const roomy = quota({ "requests.cpu": "999" });
  const peakOf = async (...objects) => {
    const { used, peak } = (await judge({ head: [roomy, ...objects] })).quota("requests.cpu");
    return [used, peak];
  };
  const job = { template: { spec: podSpec({ requests: { cpu: "1" } }) } };
  const cron = (spec, more = {}) =>
    object("batch/v1", "CronJob", "report", {
      schedule: "*/10 * * * *",
      jobTemplate: { spec: { ...job, ...more } },
      ...spec,
    });
  const hook = (annotations) => object("batch/v1", "Job", "migrate", job, { annotations });
  const keda = (spec) =>
    object("keda.sh/v1alpha1", "ScaledObject", "cart", { scaleTargetRef: { name: "cart" }, ...spec });

  it.each([
    ["an autoscaler and its surge", [cart(1, "250m"), autoscaler("cart", 2, 6)], ["500m", "2"]],
    ["an autoscaler that replicas: 0 switches off", [cart(0), autoscaler("cart", 2, 6)], ["0", "0"]],
    ["KEDA from zero", [cart(3, "1"), keda({ maxReplicaCount: 4 })], ["0", "5"]],
    [
      "a ScaledJob",
      [object("keda.sh/v1alpha1", "ScaledJob", "work", { jobTargetRef: job, minReplicaCount: 1, maxReplicaCount: 7 })],
      ["1", "7"],
    ],
    ["a CronJob that forbids overlap", [cron({ concurrencyPolicy: "Forbid" })], ["0", "1"]],
    ["a CronJob that allows it", [cron({})], ["0", "2"]],
    ["a CronJob whose deadline bounds it", [cron({}, { activeDeadlineSeconds: 2000 })], ["0", "4"]],
    ["a suspended CronJob", [cron({ suspend: true })], ["0", "0"]],
    ["a hook", [hook({ "argocd.argoproj.io/hook": "PreSync" })], ["0", "1"]],
    ["a chart's test", [hook({ "helm.sh/hook": "test" })], ["0", "0"]],
  ])("counts %s", async (_, objects, expected) => expect(await peakOf(...objects)).toEqual(expected));

  it("holds requests within a VerticalPodAutoscaler's bounds, unless it only recommends", async () => {
    const resizer = (updateMode) =>
      object("autoscaling.k8s.io/v1", "VerticalPodAutoscaler", "db", {
        targetRef: { kind: "StatefulSet", name: "db" },
        updatePolicy: { updateMode },
        resourcePolicy: {
          containerPolicies: [{ containerName: "*", minAllowed: { cpu: "1" }, maxAllowed: { cpu: "3" } }],
        },
      });
    const db = workload("StatefulSet", "db", { replicas: 2, requests: { cpu: "500m" }, limits: { cpu: "1" } });
    expect(await peakOf(db, resizer("Auto"))).toEqual(["2", "6"]);
    expect((await judge({ head: [db, resizer("Auto")] })).workload("db").podLimits.cpu).toBe("2");
    expect(await peakOf(db, resizer("Off"))).toEqual(["1", "1"]);
  });

  it("warns on the autoscaler's maximum, and says that replicas is ignored", async () => {
    const side = (max) => [quota({ pods: 8 }), cart(2), autoscaler("cart", 2, max)];
    const report = await judge({ base: side(4), head: side(12) });
    expect(report.lineOf("peak-exceeds-quota")).toBe("maxReplicas: 12");
    expect(report.finding("peak-exceeds-quota").remedy).toBe(
      "Raise the quota's `pods` to `12`, or keep `cart` to 8 replicas.",
    );
    expect([report.finding("replicas-ignored").status, report.conclusion]).toEqual(["existing", "success"]);
  });

  it("leaves a DaemonSet unmeasured without nodes, and minds only when its size changes", async () => {
    const agent = (cpu, image) => [roomy, workload("DaemonSet", "agent", { requests: { cpu }, image })];
    const resized = await judge({ base: agent("1"), head: agent("2") });
    expect([resized.conclusion, resized.workload("agent").replicas]).toEqual(["neutral", null]);
    expect(await judge({ base: agent("1"), head: agent("1", "example/app:2") })).toMatchObject({
      conclusion: "success",
      affectsCapacity: false,
    });
  });
});
