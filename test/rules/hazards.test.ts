import { describe, expect, it } from "vitest";
import {
  applyFix,
  autoscaler,
  claimSpec,
  deployment,
  judge,
  limitRange,
  nodes,
  object,
  quota,
  rolling,
  workload,
  yaml,
} from "../scenario.js";

const sized = { requests: { cpu: "100m", memory: "1Gi" }, limits: { cpu: "100m", memory: "1Gi" } };
const fresh = async (rule, base, head, more = {}) =>
  (await judge({ base, head, ...more })).fresh.filter((finding) => finding.rule === rule);
const audit = async (rule, ...head) => (await judge({ head })).finding(rule);

async function expectFixToWork(rule, ...head) {
  const { fix } = await audit(rule, ...head);
  expect((await judge({ head: applyFix(head, fix) })).finding(rule)).toBeUndefined();
}

describe("disruption-blocked", () => {
  const budget = (spec, name = "web", apiVersion = "policy/v1") =>
    object(apiVersion, "PodDisruptionBudget", name, { selector: { matchLabels: { app: "web" } }, ...spec });
  const web = (replicas) => deployment("web", { replicas, ...sized });

  it.each([
    [{ minAvailable: 2 }, 2, "Run 3 pods, or set `minAvailable: 1`."],
    [{ minAvailable: "80%" }, 4, "Run 5 pods, or set `minAvailable: 3`."],
    [{ minAvailable: "100%" }, 9, "Set `minAvailable: 8`."],
    [{ maxUnavailable: 0 }, 3, "Set `maxUnavailable: 1`."],
    [{ minAvailable: 2 }, 3, undefined],
    [{ maxUnavailable: "1%" }, 1, undefined],
    [{ minAvailable: 1 }, 0, undefined],
    [{ minAvailable: 1, selector: { matchLabels: { app: "other" } } }, 1, undefined],
    [{ minAvailable: "{{ min }}" }, 1, undefined],
  ])("judges %j over %i pods", async (spec, replicas, remedy) => {
    expect((await audit("disruption-blocked", budget(spec), web(replicas)))?.remedy).toBe(remedy);
    if (remedy) await expectFixToWork("disruption-blocked", budget(spec), web(replicas));
  });

  it("blames the replicas that a change takes away", async () => {
    const pdb = budget({ minAvailable: 2 });
    expect((await judge({ base: [pdb, web(3)], head: [pdb, web(2)] })).lineOf("disruption-blocked")).toBe(
      "replicas: 2",
    );
  });

  it("adds up the workloads that it selects, and leaves a DaemonSet alone", async () => {
    const all = budget({ minAvailable: 2, selector: {} });
    expect(await audit("disruption-blocked", all, web(2), deployment("api", { replicas: 1 }))).toBeUndefined();
    expect(
      await audit("disruption-blocked", budget({ maxUnavailable: 0 }), workload("DaemonSet", "web")),
    ).toBeUndefined();
  });

  it("finds pods that two budgets select", async () => {
    const both = [budget({ maxUnavailable: 1 }), budget({ maxUnavailable: 1 }, "other")];
    expect((await audit("disruption-blocked", ...both, web(3))).message).toContain("`other` and `web`");
  });
});

describe("volume-blocks-rollout", () => {
  const volumes = [{ name: "data", persistentVolumeClaim: { claimName: "data" } }];
  const side = (image, { claim = {}, pod = {}, ...rest }) => [
    object("v1", "PersistentVolumeClaim", "data", claimSpec("1Gi", claim)),
    deployment("web", { replicas: 1, image, pod: { volumes, ...pod }, ...sized, ...rest }),
  ];
  const pinned = { nodeSelector: { "kubernetes.io/hostname": "one" } };

  it.each([
    ["the default strategy", {}, 1],
    ["an old pod that stops first", { spec: rolling(0, 1) }, 0],
    ["an old pod that may stop", { spec: rolling(1, 1) }, 0],
    ["Recreate", { spec: { strategy: { type: "Recreate" } } }, 0],
    ["a shared volume", { claim: { accessModes: ["ReadWriteMany"] } }, 0],
    ["a node-local class", { claim: { storageClassName: "local-path" } }, 0],
    ["a pinned pod", { pod: pinned }, 0],
    ["a pinned pod and ReadWriteOncePod", { pod: pinned, claim: { accessModes: ["ReadWriteOncePod"] } }, 1],
  ])("judges an image bump with %s", async (_, options, count) => {
    expect(await fresh("volume-blocks-rollout", side("app:1", options), side("app:2", options))).toHaveLength(count);
  });

  it("is quiet without a rollout, and on a single node", async () => {
    expect(await audit("volume-blocks-rollout", ...side("app:1", {}))).toBeUndefined();
    expect(await fresh("volume-blocks-rollout", side("app:1", {}), side("app:2", {}), { nodes: nodes(1) })).toEqual([]);
  });
});

