import type { Field } from "../../kubernetes/field.js";
import { NONE, ONE_BY_ONE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimOfSpec } from "./claims.js";
import { isSized, type OwnContainer, sized, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, nameOf, type Pods, podSpec, pods, replicasAt, unlessStopped } from "./pods.js";

export const crunchyPostgres: Operator = {
  product: {
    name: "Crunchy Postgres for Kubernetes",
    source: {
      repository: "CrunchyData/postgres-operator",
      version: "0fbac30 of 2026-08-20",
      files: [
        "internal/postgres/reconcile.go",
        "internal/pgbackrest/reconcile.go",
        "internal/pgbouncer/reconcile.go",
        "internal/controller/postgrescluster/pgbackrest.go",
      ],
    },
    reads: [
      "Each of a PostgresCluster's `instances`, with its data, WAL and tablespace claims, and the sidecars for certificates, pgBackRest, the exporter and instrumentation.",
      "The pgBackRest repository host and its claims, where a repository is a volume. PgBouncer.",
      "`shutdown`, which stops the pods and keeps the claims, and `paused`.",
    ],
    assumes: ["Where PgBouncer states resources, its reloader is limited to 5m and 16Mi."],
    omits: ["Backup and restore Jobs, pgAdmin, and volumes that grow by themselves."],
  },
  workloads: [{ type: "postgres-operator.crunchydata.com/PostgresCluster", read: readCluster }],
};

/** What differs between Crunchy's operator and Percona's fork of it. */
export interface Dialect {
  /** The key of the containers that the user adds. */
  readonly added: string;
  /** The key of the settings of the operator's own sidecars. */
  readonly builtIn: string;
  readonly hasBackups: boolean;
  readonly monitoring: readonly OwnContainer[];
}

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const [exporter, instrumentation] = [spec.at("monitoring", "pgmonitor", "exporter"), spec.at("instrumentation")];
  const workloads = readPostgresCluster(root, {
    added: "containers",
    builtIn: "sidecars",
    hasBackups: spec.at("backups", "pgbackrest").present,
    monitoring: [
      ...when(exporter.present && !instrumentation.present, sized("exporter", exporter.at("resources"))),
      ...when(instrumentation.present, sized("collector", instrumentation.at("resources"))),
    ],
  });
  return unlessPaused(spec.at("paused").flag(), unlessStopped(spec.at("shutdown").flag(), workloads));
}

export function readPostgresCluster(root: Field, { added, builtIn, hasBackups, monitoring }: Dialect): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const backups = spec.at("backups", "pgbackrest");
  const backupSidecars = backups.at(backups.at(builtIn).present ? builtIn : "sidecars");
  const backupReloader = sized("pgbackrest-config", backupSidecars.at("pgbackrestConfig", "resources"));
  const backupServer = sized("pgbackrest", backupSidecars.at("pgbackrest", "resources"));
  const placed = (place: Field): Pick<Pods, "spec" | "metadata"> => ({
    spec: podSpec(place, { containers: place.at(added), initContainers: place.at("initContainers") }),
    metadata: place.at("metadata"),
  });

  const instances = spec
    .at("instances")
    .items()
    .map((set, index) => {
      const part = set.at("name").scalar() || String(index).padStart(2, "0");
      return pods({
        part,
        ...replicasAt(set.at("replicas")),
        ...placed(set),
        strategy: ONE_BY_ONE,
        podName: { prefix: `${name}-${part}`, ending: /^-[a-z0-9]{4}-0$/ },
        labels: {
          "postgres-operator.crunchydata.com/cluster": name,
          "postgres-operator.crunchydata.com/instance-set": part,
        },
        containers: [
          sized("database", set.at("resources")),
          sized("replication-cert-copy", set.at(builtIn, "replicaCertCopy", "resources")),
          ...when(hasBackups, backupServer, backupReloader),
          ...monitoring,
        ],
        claims: [
          ...claimOfSpec("pgdata", set.at("dataVolumeClaimSpec")),
          ...claimOfSpec("pgwal", set.at("walVolumeClaimSpec")),
          ...set
            .at("tablespaceVolumes")
            .items()
            .flatMap((each) => claimOfSpec(each.at("name").scalar() ?? "", each.at("dataVolumeClaimSpec"))),
        ],
        stateful: true,
      });
    });
  const repositories = backups
    .at("repos")
    .items()
    .flatMap((repo) => claimOfSpec(repo.at("name").scalar() ?? "", repo.at("volume", "volumeClaimSpec")));
  const repoHost = pods({
    part: "repo-host",
    ...asStatefulSet(`${name}-repo-host`),
    replicas: exactly(1),
    ...placed(backups.at("repoHost")),
    containers: [sized("pgbackrest", backups.at("repoHost", "resources")), backupReloader],
    claims: repositories,
  });
  const proxy = spec.at("proxy", "pgBouncer");
  const bouncer = sized("pgbouncer", proxy.at("resources"));
  const reloaderSize = isSized(bouncer) ? { limits: { cpu: "5m", memory: "16Mi" } } : {};
  const bouncers = pods({
    part: "pgbouncer",
    ...asDeployment(`${name}-pgbouncer`),
    strategy: { surge: { percent: 25 }, unavailable: NONE },
    ...replicasAt(proxy.at("replicas")),
    ...placed(proxy),
    containers: [bouncer, sizedOr("pgbouncer-config", proxy.at(builtIn, "pgbouncerConfig", "resources"), reloaderSize)],
  });
  return [...instances, ...when(hasBackups && repositories.length > 0, repoHost), ...when(proxy.present, bouncers)];
}
