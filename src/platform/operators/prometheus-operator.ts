import type { Operator } from "./operator.js";
import { type PodSet, podSetKind } from "./pod-sets.js";

const monitoring = (container: string): PodSet => ({
  replicas: "replicas",
  shards: "shards",
  podSpec: "",
  containers: { [container]: "resources", "thanos-sidecar": "thanos.resources" },
  claimTemplates: ["storage.volumeClaimTemplate", "storage.ephemeral.volumeClaimTemplate"],
});

export const prometheusOperator: Operator = {
  workloads: [
    podSetKind("monitoring.coreos.com/Prometheus", [{ ...monitoring("prometheus"), stateful: true }]),
    podSetKind("monitoring.coreos.com/Alertmanager", [
      { ...monitoring("alertmanager"), defaults: { requests: { memory: "200Mi" } }, stateful: true },
    ]),
  ],
};
