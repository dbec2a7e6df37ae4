import { describe, expect, it } from "vitest";
import { claimSpec, deployment, judge, object, podSpec, quota, workload } from "../scenario.js";

const resources = { requests: { cpu: "1", memory: "1Gi" } };
const totals = async (head, policy) => {
  const { pods, requests } = (await judge({ head, policy })).environments[0].namespaces[0].head;
  return { pods, ...requests };
};

describe("operators' kinds", () => {
  it.each([
    [
      "monitoring.coreos.com/v1",
      "Prometheus",
      { replicas: 2, shards: 2, resources, storage: { volumeClaimTemplate: { spec: claimSpec("5Gi") } } },
      { pods: 4, cpu: "4040m", memory: "4296Mi", storage: "20Gi" },
    ],
    [
      "monitoring.coreos.com/v1",
      "Alertmanager",
      { replicas: 3, limits: { maxSilences: 5 } },
      { pods: 3, cpu: "30m", memory: "750Mi" },
    ],
    [
      "postgresql.cnpg.io/v1",
      "Cluster",
      { instances: 3, resources, storage: { size: "10Gi" }, walStorage: { size: "1Gi" } },
      { pods: 3, cpu: "3", memory: "3Gi", storage: "33Gi" },
    ],
    [
      "kafka.strimzi.io/v1beta2",
      "Kafka",
      {
        kafka: { replicas: 3, resources, storage: { type: "jbod", volumes: [{ size: "1Gi" }, { size: "2Gi" }] } },
        zookeeper: { replicas: 1, resources, storage: { type: "ephemeral" } },
      },
      { pods: 4, cpu: "4", memory: "4Gi", storage: "9Gi" },
    ],
    [
      "kafka.strimzi.io/v1",
      "KafkaNodePool",
      { replicas: 2, resources, storage: { size: "1Gi" } },
      { pods: 2, cpu: "2", memory: "2Gi", storage: "2Gi" },
    ],
    [
      "elasticsearch.k8s.elastic.co/v1",
      "Elasticsearch",
      {
        nodeSets: [
          { name: "master", count: 1 },
          {
            name: "data",
            count: 2,
            podTemplate: { spec: { containers: [{ name: "elasticsearch", resources }] } },
            volumeClaimTemplates: [{ spec: claimSpec("9Gi") }],
          },
        ],
      },
      { pods: 3, cpu: "2100m", memory: "4Gi", storage: "19Gi" },
    ],
    [
      "serving.knative.dev/v1",
      "Service",
      {
        template: { metadata: { annotations: { "autoscaling.knative.dev/min-scale": "2" } }, spec: podSpec(resources) },
      },
      { pods: 2, cpu: "2050m", memory: "2Gi" },
    ],
  ])("totals %s %s", async (apiVersion, kind, spec, expected) => {
    const head = [object(apiVersion, kind, "main", spec)];
    expect(await totals(head)).toEqual(expected);
    expect(await judge({ head })).toMatchObject({ errors: [], unmeasured: [] });
  });

  it("points at the operator's own fields", async () => {
    const side = (instances) => [
      quota({ pods: 3 }),
      object("postgresql.cnpg.io/v1", "Cluster", "db", { instances, resources }),
    ];
    expect((await judge({ base: side(2), head: side(5) })).lineOf("quota-exceeded")).toBe("instances: 5");
  });

  it("names an unknown kind that holds resources, until the policy describes it", async () => {
    const head = [object("cache.example.com/v1", "Cache", "main", { size: 3, server: { resources } })];
    expect(await judge({ head })).toMatchObject({ conclusion: "neutral", unmeasured: [{ file: "app.yaml" }] });
    const kinds = { "cache.example.com/Cache": [{ replicas: "size", containers: { server: "server.resources" } }] };
    expect(await totals(head, { kinds })).toEqual({ pods: 3, cpu: "3", memory: "3Gi" });
  });
});

describe("Argo Rollouts and DeploymentConfig", () => {
  const routed = { trafficRouting: { nginx: {} }, steps: [{ setWeight: 50 }] };

  it.each([
    ["Rollout", { canary: {} }, "5", []],
    ["Rollout", { blueGreen: {} }, "8", ["rollout-blocked"]],
    ["Rollout", { canary: routed }, "8", ["rollout-blocked"]],
    ["Rollout", { canary: { ...routed, dynamicStableScale: true } }, "6", []],
    ["DeploymentConfig", { type: "Rolling", rollingParams: { maxSurge: 2 } }, "7", []],
    ["DeploymentConfig", { type: "Recreate" }, "5", []],
  ])("gives the peak of a %s with %j", async (kind, strategy, peak, errors) => {
    const side = (image) => [
      quota({ pods: 7 }),
      workload(kind, "cart", { replicas: 4, image, spec: { strategy }, ...resources }),
    ];
    const report = await judge({ base: side("a:1"), head: side("a:2") });
    expect([report.quota("pods").peak, report.errors]).toEqual([peak, errors]);
  });

  it("takes the template from a workloadRef, and points into it", async () => {
    const rollout = object("argoproj.io/v1alpha1", "Rollout", "front", {
      replicas: 3,
      workloadRef: { kind: "Deployment", name: "cart", scaleDown: "onsuccess" },
    });
    const side = (cpu) => [quota({ cpu: 5 }), rollout, deployment("cart", { replicas: 2, requests: { cpu } })];
    const report = await judge({ base: side("1"), head: side("2500m") });
    expect([report.quota("cpu").used, report.lineOf("quota-exceeded")]).toEqual(["7500m", "cpu: 2500m"]);
  });
});

it("adds the sidecars that the policy says a mesh injects", async () => {
  const sidecars = [
    { name: "proxy", requests: { cpu: "100m" }, namespaceLabels: { mesh: "on" }, unless: { app: "plain" } },
  ];
  const namespace = { apiVersion: "v1", kind: "Namespace", metadata: { name: "shop", labels: { mesh: "on" } } };
  const apps = [deployment("cart", resources), deployment("plain", resources)];
  expect((await totals([namespace, ...apps], { sidecars })).cpu).toBe("2100m");
  expect((await totals(apps, { sidecars })).cpu).toBe("2");
});

it("a Kafka node pool inherits the resources of its cluster, with their line", async () => {
  const strimzi = (kind, name, spec) =>
    object("kafka.strimzi.io/v1beta2", kind, name, spec, { labels: { "strimzi.io/cluster": "events" } });
  const side = (cpu) => [
    quota({ "requests.cpu": "5" }),
    strimzi("Kafka", "events", { kafka: { resources: { requests: { cpu } } } }),
    strimzi("KafkaNodePool", "brokers", { replicas: 3 }),
    strimzi("KafkaNodePool", "controllers", { replicas: 1, resources: { requests: { cpu: "500m" } } }),
  ];
  const report = await judge({ base: side("1000m"), head: side("2000m") });
  expect([report.quota("requests.cpu").used, report.lineOf("quota-exceeded")]).toEqual(["6500m", "cpu: 2000m"]);
});
