import { expect, it } from "vitest";
import { counted, edit } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from the PostgresCluster CRD and `internal/pgbouncer/reconcile.go` of CrunchyData/postgres-operator.

const { PostgresCluster } = EXAMPLES;

it("runs the instances, a repository host, and PgBouncer with its reloader", async () => {
  expect(await counted(PostgresCluster)).toEqual({
    "main/ha": "2 × 1, 2Gi",
    "main/repo-host": "1 × 0, 0",
    "main/pgbouncer": "2 × 105m, 80Mi",
    storage: "25Gi",
  });
});

it("has a repository host only where a repository is a volume", async () => {
  const pods = await counted(edit(PostgresCluster, { "backups.pgbackrest.repos": [{ name: "repo1", s3: {} }] }));
  expect(Object.keys(pods).sort()).toEqual(["main/ha", "main/pgbouncer", "storage"]);
});

it("adds the sidecars' resources to each instance", async () => {
  const resources = size("100m", "128Mi");
  const sidecars = {
    "instances.0.sidecars": { replicaCertCopy: { resources } },
    "backups.pgbackrest.sidecars": { pgbackrest: { resources } },
    "monitoring.pgmonitor.exporter": { resources },
  };
  expect(await counted(edit(PostgresCluster, sidecars))).toMatchObject({ "main/ha": "2 × 1300m, 2432Mi" });
});

it("keeps the claims when it is shut down", async () => {
  expect(await counted(edit(PostgresCluster, { shutdown: true }))).toMatchObject({
    "main/ha": "0 × 1, 2Gi",
    storage: "25Gi",
  });
});
