import type { Field } from "../../kubernetes/field.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimOf } from "./claims.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { annotation, asStatefulSet, nameOf, type Pods, podSpec, pods, replicasAt } from "./pods.js";

export const opstreeRedis: Operator = {
  product: {
    name: "Redis Operator (Opstree)",
    source: {
      repository: "OT-CONTAINER-KIT/redis-operator",
      version: "5dd04e1 of 2026-08-22",
      files: [
        "api/rediscluster/v1beta2/rediscluster_types.go",
        "internal/k8sutils/statefulset.go",
        "internal/k8sutils/redis-cluster.go",
      ],
    },
    reads: [
      "Redis, RedisReplication with its `sentinel`, RedisSentinel, and RedisCluster, which has `clusterSize` leaders and as many followers.",
      "`kubernetesConfig.resources` or a role's own, the exporter, `sidecars`, `initContainer` and scheduling fields.",
      "`storage`. A RedisCluster has data claims only with `persistenceEnabled`, and `node-conf` claims with `nodeConfVolume`.",
      "The `skip-reconcile` annotations.",
    ],
    omits: ["The init container of the feature gate `GenerateConfigInInitContainer`, which is no larger than Redis."],
  },
  workloads: Object.entries({
    Redis: (root: Field) => [pods({ ...servers(root, nameOf(root)), replicas: exactly(1) })],
    RedisReplication: readReplication,
    RedisSentinel: readSentinel,
    RedisCluster: readCluster,
  }).map(([kind, read]) => ({
    type: `redis.redis.opstreelabs.in/${kind}`,
    read: (root) =>
      unlessPaused(annotation(root, `${kind.toLowerCase()}.opstreelabs.in/skip-reconcile`) === "true", read(root)),
  })),
};

/** @param role where a cluster's leaders or followers have their own settings */
function servers(root: Field, name: string, role?: Field): Omit<Pods, "replicas"> {
  const spec = root.at("spec");
  const shared = sized(name, spec.at("kubernetesConfig", "resources"));
  const [exporter, init] = [spec.at("redisExporter"), spec.at("initContainer")];
  return {
    ...asStatefulSet(name),
    spec: podSpec(role ?? spec, { priorityClassName: spec.at("priorityClassName"), containers: spec.at("sidecars") }),
    labels: { app: name },
    containers: [
      ...when(init.at("enabled").flag(), sized(`init${name}`, init.at("resources"), "init")),
      role?.at("resources").present ? sized(name, role.at("resources")) : shared,
      ...when(exporter.at("enabled").flag(), sized("redis-exporter", exporter.at("resources"))),
    ],
    claims: claimOf(spec.at("storage", "volumeClaimTemplate")),
    stateful: true,
  };
}

function readReplication(root: Field): Workload[] {
  const sentinel = root.at("spec", "sentinel");
  const sentinels = pods({
    part: "sentinel",
    ...asStatefulSet(`${nameOf(root)}-s`),
    ...replicasAt(sentinel.at("size"), 0),
    spec: podSpec(sentinel),
    containers: [sized("sentinel", sentinel.at("resources"))],
  });
  return [
    pods({ ...servers(root, nameOf(root)), ...replicasAt(root.at("spec", "clusterSize")) }),
    ...when(sentinel.present, sentinels),
  ];
}

function readSentinel(root: Field): Workload[] {
  return [
    pods({
      ...servers(root, `${nameOf(root)}-sentinel`),
      ...replicasAt(root.at("spec", "clusterSize"), 3),
      stateful: false,
    }),
  ];
}

function readCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const storage = spec.at("storage");
  const everyRole = replicasAt(spec.at("clusterSize"), 0);
  const claims = [
    ...when(storage.at("nodeConfVolume").flag(), ...claimOf(storage.at("nodeConfVolumeClaimTemplate"), "node-conf")),
    ...when(spec.at("persistenceEnabled").flag(), ...claimOf(storage.at("volumeClaimTemplate"))),
  ];
  return Object.entries({ leader: "redisLeader", follower: "redisFollower" }).map(([part, key]) => {
    const own = spec.at(key, "replicas");
    const replicas = own.present ? replicasAt(own) : everyRole;
    return pods({ ...servers(root, `${nameOf(root)}-${part}`, spec.at(key)), ...replicas, part, claims });
  });
}
