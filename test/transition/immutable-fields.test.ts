import { describe, expect, it } from "vitest";
import { withValue } from "../../src/kubernetes/manifest.js";
import { applyFix, claimSpec, deployment, judge, object, podSpec, workload } from "../scenario.js";

// Expected values are worked out from each kind's `Validate…Update` function in Kubernetes 1.36.2.

const edited = (body, edits) =>
  Object.entries(edits).reduce(
    (result, [path, value]) =>
      withValue(
        result,
        path.split("/").map((step) => (/^\d+$/.test(step) ? Number(step) : step)),
        value,
      ),
    body,
  );
const clusterWide = (apiVersion, kind, name, fields) => ({ apiVersion, kind, metadata: { name }, ...fields });
const storageClass = (name, fields) =>
  clusterWide("storage.k8s.io/v1", "StorageClass", name, { provisioner: "example.com/disk", ...fields });
const AROUND = [
  deployment("bystander"),
  {
    ...storageClass("fixed"),
    metadata: { name: "fixed", annotations: { "storageclass.kubernetes.io/is-default-class": "true" } },
  },
  storageClass("elastic", { allowVolumeExpansion: true }),
];

/** Each row is the verdict, the edits that make the head, and any edits that both sides have. */
function table(body, rows) {
  it.each(rows)("%s: %j", async (verdict, edits, ...[both = {}]) => {
    const before = edited(body, both);
    const report = await judge({ base: [...AROUND, before], head: [...AROUND, edited(before, edits)] });
    expect(report.finding("immutable-field")?.severity ?? "accepted").toBe(verdict);
    expect(report.errors.filter((rule) => rule !== "immutable-field")).toEqual([]);
  });
}

const POD = "spec/template/spec";
const APP = `${POD}/containers/0`;
const relabelled = { "spec/selector/matchLabels/tier": "web", "spec/template/metadata/labels/tier": "web" };

describe.each(["Deployment", "DaemonSet", "ReplicaSet", "StatefulSet"])("a %s", (kind) => {
  table(workload(kind, "app"), [
    ["error", relabelled],
    ["error", { "spec/selector": { matchExpressions: [{ key: "app", operator: "In", values: ["app"] }] } }],
    ["error", { "spec/selector/matchLabels/value": "", "spec/template/metadata/labels/value": "" }],
    ["accepted", { "spec/selector/matchExpressions": [] }],
    ["accepted", { "spec/template/metadata/labels/tier": "web", [`${APP}/image`]: "example/app:2" }],
    // The first version was never admitted.
    ["accepted", { "spec/selector/matchLabels/app": "app" }, { "spec/selector/matchLabels/app": "typo" }],
  ]);
});

describe("the rest of a StatefulSet", () => {
  const CLAIM = "spec/volumeClaimTemplates/0";
  const volumeClaimTemplates = [{ metadata: { name: "data" }, spec: claimSpec("1Gi") }];
  table(workload("StatefulSet", "db", { spec: { serviceName: "db", volumeClaimTemplates } }), [
    ["error", { "spec/serviceName": "other" }],
    ["error", { "spec/podManagementPolicy": "Parallel" }],
    ["error", { [`${CLAIM}/spec/resources/requests/storage`]: "2Gi" }],
    ["error", { [`${CLAIM}/spec/storageClassName`]: "fixed" }],
    ["error", { [`${CLAIM}/metadata/labels`]: { chart: "2" } }],
    ["error", { "spec/volumeClaimTemplates": [] }],
    [
      "accepted",
      { [`${CLAIM}/spec/resources/requests/storage`]: "1024Mi", [`${CLAIM}/spec/volumeMode`]: "Filesystem" },
    ],
    ["accepted", { [`${CLAIM}/kind`]: "PersistentVolumeClaim", [`${CLAIM}/status`]: { phase: "Pending" } }],
    [
      "accepted",
      { "spec/podManagementPolicy": "OrderedReady", "spec/revisionHistoryLimit": 2, "spec/minReadySeconds": 5 },
    ],
    [
      "accepted",
      { "spec/ordinals": { start: 1 }, "spec/persistentVolumeClaimRetentionPolicy": { whenScaled: "Delete" } },
    ],
  ]);
});

