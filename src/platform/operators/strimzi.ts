import { typeOf } from "../../kubernetes/classes.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { Replacement } from "../../kubernetes/workloads/workload-kind.js";
import { borrow } from "./borrowed-fields.js";
import type { Operator } from "./operator.js";
import { type PodSet, podSetKind } from "./pod-sets.js";

const component = (container: string): PodSet => ({
  replicas: "replicas",
  podSpec: "template.pod",
  containers: { [container]: "resources" },
});
const STRIMZI_STORAGE = { volumes: ["storage", "storage.volumes[]"], stateful: true };

export const strimzi: Operator = {
  workloads: [
    podSetKind("kafka.strimzi.io/Kafka", [
      // With node pools, which newer versions require, the brokers are the pools' and `replicas` is absent.
      { ...component("kafka"), ...STRIMZI_STORAGE, at: "spec.kafka", name: "kafka", defaultReplicas: 0 },
      { ...component("zookeeper"), ...STRIMZI_STORAGE, at: "spec.zookeeper", name: "zookeeper" },
      {
        at: "spec.entityOperator",
        name: "entity-operator",
        podSpec: "template.pod",
        containers: { "topic-operator": "topicOperator.resources", "user-operator": "userOperator.resources" },
      },
      { ...component("cruise-control"), replicas: undefined, at: "spec.cruiseControl", name: "cruise-control" },
      { ...component("kafka-exporter"), replicas: undefined, at: "spec.kafkaExporter", name: "kafka-exporter" },
    ]),
    {
      ...podSetKind("kafka.strimzi.io/KafkaNodePool", [{ ...component("kafka"), ...STRIMZI_STORAGE }]),
      resolve: fromKafka,
    },
    podSetKind("kafka.strimzi.io/KafkaConnect", [component("connect")]),
  ],
};

/** A node pool inherits what it does not state from its cluster. */
function fromKafka(pool: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const cluster = valueAt(pool.body, ["metadata", "labels", "strimzi.io/cluster"]);
  const kafka = manifests.find((each) => typeOf(each) === "kafka.strimzi.io/Kafka" && each.name === cluster);
  if (!kafka) return [];
  const inherited = ["resources", "template"].filter(
    (field) => !valueAt(pool.body, ["spec", field]) && valueAt(kafka.body, ["spec", "kafka", field]),
  );
  return [[pool, borrow(pool, inherited, kafka, ["spec", "kafka"])]];
}
