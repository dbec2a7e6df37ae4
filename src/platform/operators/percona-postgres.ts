import type { Field } from "../../kubernetes/field.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { readPostgresCluster } from "./crunchy-postgres.js";
import type { Operator } from "./operator.js";
import { enabledSidecars } from "./percona-pods.js";
import { unlessStopped } from "./pods.js";

export const perconaPostgres: Operator = {
  product: {
    name: "Percona Operator for PostgreSQL",
    source: {
      repository: "percona/percona-postgresql-operator",
      version: "adafb34 of 2026-08-21",
      files: ["pkg/apis/pgv2.percona.com/v2/perconapgcluster_types.go"],
    },
    reads: [
      "A PerconaPGCluster, as Crunchy's PostgresCluster from which it is forked, with the PMM client.",
      "`pause`, which stops the pods and keeps the claims, and `unmanaged`.",
    ],
    assumes: ["Where PgBouncer states resources, its reloader is limited to 5m and 16Mi."],
    omits: ["Backup and restore Jobs, `initContainer.resources` and `sidecarPVCs`."],
  },
  workloads: [{ type: "pgv2.percona.com/PerconaPGCluster", read: readCluster }],
};

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const workloads = readPostgresCluster(root, {
    added: "sidecars",
    builtIn: "containers",
    hasBackups: spec.at("backups", "enabled").flag() ?? true,
    monitoring: enabledSidecars(spec.at("pmm"), "pmm-client"),
  });
  return unlessPaused(spec.at("unmanaged").flag(), unlessStopped(spec.at("pause").flag(), workloads));
}
