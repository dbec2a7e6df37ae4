import type { Field } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { GENERATED, RANDOM } from "../../kubernetes/workloads/pod-names.js";
import { SIDE_BY_SIDE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type PodName, type Workload } from "../../kubernetes/workloads/workload.js";
import { burstable, fixed, guaranteed, sizedOr, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { fromTemplate, nameOf, type Pods, pods, unlessStopped } from "./pods.js";

export const ray: Operator = {
  product: {
    name: "KubeRay",
    source: {
      repository: "ray-project/kuberay",
      version: "feeaf72 of 2026-08-19",
      files: [
        "ray-operator/controllers/ray/utils/util.go",
        "ray-operator/controllers/ray/common/pod.go",
        "ray-operator/controllers/ray/common/job.go",
      ],
    },
    reads: [
      "The head and each worker group of a RayCluster, RayJob or RayService: `replicas` held within `minReplicas` and `maxReplicas`, times `numOfHosts`, and `suspend`.",
      "With `enableInTreeAutoscaling`, a group can grow to `maxReplicas`, and the head has the autoscaler beside it.",
      "A RayJob's submitter. A RayService upgrades by starting a second cluster, unless `upgradeStrategy` is `None`.",
    ],
    assumes: [
      "The autoscaler has 500m and 512Mi. The submitter has 500m and 200Mi, limited to 1 CPU and 1Gi. A worker has an init container of 200m and 256Mi.",
    ],
    omits: ["The sidecars for authentication and history, a submitter in `SidecarMode`, and incremental upgrades."],
  },
  workloads: [
    { type: "ray.io/RayCluster", read: (root) => readCluster(root.at("spec"), nameOf(root), false) },
    { type: "ray.io/RayJob", read: readJobCluster, ownsThrough: isOwnCluster },
    { type: "ray.io/RayService", read: readService, ownsThrough: isOwnCluster },
  ],
};

const UNBOUNDED = 2 ** 31 - 1;
const CLUSTER_ENDING = new RegExp(`^(-raycluster)?-${RANDOM}$`);

function isOwnCluster(owner: string, { name }: Manifest): boolean {
  const start = `RayCluster/${name}`;
  return owner.startsWith(start) && CLUSTER_ENDING.test(owner.slice(start.length));
}

/** @param generated whether the cluster's name is its owner's with a random ending */
function readCluster(spec: Field, name: string, generated: boolean): Workload[] {
  const autoscales = spec.at("enableInTreeAutoscaling").flag();
  const podName = (role: string): PodName => ({
    prefix: name,
    ending: new RegExp(
      `^${generated ? `(-raycluster)?-${RANDOM}` : ""}-${role.replace(/[^a-z0-9-]/g, ".")}(-${RANDOM})?$`,
    ),
  });
  const autoscaler = sizedOr(
    "autoscaler",
    spec.at("autoscalerOptions", "resources"),
    guaranteed({ cpu: "500m", memory: "512Mi" }),
  );
  const head = pods({
    part: "head",
    ...fromTemplate(spec.at("headGroupSpec", "template")),
    containers: (given) => [...given, ...when(autoscales, autoscaler)],
    replicas: exactly(1),
    podName: podName("head"),
  });
  const workers = spec
    .at("workerGroupSpecs")
    .items()
    .map((group, index) => {
      const part = group.at("groupName").scalar() ?? String(index);
      const waiter = fixed("wait-gcs-ready", group, guaranteed({ cpu: "200m", memory: "256Mi" }), "init");
      return pods({
        part,
        ...fromTemplate(group.at("template")),
        containers: (given) => [...given, waiter],
        ...workersOf(group, autoscales),
        podName: podName(`${part.toLowerCase()}-worker`),
      });
    });
  return when(spec.present, ...unlessStopped(spec.at("suspend").flag(), [head, ...workers]));
}

/** Mirrors `GetWorkerGroupDesiredReplicas`. */
function workersOf(group: Field, autoscales: boolean | undefined): Pick<Pods, "replicas" | "replicasPath"> {
  const [least = 0, most = UNBOUNDED, wanted = 0, hosts = 1] = [
    "minReplicas",
    "maxReplicas",
    "replicas",
    "numOfHosts",
  ].map((key) => group.at(key).count());
  if (group.at("suspend").flag()) return { replicas: exactly(0) };
  const min = wanted < least ? least : Math.min(wanted, most);
  const max = autoscales ? Math.max(min, most === UNBOUNDED ? 1 : most) : min;
  return {
    replicas: { min: min * hosts, max: max * hosts },
    replicasPath: hosts === 1 && wanted === min ? group.at("replicas").path : undefined,
  };
}

function readJobCluster(root: Field): Workload[] {
  const spec = root.at("spec");
  const template = spec.at("submitterPodTemplate");
  const submitter = pods({
    part: "submitter",
    ...fromTemplate(template),
    containers: when(!template.present, fixed("ray-job-submitter", spec, burstable(["500m", "1"], ["200Mi", "1Gi"]))),
    replicas: exactly(1),
    podName: { prefix: nameOf(root), ending: GENERATED },
    finishes: true,
  });
  const finishes = spec.at("shutdownAfterJobFinishes").flag();
  const cluster = readCluster(spec.at("rayClusterSpec"), nameOf(root), true).map((workload) => ({
    ...workload,
    finishes,
  }));
  const submits = (spec.at("submissionMode").string() || "K8sJobMode") === "K8sJobMode";
  return unlessStopped(spec.at("suspend").flag(), [...cluster, ...when(submits, submitter)]);
}

function readService(root: Field): Workload[] {
  const spec = root.at("spec");
  const strategy = spec.at("upgradeStrategy", "type").string() === "None" ? undefined : SIDE_BY_SIDE;
  const cluster = readCluster(spec.at("rayClusterConfig"), nameOf(root), true);
  // A change to any group's template replaces the whole cluster.
  const revision = cluster.map((workload) => workload.revision);
  return unlessStopped(
    spec.at("suspend").flag(),
    cluster.map((workload) => ({ ...workload, strategy, revision })),
  );
}
