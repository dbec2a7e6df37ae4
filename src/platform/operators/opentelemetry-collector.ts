import type { Field } from "../../kubernetes/field.js";
import { valueAt } from "../../kubernetes/manifest.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimsOf } from "./claims.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDaemonSet, asDeployment, asStatefulSet, nameOf, podSpec, pods, replicasAt } from "./pods.js";

export const openTelemetryCollector: Operator = {
  product: {
    name: "OpenTelemetry Collector",
    source: {
      repository: "open-telemetry/opentelemetry-operator",
      version: "be89444 of 2026-08-21",
      files: [
        "apis/v1beta1/opentelemetrycollector_types.go",
        "apis/v1beta1/common.go",
        "internal/webhook/collector_webhook.go",
        "internal/naming/main.go",
      ],
    },
    reads: [
      "A collector in the modes `deployment`, `statefulset` and `daemonset`: `replicas` or `autoscaler`, `resources`, additional and init containers, claims, scheduling fields and `managementState`.",
      "The target allocator. A collector in `sidecar` mode has no pods of its own.",
    ],
    omits: ["The collector's `config`, such as its memory limiter."],
  },
  workloads: [
    {
      type: "opentelemetry.io/OpenTelemetryCollector",
      read: readCollector,
      sizesOthers: ({ body }) => valueAt(body, ["spec", "mode"]) === "sidecar",
    },
  ],
};

function readCollector(root: Field): Workload[] {
  const spec = root.at("spec");
  const prefix = `${nameOf(root)}-collector`;
  const mode = spec.at("mode").oneOf(["deployment", "statefulset", "daemonset", "sidecar"]) ?? "deployment";
  const collector = sized("otc-container", spec.at("resources"));
  if (mode === "sidecar") return [];
  const replicas = spec.at("replicas");
  // `v1alpha1` also has the bounds beside `replicas`.
  const bound = (key: string): number | undefined => spec.at("autoscaler", key).count() ?? spec.at(key).count();
  const [min = replicas.count() ?? 1, max] = [bound("minReplicas"), bound("maxReplicas")];
  const steady = replicasAt(replicas);
  const controllers = {
    deployment: asDeployment(prefix, spec.at("deploymentUpdateStrategy")),
    statefulset: { ...asStatefulSet(prefix), claims: claimsOf(spec.at("volumeClaimTemplates")) },
    daemonset: asDaemonSet(prefix),
  };
  const collectors = pods({
    ...(max === undefined ? steady : { replicas: { min, max: Math.max(min, max) } }),
    ...controllers[mode],
    spec: podSpec(spec, {
      containers: spec.at("additionalContainers"),
      initContainers: spec.at("initContainers"),
      volumes: spec.at("volumes"),
    }),
    metadata: spec.holding({ labels: root.at("metadata", "labels"), annotations: spec.at("podAnnotations") }),
    containers: [collector],
    rollsOn: [spec.at("image")],
  });
  const allocator = spec.at("targetAllocator");
  const allocators = pods({
    part: "targetallocator",
    ...asDeployment(`${nameOf(root)}-targetallocator`),
    ...replicasAt(allocator.at("replicas")),
    spec: podSpec(allocator),
    containers: [sized("ta-container", allocator.at("resources"))],
    auxiliary: true,
  });
  return unlessPaused(spec.at("managementState").string() === "unmanaged", [
    collectors,
    ...when(allocator.at("enabled").flag(), allocators),
  ]);
}
