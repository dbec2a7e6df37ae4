import type { Field } from "../../kubernetes/field.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { type OwnContainer, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { enabledSidecars, perconaPods } from "./percona-pods.js";
import { asDeployment, nameOf, type Pods, pods, unlessStopped } from "./pods.js";
import { uncountedIfEnabled } from "./uncounted.js";

export const perconaServerMySql: Operator = {
  product: {
    name: "Percona Operator for MySQL (Percona Server)",
    source: {
      repository: "percona/percona-server-mysql-operator",
      version: "9adfefa of 2026-08-21",
      files: [
        "api/v1/perconaservermysql_types.go",
        "pkg/mysql/mysql.go",
        "pkg/haproxy/haproxy.go",
        "pkg/orchestrator/orchestrator.go",
        "pkg/router/router.go",
      ],
    },
    reads: [
      "`mysql`, HAProxy, the router, and the orchestrator of an `async` cluster: `size`, `resources`, claims and scheduling fields.",
      "The anti-affinity that keeps each MySQL and orchestrator pod on a node of its own by default.",
      "The containers for backups, the heartbeat, monitoring and PMM, and `pause`.",
    ],
    omits: ["The binary log server, backup Jobs and `initContainer.resources`."],
  },
  workloads: [
    {
      type: "ps.percona.com/PerconaServerMySQL",
      read: readCluster,
      uncounted: (root) => uncountedIfEnabled(root.at("spec", "backup", "pitr"), "a binary log server"),
    },
  ],
};

function readCluster(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const [mysql, orchestrator, toolkit] = [spec.at("mysql"), spec.at("orchestrator"), spec.at("toolkit")];
  const [haproxy, router] = [spec.at("proxy", "haproxy"), spec.at("proxy", "router")];
  const [wanted, optional] = [orchestrator.at("enabled").flag(), spec.at("unsafeFlags", "orchestrator").flag()];
  // Mirrors `OrchestratorEnabled`.
  const orchestrated = mysql.at("clusterType").string() === "async" && (wanted || !optional);
  const pmm = enabledSidecars(spec.at("pmm"), "pmm-client");
  const proxy = (place: Field, part: string, ...others: OwnContainer[]): Pods => ({
    ...perconaPods(place, name, part, "none"),
    containers: [sized(part, place.at("resources")), ...others],
  });
  const servers = pods({
    ...perconaPods(mysql, name, "mysql"),
    containers: [
      sized("mysql", mysql.at("resources")),
      ...enabledSidecars(spec.at("backup"), "xtrabackup"),
      ...when(toolkit.present && orchestrated, sized("pt-heartbeat", toolkit.at("resources"))),
      ...pmm,
    ],
    stateful: true,
  });
  const orchestrators = pods({
    ...perconaPods(orchestrator, name, "orc"),
    containers: ["orchestrator", "mysql-monit"].map((each) => sized(each, orchestrator.at("resources"))),
  });
  const monitor = sized("mysql-monit", haproxy.at("sidecarResources", "mysql-monit"));
  return unlessStopped(spec.at("pause").flag(), [
    servers,
    ...when(orchestrated, orchestrators),
    ...when(haproxy.at("enabled").flag(), pods(proxy(haproxy, "haproxy", monitor, ...pmm))),
    ...when(router.at("enabled").flag(), pods({ ...proxy(router, "router"), ...asDeployment(`${name}-router`) })),
  ]);
}
