import type { Field } from "../../kubernetes/field.js";
import { MEBI, ONE, type Quantity } from "../../kubernetes/quantity.js";
import { larger } from "../../kubernetes/resources.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import { type Bounds, computed, type OwnContainer, resized } from "./containers.js";
import { amounts, decimal, matching, scaled, wholeNumber } from "./numbers.js";
import type { Operator } from "./operator.js";
import { nameOf, type Pods, podSpec, pods, unlessStopped } from "./pods.js";

export const spark: Operator = {
  product: {
    name: "Spark Operator",
    source: {
      repository: "kubeflow/spark-operator",
      version: "38082f3 of 2026-08-21",
      files: [
        "internal/scheduler/yunikorn/resourceusage/memory.go",
        "internal/scheduler/yunikorn/resourceusage/resource_usage.go",
        "api/v1beta2/defaults.go",
        "pkg/util/sparkapplication.go",
      ],
    },
    reads: [
      "The driver and executors of a SparkApplication, and of one run of a ScheduledSparkApplication, from their fields or from `sparkConf`.",
      "Memory is `memory` plus `memoryOverhead`, or plus a factor of it (0.1 for Java and Scala, 0.4 otherwise) and at least 384Mi. Executors add PySpark and off-heap memory. `512m` is 512Mi.",
      "`cores`, `coreRequest`, `coreLimit`, `memoryLimit`, `gpu`, sidecars, scheduling fields, dynamic allocation and `suspend`.",
    ],
    assumes: ["Where they are not stated, one core and 1g of memory."],
    omits: ["Runs of a schedule that overlap, and claims that Spark creates on demand."],
  },
  workloads: [
    { type: "sparkoperator.k8s.io/SparkApplication", read: (root) => readApplication(root.at("spec"), nameOf(root)) },
    {
      type: "sparkoperator.k8s.io/ScheduledSparkApplication",
      read: readSchedule,
      // Each run is named after the schedule and its start time.
      ownsThrough: (owner, { name }) => owner.replace(/-\d+$/, "") === `SparkApplication/${name}`,
    },
  ],
};

type Role = "driver" | "executor";

const LEAST_OVERHEAD = 384n * MEBI;
const POD_ENDINGS = { driver: /^(-\d+)?-driver$/, executor: /^(-\d+)?-[a-f0-9]+-exec-\d+$/ };

function readSchedule(root: Field): Workload[] {
  const suspended = root.at("spec", "suspend").flag();
  return readApplication(root.at("spec", "template"), nameOf(root)).map((workload) => ({
    ...workload,
    replicas: { min: 0, max: suspended || workload.replicas === "per-node" ? 0 : workload.replicas.max },
  }));
}

function readApplication(spec: Field, name: string): Workload[] {
  const role = (part: Role): Omit<Pods, "replicas"> => {
    const place = spec.at(part);
    const template = place.at("template", "spec");
    const either = (key: string, own = key): Field =>
      [place.at(own), template.at(key)].find(({ present }) => present) ?? place.at(own);
    const members = Object.fromEntries(
      ["tolerations", "affinity", "priorityClassName", "initContainers"].map((key) => [key, either(key)]),
    );
    const nodeSelector = spec.at("nodeSelector").present ? spec.at("nodeSelector") : either("nodeSelector");
    const main = sparkContainer(spec, part);
    return {
      part,
      spec: podSpec(template, { ...members, nodeSelector, containers: either("containers", "sidecars") }),
      metadata: place.holding({ labels: place.at("labels"), annotations: place.at("annotations") }),
      containers: (given) => [main, ...given.filter((each) => each.name !== main.name)],
      podName: { prefix: name, ending: POD_ENDINGS[part] },
      finishes: true,
    };
  };
  return unlessStopped(spec.at("suspend").flag(), [
    pods({ ...role("driver"), replicas: exactly(1) }),
    pods({ ...role("executor"), ...executors(spec) }),
  ]);
}

/** A field of the application, or else the Spark property that it stands for. */
function setting(spec: Field, path: readonly string[], property: string): Field {
  const [own, configured] = [spec.at(...path), spec.at("sparkConf", `spark.${property}`)];
  return own.present || !configured.present ? own : configured;
}

