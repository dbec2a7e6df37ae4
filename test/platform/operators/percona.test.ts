import { expect, it } from "vitest";
import { counted, edit, scheduledOn } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from the API types of Percona's four operators, and from `deploy/cr.yaml` of the one for MongoDB.

it.each([
  ["PerconaServerMongoDB", { "main/rs0": "4 × 1200m, 1280Mi", "main/rs0-arbiter": "1 × 100m, 128Mi", storage: "24Gi" }],
  ["PerconaXtraDBCluster", { "main/pxc": "3 × 1200m, 1280Mi", "main/haproxy": "2 × 600m, 320Mi", storage: "18Gi" }],
  [
    "PerconaServerMySQL",
    {
      "main/mysql": "3 × 1200m, 1280Mi",
      "main/orc": "3 × 200m, 256Mi",
      "main/haproxy": "2 × 500m, 256Mi",
      storage: "18Gi",
    },
  ],
  [
    "PerconaPGCluster",
    {
      "main/ha": "2 × 1100m, 2304Mi",
      "main/repo-host": "1 × 0, 0",
      "main/pgbouncer": "2 × 105m, 80Mi",
      storage: "25Gi",
    },
  ],
])("counts a %s with its sidecars, and only its claims while it is paused", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
  const { storage, ...paused } = await counted(edit(EXAMPLES[kind], { pause: true }));
  expect([storage, new Set(Object.values(paused).map((each) => each[0]))]).toEqual([expected.storage, new Set("0")]);
});

it.each([
  ["PerconaServerMongoDB", "replsets.0", "rs0", 4],
  ["PerconaXtraDBCluster", "pxc", "pxc", 3],
  ["PerconaServerMySQL", "mysql", "mysql", 3],
])("keeps the pods of a %s apart unless it is told not to", async (kind, path, part, all) => {
  const together = edit(EXAMPLES[kind], { [`${path}.affinity.antiAffinityTopologyKey`]: "none" });
  expect(await scheduledOn(2, EXAMPLES[kind], `main/${part}`)).toBe(2);
  expect(await scheduledOn(2, together, `main/${part}`)).toBe(all);
});

it("adds config servers and routers to a sharded MongoDB", async () => {
  const sharding = { enabled: true, configsvrReplSet: { size: 3 }, mongos: { size: 2, resources: size("1", "1Gi") } };
  expect(await counted(edit(EXAMPLES.PerconaServerMongoDB, { sharding }))).toMatchObject({
    "main/cfg": "3 × 200m, 256Mi",
    "main/mongos": "2 × 1, 1Gi",
  });
});

it("counts XtraDB Cluster's init container where it is the largest", async () => {
  const cluster = edit(EXAMPLES.PerconaXtraDBCluster, { "initContainer.resources": size("1", "128Mi") });
  expect(await counted(cluster)).toMatchObject({ "main/haproxy": "2 × 1, 320Mi" });
});

it("runs no orchestrator under group replication", async () => {
  expect(await counted(edit(EXAMPLES.PerconaServerMySQL, { "mysql.clusterType": undefined }))).not.toHaveProperty(
    "main/orc",
  );
});
