import type { PodSet } from "./described.js";

const monitoring = (container: string): PodSet => ({
  replicas: "replicas",
  shards: "shards",
  podSpec: "",
  containers: { [container]: "resources", "thanos-sidecar": "thanos.resources" },
  claimTemplates: ["storage.volumeClaimTemplate", "storage.ephemeral.volumeClaimTemplate"],
});

const strimzi = (container: string): PodSet => ({
  replicas: "replicas",
  podSpec: "template.pod",
  containers: { [container]: "resources" },
});
const STRIMZI_STORAGE = { volumes: ["storage", "storage.volumes[]"], stateful: true };

/** Where operators keep their pods, by `group/Kind`. */
export const OPERATOR_KINDS: Readonly<Record<string, readonly PodSet[]>> = {
  "monitoring.coreos.com/Prometheus": [{ ...monitoring("prometheus"), stateful: true }],
  "monitoring.coreos.com/Alertmanager": [
    { ...monitoring("alertmanager"), defaults: { requests: { memory: "200Mi" } }, stateful: true },
  ],
  "postgresql.cnpg.io/Cluster": [
    {
      replicas: "instances",
      podSpec: "",
      placement: "affinity",
      containers: { postgres: "resources" },
      volumes: ["storage", "walStorage", "tablespaces[].storage"],
      stateful: true,
    },
  ],
  "postgresql.cnpg.io/Pooler": [
    { replicas: "instances", podTemplate: "template", containers: { pgbouncer: "template.resources" } },
  ],
  "kafka.strimzi.io/Kafka": [
    // With node pools, which newer versions require, the brokers are the pools' and `replicas` is absent.
    { ...strimzi("kafka"), ...STRIMZI_STORAGE, at: "spec.kafka", name: "kafka", defaultReplicas: 0 },
    { ...strimzi("zookeeper"), ...STRIMZI_STORAGE, at: "spec.zookeeper", name: "zookeeper" },
    {
      at: "spec.entityOperator",
      name: "entity-operator",
      podSpec: "template.pod",
      containers: { "topic-operator": "topicOperator.resources", "user-operator": "userOperator.resources" },
    },
    { ...strimzi("cruise-control"), replicas: undefined, at: "spec.cruiseControl", name: "cruise-control" },
    { ...strimzi("kafka-exporter"), replicas: undefined, at: "spec.kafkaExporter", name: "kafka-exporter" },
  ],
  "kafka.strimzi.io/KafkaNodePool": [{ ...strimzi("kafka"), ...STRIMZI_STORAGE }],
  "kafka.strimzi.io/KafkaConnect": [strimzi("connect")],
  "elasticsearch.k8s.elastic.co/Elasticsearch": [
    {
      at: "spec.nodeSets[]",
      replicas: "count",
      defaultReplicas: 0,
      podTemplate: "podTemplate",
      containers: { elasticsearch: "resources" },
      defaults: { requests: { memory: "2Gi" }, limits: { memory: "2Gi" }, onlyIfUnset: true },
      claimTemplates: ["volumeClaimTemplates[]"],
      defaultVolume: "1Gi",
      stateful: true,
    },
  ],
};