describe("autoscaler-broken", () => {
  const scaler = (...metrics) => {
    const plain = autoscaler("web", 2, 10);
    return { ...plain, spec: { ...plain.spec, metrics } };
  };
  const target = { type: "Utilization", averageUtilization: 70 };
  const app = { name: "app", image: "app", resources: sized };
  const withSidecar = deployment("web", {
    pod: { containers: [app, { name: "sync", image: "sync", resources: { requests: { memory: "1Mi" } } }] },
  });
  const keda = (metricType) =>
    object("keda.sh/v1alpha1", "ScaledObject", "web", {
      scaleTargetRef: { name: "web" },
      minReplicaCount: 1,
      triggers: [{ type: "cpu", metricType, metadata: { value: "70" } }],
    });

  it.each([
    ["no metrics, which means CPU", scaler(), true],
    ["CPU utilisation", scaler({ type: "Resource", resource: { name: "cpu", target } }), true],
    ["memory utilisation", scaler({ type: "Resource", resource: { name: "memory", target } }), false],
    ["an average value", scaler({ type: "Resource", resource: { name: "cpu", target: { averageValue: "1" } } }), false],
    [
      "one container",
      scaler({ type: "ContainerResource", containerResource: { name: "cpu", container: "app", target } }),
      false,
    ],
    [
      "a container that is gone",
      scaler({ type: "ContainerResource", containerResource: { name: "cpu", container: "old", target } }),
      true,
    ],
    ["a KEDA trigger on utilisation", keda("Utilization"), true],
    ["a KEDA trigger on a value", keda("AverageValue"), false],
  ])("judges a sidecar with no CPU request under %s", async (_, scaling, broken) => {
    expect((await audit("autoscaler-broken", scaling, withSidecar)) !== undefined).toBe(broken);
  });

  it("counts a LimitRange's default, and offers a fix that works", async () => {
    const defaults = limitRange({ type: "Container", defaultRequest: { cpu: "10m" } });
    expect(await audit("autoscaler-broken", scaler(), withSidecar, defaults)).toBeUndefined();
    await expectFixToWork("autoscaler-broken", scaler(), withSidecar);
  });

  it("follows a renamed target, and is quiet about one that was never here", async () => {
    const [found] = await fresh(
      "autoscaler-broken",
      [scaler(), deployment("web", sized)],
      [scaler(), deployment("storefront", sized)],
    );
    expect(found.remedy).toContain("`Deployment/storefront`");
    expect(await audit("autoscaler-broken", scaler(), deployment("api", sized))).toBeUndefined();
  });
});

describe("ephemeral-limit", () => {
  const storage = (amount) => amount && { "ephemeral-storage": amount };
  const pod = (appLimit, sidecarLimit) =>
    deployment("web", {
      pod: {
        containers: [
          { name: "app", image: "app", resources: { requests: storage("10Gi"), limits: storage(appLimit) } },
          { name: "logs", image: "logs", resources: { limits: storage(sidecarLimit) } },
        ],
      },
    });

  it("blames the sidecar's limit, and offers a fix that works", async () => {
    const report = await judge({ base: [pod()], head: [pod(undefined, "100Mi")] });
    expect(report.lineOf("ephemeral-limit")).toBe("ephemeral-storage: 100Mi");
    expect(report.finding("ephemeral-limit").remedy).toContain("`10Gi` on `app`");
    await expectFixToWork("ephemeral-limit", pod(undefined, "100Mi"));
  });

  it.each([[pod()], [pod("10Gi", "100Mi")]])("is quiet with no limit, or one on each container: %#", async (head) => {
    expect(await audit("ephemeral-limit", head)).toBeUndefined();
  });
});

