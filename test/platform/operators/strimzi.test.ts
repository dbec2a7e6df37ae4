import { expect, it } from "vitest";
import { judge, object, quota } from "../../scenario.js";
import { counted, reasonsOf } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from `con-config-node-pools.adoc`, the changelog and `KafkaPool.fromCrd` of strimzi/strimzi-kafka-operator.

const pool = {
  ...EXAMPLES.KafkaNodePool,
  metadata: { name: "brokers", namespace: "shop", labels: { "strimzi.io/cluster": "main" } },
};
const kafka = (version, spec) => object(`kafka.strimzi.io/${version}`, "Kafka", "main", { kafka: spec });

it.each([
  [
    "Kafka",
    {
      "main/kafka": "3 × 2, 8Gi",
      "main/zookeeper": "3 × 500m, 1Gi",
      "main/entity-operator": "1 × 200m, 512Mi",
      storage: "300Gi",
    },
  ],
  ["KafkaConnect", { main: "3 × 1, 2Gi" }],
  ["KafkaMirrorMaker2", { main: "2 × 1, 2Gi" }],
  ["KafkaBridge", { main: "1 × 250m, 512Mi" }],
])("counts a %s", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
});

it("passes a v1beta2 Kafka's resources to its pools, with their line", async () => {
  const side = (cpu) => [quota({ "requests.cpu": "5" }), kafka("v1beta2", { resources: size(cpu, "1Gi") }), pool];
  const report = await judge({ base: side("1000m"), head: side("2000m") });
  expect([report.quota("requests.cpu").used, report.lineOf("quota-exceeded")]).toEqual(["10", "cpu: 2000m"]);
  expect(report.unmeasured).toEqual([]);
});

it("passes none from a v1 Kafka, and says that they do nothing", async () => {
  const head = [kafka("v1", { resources: size("2", "8Gi") }), pool];
  expect(await counted(...head)).toEqual({ brokers: "5 × 0, 0", storage: "50Gi" });
  expect(await reasonsOf(...head)).toEqual([expect.stringContaining("Set `resources` in each KafkaNodePool")]);
});

it("ignores a Kafka's own replicas once it has pools and no ZooKeeper", async () => {
  expect(await counted(kafka("v1beta2", { replicas: 3, resources: size("1", "1Gi") }), pool)).toEqual({
    brokers: "5 × 1, 1Gi",
    storage: "50Gi",
  });
});
