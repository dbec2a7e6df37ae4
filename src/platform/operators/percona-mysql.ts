import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { code } from "../../prose.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { enabledSidecars, perconaPods } from "./percona-pods.js";
import { asDeployment, nameOf, pods, unlessStopped } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const perconaMySql: Operator = {
  product: {
    name: "Percona Operator for MySQL (XtraDB Cluster)",
    source: {
      repository: "percona/percona-xtradb-cluster-operator",
      version: "b3b0b10 of 2026-03-24",
      files: [
        "pkg/apis/pxc/v1/pxc_types.go",
        "pkg/pxc/app/statefulset/node.go",
        "pkg/pxc/app/statefulset/haproxy.go",
        "pkg/pxc/app/statefulset/proxysql.go",
      ],
    },
    reads: [
      "`pxc`, `haproxy` and `proxysql`: `size`, `resources`, `sidecarResources`, `sidecars`, claims and scheduling fields.",
      "The anti-affinity that keeps each pod on a node of its own by default.",
      "The PMM client, the two log containers, the binary log collector, and `pause`.",
    ],
    omits: ["Backup Jobs, `initContainer.resources`, and the sizes that a `crVersion` below 1.15 corrects."],
  },
  workloads: [{ type: "pxc.percona.com/PerconaXtraDBCluster", read: readCluster, uncounted: backupJobs }],
};

function readCluster(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const pmm = enabledSidecars(spec.at("pmm"), "pmm-client");
  const proxy = (part: string, ...monitors: string[]): Workload[] => {
    const place = spec.at(part);
    const containers = [
      sized(part, place.at("resources")),
      ...monitors.map((each) => sized(each, place.at("sidecarResources"))),
      ...pmm,
    ];
    return when(place.at("enabled").flag(), pods({ ...perconaPods(place, name, part), containers }));
  };
  const containers = [
    sized("pxc", spec.at("pxc", "resources")),
    ...enabledSidecars(spec.at("logcollector"), "logs", "logrotate"),
    ...pmm,
  ];
  const pitr = spec.at("backup", "pitr");
  const collectors = enabledSidecars(pitr, "pitr").map((container) =>
    pods({
      part: "pitr",
      ...asDeployment(`${name}-pitr`),
      replicas: exactly(1),
      spec: pitr.holding({}),
      containers: [container],
    }),
  );
  return unlessStopped(spec.at("pause").flag(), [
    pods({ ...perconaPods(spec.at("pxc"), name, "pxc"), containers, stateful: true }),
    ...proxy("haproxy", "pxc-monit"),
    ...proxy("proxysql", "pxc-monit", "proxysql-monit"),
    ...collectors,
  ]);
}

function backupJobs(root: Field): UncountedPart[] {
  const storages = root.at("spec", "backup", "storages");
  return storages
    .keys()
    .flatMap((key) => uncountedAt(storages.at(key, "resources"), `resources for backups to ${code(key)}`));
}
