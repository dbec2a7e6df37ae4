import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimOfSpec, sizeOrSpec } from "./claims.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, HOSTNAME_KEY, nameOf, type Pods, podSpec, pods, replicasAt } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const mariaDb: Operator = {
  product: {
    name: "MariaDB Operator",
    source: {
      repository: "mariadb-operator/mariadb-operator",
      version: "8970edf of 2026-07-21",
      files: [
        "api/v1alpha1/mariadb_types.go",
        "api/v1alpha1/mariadb_galera_types.go",
        "pkg/builder/container_builder.go",
      ],
    },
    reads: [
      "A MariaDB's `replicas`, `resources`, `storage`, sidecar and init containers, scheduling fields with `antiAffinityEnabled`, and `suspend`.",
      "The agent and init container of Galera and of replication, and the exporter's pod.",
      "A MaxScale's `replicas`, `resources` and configuration claim.",
    ],
    assumes: ["Galera and MaxScale keep their configuration in a claim of 100Mi for each pod."],
    omits: ["The Jobs of backups, restores and initialisation, and a `maxScale` inside a MariaDB."],
  },
  workloads: [
    {
      type: "k8s.mariadb.com/MariaDB",
      read: readMariaDb,
      uncounted: (root) => uncountedAt(root.at("spec", "maxScale"), "an embedded MaxScale"),
    },
    { type: "k8s.mariadb.com/MaxScale", read: readMaxScale },
  ],
};

function servers(root: Field): Pods {
  const spec = root.at("spec");
  const keepsApart =
    spec.at("affinity", "antiAffinityEnabled").flag() && !spec.at("affinity", "podAntiAffinity").present;
  return {
    ...replicasAt(spec.at("replicas")),
    ...asStatefulSet(nameOf(root)),
    spec: podSpec(spec, { containers: spec.at("sidecarContainers"), initContainers: spec.at("initContainers") }),
    metadata: spec.at("podMetadata"),
    labels: { "app.kubernetes.io/instance": nameOf(root) },
    oneInEach: keepsApart ? HOSTNAME_KEY : undefined,
  };
}

function withExporter(root: Field, own: Workload): Workload[] {
  const metrics = root.at("spec", "metrics");
  const exporter = pods({
    part: "metrics",
    ...asDeployment(`${nameOf(root)}-metrics`),
    replicas: exactly(1),
    spec: podSpec(metrics.at("exporter")),
    containers: [sized("exporter", metrics.at("exporter", "resources"))],
  });
  return unlessPaused(root.at("spec", "suspend").flag(), [own, ...when(metrics.at("enabled").flag(), exporter)]);
}

function readMariaDb(root: Field): Workload[] {
  const spec = root.at("spec");
  const [storage, galera] = [spec.at("storage"), spec.at("galera")];
  const [topology] = [galera, spec.at("replication")].filter((each) => each.at("enabled").flag());
  const dataPlane = topology
    ? [
        sized("init", topology.at("initContainer", "resources"), "init"),
        sized("agent", topology.at("agent", "resources")),
      ]
    : [];
  const data = sizeOrSpec(
    "storage",
    storage.at("size"),
    storage.at("storageClassName"),
    storage.at("volumeClaimTemplate"),
  );
  const ownsConfiguration = !galera.at("config", "reuseStorageVolume").flag() && topology === galera;
  const claims = [
    ...when(!storage.at("ephemeral").flag(), ...data),
    ...when(ownsConfiguration, ...claimOfSpec("galera", galera.at("config", "volumeClaimTemplate"), "100Mi")),
  ];
  const containers = [sized("mariadb", spec.at("resources")), ...dataPlane];
  return withExporter(root, pods({ ...servers(root), containers, claims, stateful: true }));
}

function readMaxScale(root: Field): Workload[] {
  const spec = root.at("spec");
  const claims = claimOfSpec("storage", spec.at("config", "volumeClaimTemplate"), "100Mi");
  return withExporter(root, pods({ ...servers(root), containers: [sized("maxscale", spec.at("resources"))], claims }));
}