/** Mirrors `GetInitialExecutorNumber`. */
function executors(spec: Field): Pick<Pods, "replicas" | "replicasPath"> {
  const instances = setting(spec, ["executor", "instances"], "executor.instances");
  const dynamic = (key: string): Field => setting(spec, ["dynamicAllocation", key], `dynamicAllocation.${key}`);
  const [initial = 0, least = 0, most = 0] = ["initialExecutors", "minExecutors", "maxExecutors"].map((key) =>
    wholeNumber(dynamic(key)),
  );
  const count = wholeNumber(instances);
  if (dynamic("enabled").scalar() !== "true")
    return { replicas: exactly(count ?? 1), replicasPath: spec.at("executor", "instances").path };
  const min = Math.max(count ?? 0, initial, least);
  return { replicas: { min, max: Math.max(1, min, most) } };
}

function sparkContainer(spec: Field, role: Role): OwnContainer {
  const own = (key: string, property = `${role}.${key}`): Field => setting(spec, [role, key], property);
  const cores = wholeNumber(own("cores"));
  const request =
    own("coreRequest", `kubernetes.${role}.request.cores`).quantity("cpu") ??
    (cores === undefined ? undefined : BigInt(cores) * ONE);
  const heap = mebibytes(own("memory"));
  const gpu = spec.at(role, "gpu");
  const gpus: [string, Quantity | undefined] = [
    gpu.at("name").string() ?? "",
    BigInt(gpu.at("quantity").count() ?? 0) * ONE || undefined,
  ];
  const bounds = (cpu: Quantity | undefined, memory: Quantity | undefined): Bounds => ({
    requests: amounts(["cpu", cpu], ["memory", memory], gpus),
    limits: amounts(
      ["cpu", own("coreLimit", `kubernetes.${role}.limit.cores`).quantity("cpu")],
      ["memory", memoryLimit(spec.at(role, "memoryLimit")) ?? memory],
      gpus,
    ),
  });
  const total = podMemory(spec, role, heap ?? 1024n * MEBI);
  const stated = computed(`spark-kubernetes-${role}`, own("memory"), bounds(request, heap && total));
  return resized(stated, bounds(request ?? ONE, total));
}

/** Mirrors `memoryRequestBytes` and `executorMemoryRequest`. */
function podMemory(spec: Field, role: Role, heap: Quantity): Quantity {
  const property = (key: string): Field => spec.at("sparkConf", `spark.${key}`);
  const type = spec.at("type").string() ?? "";
  const factor =
    decimal(property(`${role}.memoryOverheadFactor`)) ??
    decimal(setting(spec, ["memoryOverheadFactor"], "kubernetes.memoryOverheadFactor")) ??
    (["Java", "Scala"].includes(type) ? 0.1 : 0.4);
  const overhead =
    mebibytes(setting(spec, [role, "memoryOverhead"], `${role}.memoryOverhead`)) ??
    larger(scaled(heap, factor, MEBI), LEAST_OVERHEAD);
  const python = type === "Python" ? mebibytes(property("executor.pyspark.memory")) : undefined;
  const offHeap =
    property("memory.offHeap.enabled").scalar() === "true"
      ? mebibytes(property("memory.offHeap.size"), "b")
      : undefined;
  return heap + overhead + (role === "executor" ? (python ?? 0n) + (offHeap ?? 0n) : 0n);
}

/** The webhook takes this one in Kubernetes' notation too. */
function memoryLimit(field: Field): Quantity | undefined {
  return /i$/.test(field.scalar() ?? "") ? field.quantity("memory") : mebibytes(field);
}

/** Java's notation, in which every unit is binary. Spark counts whole mebibytes. */
function mebibytes(field: Field, bareUnit = "m"): Quantity | undefined {
  const match = matching(field, /^(\d{1,15})(?:([kmgtp])b?|(b))?$/i, "a size such as `512m` or `2g`");
  if (!match) return undefined;
  const power = "bkmgtp".indexOf((match[2] ?? match[3] ?? bareUnit).toLowerCase());
  return (((BigInt(match[1] ?? 0) * ONE) << BigInt(10 * power)) / MEBI) * MEBI;
}