describe("a Job", () => {
  const indexed = { "spec/completionMode": "Indexed", "spec/completions": 2, "spec/parallelism": 2 };
  const policy = { rules: [{ action: "Ignore", onPodConditions: [{ type: "DisruptionTarget" }] }] };
  const probe = { [`${APP}/livenessProbe`]: { httpGet: { port: 80 } } };
  table(object("batch/v1", "Job", "migrate", { template: { spec: podSpec({ pod: { restartPolicy: "Never" } }) } }), [
    ["error", { [`${APP}/image`]: "example/app:2" }],
    ["error", { "spec/template/metadata": { labels: { chart: "2" } } }],
    ["error", { "spec/completions": 2 }],
    ["error", { "spec/completions": undefined }, { "spec/completions": 1 }],
    ["error", { "spec/completions": 3 }, indexed],
    ["error", { "spec/completionMode": "NonIndexed" }, indexed],
    ["error", { "spec/backoffLimitPerIndex": 1 }, indexed],
    ["error", { "spec/successPolicy": { rules: [{ succeededCount: 1 }] } }, indexed],
    ["error", { "spec/podFailurePolicy": policy }],
    ["error", { "spec/managedBy": "example.com/queue" }],
    ["error", { [`${APP}/image`]: "example/app:2" }, { "spec/suspend": true }],
    ["warning", { [`${APP}/image`]: "example/app:2" }, { "spec/ttlSecondsAfterFinished": 60 }],
    ["accepted", { "spec/completions": 1, "spec/completionMode": "NonIndexed" }],
    ["accepted", { "spec/parallelism": 3, "spec/backoffLimit": 1, "spec/suspend": true }],
    ["accepted", { "spec/completions": 3, "spec/parallelism": 3 }, indexed],
    [
      "accepted",
      { "spec/podFailurePolicy/rules/0/onPodConditions/0/status": "True" },
      { "spec/podFailurePolicy": policy },
    ],
    [
      "accepted",
      { [`${APP}/resources/requests`]: { cpu: "1" }, [`${POD}/nodeSelector`]: { a: "b" } },
      { "spec/suspend": true },
    ],
    ["accepted", { [`${APP}/imagePullPolicy`]: "IfNotPresent", [`${POD}/schedulerName`]: "" }],
    ["accepted", { [`${APP}/livenessProbe/httpGet/path`]: "/" }, probe],
    [
      "accepted",
      { [`${POD}/serviceAccount`]: undefined, [`${POD}/serviceAccountName`]: "a" },
      { [`${POD}/serviceAccount`]: "a" },
    ],
    ["error", { [`${POD}/serviceAccountName`]: "b" }, { [`${POD}/serviceAccount`]: "a" }],
  ]);
});

describe("a CronJob", () => {
  const jobTemplate = { spec: { template: { spec: podSpec() } } };
  table(object("batch/v1", "CronJob", "nightly", { schedule: "0 0 * * *", jobTemplate }), [
    ["accepted", { [`spec/jobTemplate/${APP}/image`]: "example/app:2", "spec/jobTemplate/spec/completions": 2 }],
  ]);
});

describe("a pod", () => {
  const tolerations = [{ key: "a", operator: "Exists" }];
  table(object("v1", "Pod", "app", podSpec({ requests: { cpu: "1" } })), [
    ["error", { "spec/containers/0/resources/requests/cpu": "2" }],
    ["error", { "spec/nodeSelector": { a: "b" } }],
    ["error", { "spec/tolerations": [] }, { "spec/tolerations": tolerations }],
    ["error", { "spec/activeDeadlineSeconds": 20 }, { "spec/activeDeadlineSeconds": 10 }],
    ["warning", { "spec/serviceAccountName": "default" }],
    [
      "accepted",
      { "spec/containers/0/image": "example/app", "spec/tolerations": tolerations, "spec/activeDeadlineSeconds": 9 },
    ],
    [
      "accepted",
      { "spec/nodeSelector": { a: "b" }, "spec/schedulingGates": [] },
      { "spec/schedulingGates": [{ name: "a" }] },
    ],
  ]);
});

