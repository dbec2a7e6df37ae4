import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { type OwnContainer, sized, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { enabledSidecars, perconaPods } from "./percona-pods.js";
import { asDeployment, nameOf, pods, unlessStopped } from "./pods.js";

export const perconaXtraDb: Operator = {
  product: {
    name: "Percona Operator for MySQL (XtraDB Cluster)",
    source: {
      repository: "percona/percona-xtradb-cluster-operator",
      version: "b3b0b10 of 2026-03-24",
      files: [
        "pkg/apis/pxc/v1/pxc_types.go",
        "pkg/pxc/app/statefulset/init.go",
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
    assumes: ["Without `initContainer.resources`, the init container is limited to 50m and 50M."],
    omits: ["Backup Jobs, and the sizes that a `crVersion` below 1.15 corrects."],
  },
  workloads: [{ type: "pxc.percona.com/PerconaXtraDBCluster", read: readCluster }],
};

function readCluster(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const pmm = enabledSidecars(spec.at("pmm"), "pmm-client");
  const init = (part: string): OwnContainer =>
    sizedOr(`${part}-init`, spec.at("initContainer", "resources"), { limits: { cpu: "50m", memory: "50M" } }, "init");
  const proxy = (part: string, ...monitors: string[]): Workload[] => {
    const place = spec.at(part);
    const containers = [
      init(part),
      sized(part, place.at("resources")),
      ...monitors.map((each) => sized(each, place.at("sidecarResources"))),
      ...pmm,
    ];
    return when(place.at("enabled").flag(), pods({ ...perconaPods(place, name, part), containers }));
  };
  const containers = [
    init("pxc"),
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
      containers: [init("pitr"), container],
    }),
  );
  return unlessStopped(spec.at("pause").flag(), [
    pods({ ...perconaPods(spec.at("pxc"), name, "pxc"), containers, stateful: true }),
    ...proxy("haproxy", "pxc-monit"),
    ...proxy("proxysql", "pxc-monit", "proxysql-monit"),
    ...collectors,
  ]);
}
