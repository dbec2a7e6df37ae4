import { expect, it } from "vitest";
import { formatSnapshot } from "../../../src/cluster/snapshot/format.js";
import { snapshotOfFiles } from "../../../src/cluster/snapshot/take.js";
import { Field } from "../../../src/kubernetes/field.js";
import { namesPod, podNamesOf } from "../../../src/kubernetes/workloads/pod-names.js";
import { WORKLOAD_KINDS } from "../../../src/platform/kinds.js";
import { listOf, livePod } from "../../cluster/live-objects.js";
import { deployment, judge, quota } from "../../scenario.js";
import { edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

const REPLICA = "-7d9f8b6c5-x2k4p";
const ofDeployment = (name) => [`Deployment/${name}`, `${name}${REPLICA}`];
const ofStatefulSet = (name) => [`StatefulSet/${name}`, `${name}-1`];

/** A kind, a part of its example, and a pod of that part with its controller. */
const PODS = [
  ["AutoscalingRunnerSet", undefined, "EphemeralRunner/main-q8r2z-runner-x2k4p", "main-q8r2z-runner-x2k4p"],
  ["ArgoCD", "application-controller", ...ofStatefulSet("main-application-controller")],
  ["ArgoCD", "repo-server", ...ofDeployment("main-repo-server")],
  ["Cluster", undefined, "Cluster/main", "main-2"],
  ["Pooler", undefined, ...ofDeployment("main")],
  ["PostgresCluster", "ha", "StatefulSet/main-ha-k7wz", "main-ha-k7wz-0"],
  ["PerconaPGCluster", "pgbouncer", ...ofDeployment("main-pgbouncer")],
  ["Elasticsearch", "hot", ...ofStatefulSet("main-es-hot")],
  ["Kibana", undefined, ...ofDeployment("main-kb")],
  ["Logstash", undefined, ...ofStatefulSet("main-ls")],
  ["Beat", undefined, "DaemonSet/main-beat-filebeat", "main-beat-filebeat-x2k4p"],
  ["FlinkDeployment", "taskmanager", "Deployment/main", "main-taskmanager-1-3"],
  ["ScaledJob", undefined, "Job/main-q8r2z", "main-q8r2z-x2k4p"],
  ["Service", undefined, ...ofDeployment("main-00003-deployment")],
  ["InferenceService", "predictor", ...ofDeployment("main-predictor-00001-deployment")],
  ["VirtualMachine", undefined, "VirtualMachineInstance/main", "virt-launcher-main-x2k4p"],
  ["LokiStack", "ingester", ...ofStatefulSet("main-ingester")],
  ["MariaDB", "metrics", ...ofDeployment("main-metrics")],
  ["DeploymentConfig", "deployer", "DeploymentConfig/main", "main-4-deploy"],
  ["OpenTelemetryCollector", undefined, ...ofStatefulSet("main-collector")],
  ["PerconaServerMongoDB", "rs0-arbiter", ...ofStatefulSet("main-rs0-arbiter")],
  ["PerconaServerMySQL", "orc", ...ofStatefulSet("main-orc")],
  ["PerconaXtraDBCluster", "pxc", ...ofStatefulSet("main-pxc")],
  ["Prometheus", undefined, ...ofStatefulSet("prometheus-main-shard-2")],
  ["PrometheusAgent", undefined, ...ofStatefulSet("prom-agent-main")],
  ["RabbitmqCluster", undefined, ...ofStatefulSet("main-server")],
  ["RayCluster", "cpu", "RayCluster/main", "main-cpu-worker-x2k4p"],
  ["RayService", "head", "RayCluster/main-q8r2z", "main-q8r2z-head-x2k4p"],
  ["RedisFailover", "sentinel", ...ofDeployment("rfs-main")],
  ["RedisCluster", "follower", ...ofStatefulSet("main-follower")],
  ["SparkApplication", "executor", "Pod/main-driver", "main-5f1c0a8b3e2d4c67-exec-2"],
  ["ScheduledSparkApplication", "driver", "SparkApplication/main-1767225600", "main-1767225600-driver"],
  ["Kafka", "zookeeper", "StrimziPodSet/main-zookeeper", "main-zookeeper-2"],
  ["KafkaConnect", undefined, "StrimziPodSet/main-connect", "main-connect-0"],
  ["Valkey", undefined, ...ofStatefulSet("main")],
  ["ValkeyCluster", undefined, "StatefulSet/valkey-main-2-1", "valkey-main-2-1-0"],
  ["VMCluster", "vmstorage", ...ofStatefulSet("vmstorage-main")],
  ["VMAgent", undefined, ...ofDeployment("vmagent-main-2")],
  ["postgresql", "pooler", ...ofDeployment("main-pooler")],
];

/** How many pods a snapshot of one pod adds to those of the manifests. */
async function addedBy(owner, head) {
  const live = listOf([livePod("pod", owner)]);
  const text = formatSnapshot(snapshotOfFiles([{ file: "live.json", bytes: Buffer.from(live) }], new Date()));
  const used = async (snapshot) =>
    Number((await judge({ head: [quota({ pods: 99 }), ...head], snapshot })).quota("pods").used);
  return (await used({ file: "snapshot.json", bytes: Buffer.from(text) })) - (await used(undefined));
}

it.each(PODS)("knows the pods of a %s (%s) by their names, and beside a snapshot", async (kind, part, owner, pod) => {
  const example = EXAMPLES[kind];
  const workloadKind = WORKLOAD_KINDS.find(({ type }) => type === `${example.apiVersion.split("/")[0]}/${kind}`);
  const owners = workloadKind
    .read(Field.root(example))
    .filter((workload) =>
      podNamesOf(workloadKind, { kind, name: "main" }, workload).some((name) => namesPod(name, pod)),
    );
  expect(owners.map((workload) => workload.part)).toEqual([part]);
  expect([await addedBy(owner, [example]), await addedBy("Deployment/main-admin", [example])]).toEqual([0, 1]);
});

it("does not count a Flagger primary twice", async () => {
  const web = deployment("web", { replicas: 2 });
  expect(await addedBy("Deployment/web-primary", [EXAMPLES.Canary, web])).toBe(0);
  expect(await addedBy("Deployment/web-primary", [web])).toBe(1);
});

it("does not take a StatefulSet for the CloudNativePG cluster of its name", async () => {
  expect(await addedBy("StatefulSet/main", [EXAMPLES.Cluster])).toBe(1);
});

it("counts a Subscription's operator from the snapshot only where its size is not stated", async () => {
  const stated = edit(EXAMPLES.Subscription, { name: "widgets" });
  const owner = "ClusterServiceVersion/widgets.v1.2.0";
  expect([await addedBy(owner, [stated]), await addedBy(owner, [edit(stated, { config: undefined })])]).toEqual([0, 1]);
});