describe("a claim", () => {
  const [SIZE, CLASS] = ["spec/resources/requests/storage", "spec/storageClassName"];
  const annotation = { "metadata/annotations": { "volume.beta.kubernetes.io/storage-class": "elastic" } };
  const source = { kind: "PersistentVolumeClaim", name: "old" };
  table(object("v1", "PersistentVolumeClaim", "data", claimSpec("2Gi")), [
    ["error", { [SIZE]: "1Gi" }, { [CLASS]: "elastic" }],
    ["error", { [SIZE]: "3Gi" }],
    ["error", { [SIZE]: "3Gi" }, { [CLASS]: "" }],
    ["accepted", { [SIZE]: "3Gi" }, { [CLASS]: "elastic" }],
    ["accepted", { [SIZE]: "3Gi" }, { [CLASS]: "declared-elsewhere" }],
    ["error", { [CLASS]: "elastic" }],
    ["error", { [CLASS]: undefined }, { [CLASS]: "fixed" }],
    ["accepted", { [CLASS]: "fixed" }],
    ["accepted", { "metadata/annotations": undefined, [CLASS]: "elastic" }, annotation],
    ["error", { ...annotation, [CLASS]: undefined }, { [CLASS]: "elastic" }],
    ["error", { "spec/accessModes": ["ReadWriteMany"] }],
    ["error", { "spec/volumeMode": "Block" }],
    ["error", { "spec/selector": { matchLabels: { a: "b" } } }],
    ["error", { "spec/volumeName": "b" }, { "spec/volumeName": "a" }],
    ["accepted", { "spec/volumeName": "a", "spec/volumeMode": "Filesystem" }],
    ["error", { "spec/dataSource": source }],
    ["accepted", { "spec/dataSource": undefined, "spec/dataSourceRef": source }, { "spec/dataSource": source }],
    ["accepted", { "spec/volumeAttributesClassName": "b" }, { "spec/volumeAttributesClassName": "a" }],
    ["error", { "spec/volumeAttributesClassName": undefined }, { "spec/volumeAttributesClassName": "a" }],
  ]);
});

describe("a Service", () => {
  const [headless, balancer] = [{ "spec/clusterIP": "None" }, { "spec/type": "LoadBalancer" }];
  const local = { ...balancer, "spec/externalTrafficPolicy": "Local", "spec/healthCheckNodePort": 30001 };
  table(object("v1", "Service", "web", { ports: [{ port: 80 }] }), [
    ["error", headless],
    ["error", balancer, headless],
    ["error", { "spec/clusterIP": "10.0.0.2" }, { "spec/clusterIP": "10.0.0.1" }],
    ["error", { "spec/clusterIPs/1": "fd00::2" }, { "spec/clusterIPs": ["10.0.0.1", "fd00::1"] }],
    ["error", { "spec/ipFamilies": ["IPv6"] }, { "spec/ipFamilies": ["IPv4"] }],
    ["error", { "spec/loadBalancerClass": "b" }, { ...balancer, "spec/loadBalancerClass": "a" }],
    ["error", { "spec/healthCheckNodePort": 30002 }, local],
    ["warning", { "spec/loadBalancerClass": "a" }, balancer],
    ["accepted", { ...balancer, "spec/loadBalancerClass": "a" }],
    ["accepted", { "spec/clusterIP": "10.0.0.1" }],
    ["accepted", { "spec/clusterIP": undefined }, headless],
    ["accepted", { "spec/ipFamilies": ["IPv6"] }, { ...headless, "spec/ipFamilies": ["IPv4"] }],
    ["accepted", { "spec/clusterIP": undefined, "spec/type": "ExternalName" }, { "spec/clusterIP": "10.0.0.1" }],
    ["accepted", { "spec/healthCheckNodePort": undefined }, local],
  ]);
});