describe("heap-exceeds-limit", () => {
  const configMap = (data) => ({ ...object("v1", "ConfigMap", "conf"), data });
  const mounting = (mount = {}) =>
    deployment("web", {
      ...sized,
      container: { volumeMounts: [{ name: "conf", mountPath: "/conf", ...mount }] },
      pod: { volumes: [{ name: "conf", configMap: { name: "conf" } }] },
    });
  const advice = async (...head) => (await audit("heap-exceeds-limit", ...head))?.remedy.split("`")[1];

  it.each([
    ["JAVA_OPTS", "-XX:MaxRAMPercentage=100", "-XX:MaxRAMPercentage=75.0"],
    ["JAVA_OPTS", "-XX:MaxRAMPercentage=80.5", undefined],
    ["JAVA_OPTS", "-Xmx512m -XX:MaxRAMPercentage=100", undefined],
    ["JAVA_OPTS", "-XX:MaxRAMFraction=1", "-XX:MaxRAMPercentage=75.0"],
    ["DOTNET_GCHeapHardLimit", "80000000", "DOTNET_GCHeapHardLimit=0x30000000"],
    ["COMPlus_GCHeapHardLimit", "0x20000000", undefined],
    ["DOTNET_GCHeapHardLimitPercent", "60", "DOTNET_GCHeapHardLimitPercent=0x4B"],
    ["DOTNET_GCHeapHardLimitPercent", "80", undefined],
  ])("reads %s=%s, also through a ConfigMap", async (name, value, expected) => {
    const having = (container) => deployment("web", { ...sized, container });
    const valueFrom = { configMapKeyRef: { name: "conf", key: "k" } };
    expect(await advice(having({ env: [{ name, value }] }))).toBe(expected);
    expect(await advice(having({ envFrom: [{ configMapRef: { name: "conf" } }] }), configMap({ [name]: value }))).toBe(
      expected,
    );
    expect(await advice(having({ env: [{ name, valueFrom }] }), configMap({ k: value }))).toBe(expected);
  });

  it.each([
    ["port 6379\nmaxmemory 3gb\n", {}, "maxmemory 768mb"],
    ["# maxmemory 3gb\nmaxmemory-policy noeviction\n", {}, undefined],
    ["shared_buffers = '2GB' # of 8\n", {}, "shared_buffers = '256MB"],
    ["#-Xmx4g\n-Xmx512m\n", {}, undefined],
    ["maxmemory 3gb\n", { subPath: "other.conf" }, undefined],
  ])("reads the mounted file %j", async (text, mount, expected) => {
    expect(await advice(mounting(mount), configMap({ "app.conf": text }))).toBe(expected);
  });

  it("blames a change that edits only the ConfigMap", async () => {
    const side = (size) => ({
      "web.yaml": yaml([mounting()]),
      "conf.yaml": yaml([configMap({ "app.conf": `port 6379\nmaxmemory ${size}\n` })]),
    });
    const report = await judge({ base: side("512mb"), head: side("3gb") });
    expect(report.finding("heap-exceeds-limit")).toMatchObject({ status: "new", file: "conf.yaml" });
  });
});

describe("quota-removed", () => {
  const web = (replicas) => deployment("web", { replicas, requests: { cpu: "500m" } });
  const renamed = (hard) => object("v1", "ResourceQuota", "other", { hard });
  const base = [quota({ "requests.cpu": "4", pods: "30" }), web(2)];

  it("says that the change would not have fitted", async () => {
    const [found] = await fresh("quota-removed", base, [web(20)]);
    expect(found.message).toContain("it needs 10 of `requests.cpu`");
    expect(found.remedy).toContain("`requests.cpu: 10`");
  });

  it.each([
    ["a removed key", [quota({ pods: "30" }), web(2)], ["Quota `shop/main` no longer limits `requests.cpu`"]],
    ["a rename, with keys in their other spelling", [renamed({ cpu: "4", "count/pods": "30" }), web(2)], []],
    ["a namespace that goes", {}, []],
  ])("judges %s", async (_, head, titles) => {
    expect((await fresh("quota-removed", base, head)).map(({ title }) => title)).toEqual(titles);
  });

  it("names the workloads that relied on a LimitRange", async () => {
    const range = limitRange({ type: "Container", defaultRequest: { memory: "64Mi" } });
    const [found] = await fresh("quota-removed", [range, web(1)], [web(1)]);
    expect(found.message).toMatch(/`memory: 64Mi`.*requests of `web`/);
  });
});
