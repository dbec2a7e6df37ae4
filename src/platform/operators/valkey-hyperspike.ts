import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { claimOfSpec } from "./claims.js";
import { burstable, fixed, type Size, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asStatefulSet, nameOf, podSpec, pods } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const hyperspikeValkey: Operator = {
  product: {
    name: "Valkey Operator (Hyperspike)",
    source: {
      repository: "hyperspike/valkey-operator",
      version: "78116be of 2025-12-30",
      files: ["api/v1/valkey_types.go", "internal/controller/valkey_controller.go"],
    },
    reads: [
      "A Valkey has `nodes` (3 by default) × (`replicas` + 1) pods, with `resources`, `storage`, `nodeSelector` and `tolerations`.",
    ],
    assumes: [
      "Without `resources`, 100m and 128Mi, limited to 150m and 192Mi. Without a size, a claim of 8Gi.",
      "The exporter and the `volumePermissions` container have 50m and 64Mi, limited to 100m and 128Mi.",
    ],
    omits: ["The proxy of `externalAccess`."],
  },
  workloads: [
    {
      type: "hyperspike.io/Valkey",
      read: readValkey,
      uncounted: (root) => uncountedAt(root.at("spec", "externalAccess", "proxy"), "a proxy for external access"),
    },
  ],
};

const SMALL = burstable(["50m", "100m"], ["64Mi", "128Mi"]);

function withScratchSpace({ requests, limits }: Size): Size {
  return { requests: { ...requests, "ephemeral-storage": "50Mi" }, limits: { ...limits, "ephemeral-storage": "2Gi" } };
}

function readValkey(root: Field): Workload[] {
  const spec = root.at("spec");
  const exports = ["prometheus", "serviceMonitor"].map((key) => spec.at(key).flag()).includes(true);
  const nodes = pods({
    ...asStatefulSet(nameOf(root)),
    replicas: exactly((spec.at("nodes").count() ?? 3) * ((spec.at("replicas").count() ?? 0) + 1)),
    spec: podSpec(spec),
    containers: [
      ...when(spec.at("volumePermissions").flag(), fixed("volume-permissions", spec, SMALL, "init")),
      sizedOr("valkey", spec.at("resources"), withScratchSpace(burstable(["100m", "150m"], ["128Mi", "192Mi"]))),
      ...when(exports, fixed("metrics", spec, withScratchSpace(SMALL))),
    ],
    claims: claimOfSpec("valkey-data", spec.at("storage", "spec"), "8Gi"),
    stateful: true,
  });
  return [nodes];
}