describe("classes, quotas and resource claims", () => {
  table(clusterWide("scheduling.k8s.io/v1", "PriorityClass", "high", { value: 10 }), [
    ["error", { value: 11 }],
    ["error", { preemptionPolicy: "Never" }],
    ["accepted", { preemptionPolicy: "PreemptLowerPriority", globalDefault: true }],
  ]);
  table(clusterWide("node.k8s.io/v1", "RuntimeClass", "sandbox", { handler: "kata" }), [
    ["error", { handler: "runsc" }],
    ["accepted", { overhead: { podFixed: { cpu: "100m" } } }],
  ]);
  table(storageClass("disk"), [
    ["error", { provisioner: "example.com/other" }],
    ["error", { parameters: { type: "ssd" } }],
    ["error", { reclaimPolicy: "Retain" }],
    ["error", { volumeBindingMode: "WaitForFirstConsumer" }],
    ["accepted", { reclaimPolicy: "Delete", allowVolumeExpansion: true, mountOptions: ["ro"] }],
  ]);
  table(
    clusterWide("storage.k8s.io/v1", "VolumeAttributesClass", "gold", { driverName: "a", parameters: { iops: "1" } }),
    [
      ["error", { driverName: "b" }],
      ["error", { "parameters/iops": "2" }],
    ],
  );
  table(clusterWide("networking.k8s.io/v1", "IngressClass", "web", { spec: { controller: "example.com/a" } }), [
    ["error", { "spec/controller": "example.com/b" }],
  ]);
  table(object("v1", "ResourceQuota", "main", { hard: { pods: "9" }, scopes: ["NotBestEffort", "Terminating"] }), [
    ["error", { "spec/scopes": ["Terminating"] }],
    ["accepted", { "spec/scopes": ["Terminating", "NotBestEffort"] }],
  ]);
  const devices = { requests: [{ name: "gpu", exactly: { deviceClassName: "gpu" } }] };
  table(object("resource.k8s.io/v1", "ResourceClaimTemplate", "gpu", { spec: { devices } }), [
    ["error", { "spec/spec/devices/requests/0/exactly/count": 2 }],
    ["accepted", { "spec/spec/devices/requests/0/exactly/count": 1 }],
  ]);
});

describe("a refused update", () => {
  it("points at the field, and offers the earlier value", async () => {
    const base = [workload("StatefulSet", "db", { spec: { serviceName: "db" } })];
    const head = [edited(base[0], { "spec/serviceName": "other" })];
    const report = await judge({ base, head });
    expect(report.lineOf("immutable-field")).toBe("serviceName: other");
    expect((await judge({ base, head: applyFix(head, report.finding("immutable-field").fix) })).errors).toEqual([]);
  });

  it("does not show a value that may be a credential", async () => {
    const job = (value) => [workload("Job", "migrate", { container: { env: [{ name: "TOKEN", value }] } })];
    const finding = (await judge({ base: job("first-token"), head: job("second-token") })).finding("immutable-field");
    expect(finding.message).toContain("env[0].value` is edited");
    expect(JSON.stringify(finding)).not.toContain("-token");
  });

  it("is a warning where recreating the object stops pods, and nothing for a Job", async () => {
    const metadata = { annotations: { "kustomize.toolkit.fluxcd.io/force": "enabled" } };
    const base = [deployment("web", { metadata }), workload("Job", "migrate", { metadata })];
    const report = await judge({ base, head: base.map((each) => edited(each, relabelled)) });
    const found = report.fresh.filter(({ rule }) => rule === "immutable-field");
    expect(found).toMatchObject([{ severity: "warning", object: { name: "web" } }]);
    expect(found[0].message).toContain("All its pods stop at once.");
  });
});
