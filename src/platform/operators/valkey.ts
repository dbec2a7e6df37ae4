import type { Field } from "../../kubernetes/field.js";
import { ONE_BY_ONE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { volume } from "./claims.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { nameOf, podSpec, pods } from "./pods.js";

export const valkey: Operator = {
  product: {
    name: "Valkey Operator",
    source: {
      repository: "valkey-io/valkey-operator",
      version: "c33988f of 2026-08-18",
      files: ["api/v1alpha1/valkeycluster_types.go", "internal/controller/valkeynode_resources.go"],
    },
    reads: [
      "A ValkeyCluster has `shards` × (`replicas` + 1) pods, with `resources`, `persistence` and `scheduling`.",
      "The exporter, which runs unless `exporter` is set without `enabled`, and `containers`, merged by name.",
    ],
    omits: ["`scheduling.node` and `scheduling.zone`."],
  },
  workloads: [{ type: "valkey.io/ValkeyCluster", read: readCluster }],
};

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const [exporter, persistence] = [spec.at("exporter"), spec.at("persistence")];
  const nodes = pods({
    replicas: exactly((spec.at("shards").count() ?? 0) * ((spec.at("replicas").count() ?? 0) + 1)),
    strategy: ONE_BY_ONE,
    podName: { prefix: `valkey-${nameOf(root)}`, ending: /^-\d+-\d+-(0|[a-z0-9]+-[a-z0-9]{5})$/ },
    spec: podSpec(spec.at("scheduling"), { containers: spec.at("containers") }),
    containers: [
      sized("server", spec.at("resources")),
      ...when(exporter.at("enabled").flag() ?? !exporter.present, sized("metrics-exporter", exporter.at("resources"))),
    ],
    claims: volume("data", persistence.at("size"), persistence.at("storageClassName").scalar()),
    stateful: true,
  });
  return [nodes];
}
