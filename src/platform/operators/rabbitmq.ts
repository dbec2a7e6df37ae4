import type { Field } from "../../kubernetes/field.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimsOf, volume } from "./claims.js";
import { burstable, fixed, guaranteed, sizedOr } from "./containers.js";
import type { Operator } from "./operator.js";
import { asStatefulSet, nameOf, podSpec, pods, replicasAt } from "./pods.js";

export const rabbitMq: Operator = {
  product: {
    name: "RabbitMQ Cluster Operator",
    source: {
      repository: "rabbitmq/cluster-operator",
      version: "06cda8e of 2026-08-06",
      files: ["api/v1beta1/rabbitmqcluster_types.go", "internal/resource/statefulset.go"],
    },
    reads: [
      "`replicas`, `resources`, `persistence`, `affinity` and `tolerations`. A `storage` of 0 makes no claim.",
      "`override.statefulSet`: its replicas and claims replace those, and its pod template is merged by container name.",
      "The label `rabbitmq.com/pauseReconciliation`.",
    ],
    assumes: [
      "Without `resources`, 1 CPU and 2Gi, limited to 2 CPU and 2Gi. Without `storage`, 10Gi.",
      "An init container of 20m and 64Mi.",
    ],
    omits: ["The Vault credential updater."],
  },
  workloads: [{ type: "rabbitmq.com/RabbitmqCluster", read: readCluster }],
};

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const override = spec.at("override", "statefulSet", "spec");
  const patch = override.at("template", "spec");
  const either = (key: string, over: Field): Field => (over.at(key).present ? over : spec).at(key);
  const persistence = spec.at("persistence");
  const data = volume("persistence", persistence.at("storage"), persistence.at("storageClassName").scalar(), "10Gi");
  const overridden = claimsOf(override.at("volumeClaimTemplates"));
  const servers = pods({
    ...replicasAt(either("replicas", override)),
    ...asStatefulSet(`${nameOf(root)}-server`),
    spec: podSpec(patch, {
      affinity: either("affinity", patch),
      tolerations: either("tolerations", patch),
      containers: patch.at("containers"),
      initContainers: patch.at("initContainers"),
    }),
    metadata: override.at("template", "metadata"),
    labels: { "app.kubernetes.io/name": nameOf(root), "app.kubernetes.io/component": "rabbitmq" },
    containers: [
      fixed("setup-container", spec, guaranteed({ cpu: "20m", memory: "64Mi" }), "init"),
      sizedOr("rabbitmq", spec.at("resources"), burstable(["1", "2"], ["2Gi", "2Gi"])),
    ],
    claims: data.length > 0 && overridden.length > 0 ? overridden : data,
    stateful: true,
  });
  return unlessPaused(root.at("metadata", "labels", "rabbitmq.com/pauseReconciliation").scalar() === "true", [servers]);
}
