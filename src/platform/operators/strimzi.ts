import { typeOf } from "../../kubernetes/classes.js";
import type { Field } from "../../kubernetes/field.js";
import { isObject, type JsonObject, type Manifest, valueAt, withValue } from "../../kubernetes/manifest.js";
import { RECREATE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { Replacement, UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { unlessPaused } from "./assumptions.js";
import { borrow } from "./borrowed-fields.js";
import { volume } from "./claims.js";
import { type OwnContainer, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { annotation, asDeployment, asStatefulSet, nameOf, type Pods, podSpec, pods, replicasAt } from "./pods.js";

export const strimzi: Operator = {
  product: {
    name: "Strimzi",
    source: {
      repository: "strimzi/strimzi-kafka-operator",
      version: "0.45.0, 0.51.0, 1.0.0 and 8541da1 of 2026-08-22",
      files: [
        "cluster-operator/src/main/java/io/strimzi/operator/cluster/model/KafkaPool.java",
        "cluster-operator/src/main/java/io/strimzi/operator/cluster/model/KafkaCluster.java",
        "CHANGELOG.md",
      ],
    },
    reads: [
      "`replicas`, `resources`, `storage` and `template.pod` of KafkaNodePool, KafkaConnect, KafkaMirrorMaker2 and KafkaBridge.",
      "A Kafka's own brokers where it uses no node pools, its ZooKeeper, entity operator, Cruise Control and exporter.",
      "A node pool inherits `template.pod` from its Kafka. It inherits `resources` only from a `v1beta2` Kafka, since Strimzi 1.0 no longer passes them on.",
      "The annotation `strimzi.io/pause-reconciliation`.",
    ],
    omits: ["`jvmOptions`, the node affinity that `rack` adds, and Kafka Connect's build pod."],
  },
  workloads: [
    {
      type: "kafka.strimzi.io/Kafka",
      read: readKafka,
      resolve: withNodePools,
      uncounted: ignoredResources,
      sizesOthers: ({ body }) => !isV1(body),
    },
    { type: "kafka.strimzi.io/KafkaNodePool", read: readNodePool, resolve: fromKafka },
    { type: "kafka.strimzi.io/KafkaConnect", read: (root) => readClient(root, "connect", 3, asStatefulSet) },
    { type: "kafka.strimzi.io/KafkaMirrorMaker2", read: (root) => readClient(root, "mirrormaker2", 3, asStatefulSet) },
    { type: "kafka.strimzi.io/KafkaBridge", read: (root) => readClient(root, "bridge", 1, asDeployment) },
  ],
};

const NODE_POOLS = "strimzi.io/node-pools";
const CLUSTER_LABEL = "strimzi.io/cluster";

function isV1(body: unknown): boolean {
  return valueAt(body, ["apiVersion"]) === "kafka.strimzi.io/v1";
}

function component(place: Field, container: string): Omit<Pods, "replicas"> {
  const pod = place.at("template", "pod");
  return { spec: podSpec(pod), metadata: pod.at("metadata"), containers: [sized(container, place.at("resources"))] };
}

function nodes(place: Field, container: string, cluster: string, prefix: string): Pods {
  const storage = place.at("storage");
  const claims = [storage, ...storage.at("volumes").items()].flatMap((each) => {
    const claim = volume(each.path.slice(-2).join("."), each.at("size"), each.at("class").scalar());
    return when(each.at("type").string() !== "ephemeral", ...claim);
  });
  return {
    ...component(place, container),
    ...replicasAt(place.at("replicas")),
    ...asStatefulSet(prefix),
    labels: { [CLUSTER_LABEL]: cluster, "strimzi.io/name": `${cluster}-${container}` },
    claims,
    stateful: true,
  };
}

function readKafka(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const usesPools = annotation(root, NODE_POOLS)?.toLowerCase() === "enabled" || isV1(root.value);
  const quorum = (part: string): Workload => pods({ ...nodes(spec.at(part), part, name, `${name}-${part}`), part });
  const single = (part: string, key: string, more: Partial<Pods> = {}): Workload[] =>
    when(
      spec.at(key).present,
      pods({
        ...component(spec.at(key), part),
        ...asDeployment(`${name}-${part}`),
        replicas: exactly(1),
        part,
        ...more,
      }),
    );
  const entity = (container: string, key: string): OwnContainer[] =>
    when(spec.at("entityOperator", key).present, sized(container, spec.at("entityOperator", key, "resources")));
  const containers = [...entity("topic-operator", "topicOperator"), ...entity("user-operator", "userOperator")];
  return paused(root, [
    ...when(!usesPools && spec.at("kafka", "replicas").present, quorum("kafka")),
    ...when(spec.at("zookeeper").present && annotation(root, "strimzi.io/kraft") !== "enabled", quorum("zookeeper")),
    ...when(containers.length > 0, ...single("entity-operator", "entityOperator", { containers, strategy: RECREATE })),
    ...single("cruise-control", "cruiseControl"),
    ...single("kafka-exporter", "kafkaExporter"),
  ]);
}

function ignoredResources(root: Field): UncountedPart[] {
  const { present, path } = root.at("spec", "kafka", "resources");
  const predicate = "sets `kafka.resources`, which the `v1` API does not have. Set `resources` in each KafkaNodePool.";
  return when(present && isV1(root.value), { path, predicate });
}

function readNodePool(root: Field): Workload[] {
  const cluster = root.at("metadata", "labels", CLUSTER_LABEL).scalar() ?? "";
  const pool = nodes(root.at("spec"), "kafka", cluster, `${cluster}-${nameOf(root)}`);
  return [pods({ ...pool, labels: { ...pool.labels, "strimzi.io/pool-name": nameOf(root) } })];
}

function readClient(root: Field, container: string, replicas: number, controller: typeof asStatefulSet): Workload[] {
  const spec = root.at("spec");
  const named = controller(`${nameOf(root)}-${container}`);
  return paused(root, [
    pods({ ...component(spec, container), ...replicasAt(spec.at("replicas"), replicas), ...named }),
  ]);
}

function paused(root: Field, workloads: Workload[]): Workload[] {
  return unlessPaused(annotation(root, "strimzi.io/pause-reconciliation") === "true", workloads);
}

/** Since 0.48 a Kafka uses its node pools without the annotation, and one without ZooKeeper has always needed them. */
function withNodePools(kafka: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const isOwnPool = (each: Manifest): boolean =>
    typeOf(each) === "kafka.strimzi.io/KafkaNodePool" && clusterOf(each) === kafka.name;
  const hasOwnBrokers = valueAt(kafka.body, ["spec", "kafka", "replicas"]) !== undefined;
  if (!hasOwnBrokers || valueAt(kafka.body, ["spec", "zookeeper"]) || !manifests.some(isOwnPool)) return [];
  const body = withValue(kafka.body, ["metadata", "annotations", NODE_POOLS], "enabled") as JsonObject;
  return [[kafka, { ...kafka, body }]];
}

function clusterOf({ body }: Manifest): unknown {
  return valueAt(body, ["metadata", "labels", CLUSTER_LABEL]);
}

/** Mirrors `KafkaPool.fromCrd`. */
function fromKafka(pool: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const kafka = manifests.find((each) => typeOf(each) === "kafka.strimzi.io/Kafka" && each.name === clusterOf(pool));
  if (!kafka) return [];
  const inherits = (...path: string[]): boolean =>
    (valueAt(pool.body, ["spec", ...path]) ?? null) === null &&
    isObject(valueAt(kafka.body, ["spec", "kafka", ...path]));
  const fields = [
    ...when(inherits("resources") && !isV1(kafka.body), "resources"),
    ...when(inherits("template", "pod"), "template"),
  ];
  return fields.length > 0 ? [[pool, borrow(pool, fields, kafka, ["spec", "kafka"])]] : [];
}
