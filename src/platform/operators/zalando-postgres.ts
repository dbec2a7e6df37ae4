import { type Field, readAmounts } from "../../kubernetes/field.js";
import { amountOf, larger, mapAmounts, NO_RESOURCES, only, type ResourceList } from "../../kubernetes/resources.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { volume } from "./claims.js";
import { type Bounds, burstable, filledIn, type OwnContainer, resized, type Size, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDeployment, asStatefulSet, nameOf, podSpec, pods, replicasAt } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const zalandoPostgres: Operator = {
  product: {
    name: "Postgres Operator (Zalando)",
    source: {
      repository: "zalando/postgres-operator",
      version: "a7aaad0 of 2026-07-30",
      files: ["pkg/cluster/k8sres.go", "pkg/cluster/connection_pooler.go", "charts/postgres-operator/values.yaml"],
    },
    reads: [
      "A postgresql's `numberOfInstances`, `resources`, `volume`, `sidecars`, `initContainers` and scheduling fields.",
      "The connection poolers of the primary and of the replicas.",
      "A limit below its request is raised to it, as the operator does.",
    ],
    assumes: [
      "The chart's settings. Postgres and each sidecar get 100m and 100Mi, limited to 1 CPU and 500Mi, for each value that they leave out. Postgres' limits are at least 250m and 250Mi.",
      "A pooler has 2 pods of 500m and 100Mi, limited to 1 CPU and 100Mi.",
    ],
    omits: [
      "The OperatorConfiguration, with its global sidecars, instance bounds and anti-affinity.",
      "The logical backup's CronJob.",
    ],
  },
  workloads: [
    {
      type: "acid.zalan.do/postgresql",
      read: readPostgresql,
      uncounted: (root) => uncountedAt(root.at("spec", "enableLogicalBackup"), "a CronJob for logical backups"),
    },
  ],
};

const DEFAULT_SIZE = burstable(["100m", "1"], ["100Mi", "500Mi"]);
const POOLER_SIZE = burstable(["500m", "1"], ["100Mi", "100Mi"]);
const LEAST_LIMITS = { cpu: "250m", memory: "250Mi" };

function readPostgresql(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const sidecars = spec
    .at("sidecars")
    .items()
    .map((each) => generated(each.at("name").scalar() ?? "", each.at("resources"), DEFAULT_SIZE));
  const affinity = spec.holding({ nodeAffinity: spec.at("nodeAffinity") });
  const instances = pods({
    ...replicasAt(spec.at("numberOfInstances"), 0),
    ...asStatefulSet(name),
    spec: podSpec(spec, {
      affinity,
      priorityClassName: spec.at("podPriorityClassName"),
      initContainers: spec.at("initContainers"),
    }),
    metadata: spec.holding({ annotations: spec.at("podAnnotations") }),
    labels: { application: "spilo", "cluster-name": name },
    containers: [generated("postgres", spec.at("resources"), DEFAULT_SIZE, LEAST_LIMITS), ...sidecars],
    claims: volume("pgdata", spec.at("volume", "size"), spec.at("volume", "storageClass").scalar() || undefined),
    stateful: true,
  });
  const settings = spec.at("connectionPooler");
  const pooler = (part: string): Workload =>
    pods({
      part,
      ...asDeployment(`${name}-${part}`),
      replicas: exactly(Math.max(1, settings.at("numberOfInstances").count() ?? 2)),
      replicasPath: settings.at("numberOfInstances").path,
      spec: settings.holding({ tolerations: spec.at("tolerations"), affinity }),
      containers: [generated("connection-pooler", settings.at("resources"), POOLER_SIZE)],
    });
  return [
    instances,
    ...when(spec.at("enableConnectionPooler").flag() ?? settings.present, pooler("pooler")),
    ...when(spec.at("enableReplicaConnectionPooler").flag(), pooler("pooler-repl")),
  ];
}

/** Mirrors `generateResourceRequirements`, to which 0 is no value. */
function generated(name: string, resources: Field, defaults: Size, leastLimits = {}): OwnContainer {
  const withLimitsRaised = ({ requests, limits }: Bounds, least: ResourceList): Bounds => ({
    requests,
    limits: mapAmounts(limits, (limit, key) => larger(limit, larger(amountOf(requests, key), amountOf(least, key)))),
  });
  const written = sized(name, resources);
  const nonZero = (list: ResourceList): ResourceList => only(list, (key) => amountOf(list, key) > 0n);
  const stated = {
    ...written,
    ...withLimitsRaised({ requests: nonZero(written.requests), limits: nonZero(written.limits) }, NO_RESOURCES),
  };
  const filled = filledIn(stated, defaults);
  return resized(filled, withLimitsRaised(filled, readAmounts(leastLimits)));
}
