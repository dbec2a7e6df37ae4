import type { Field } from "../../kubernetes/field.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { readForeignPod } from "../../kubernetes/pod-template.js";
import { MEBI, MILLI, ONE, parseQuantity, type Quantity } from "../../kubernetes/quantity.js";
import { mapAmounts, orElse, type ResourceList } from "../../kubernetes/resources.js";
import { RECREATE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import {
  type Bounds,
  computed,
  isSized,
  mergedByName,
  type OwnContainer,
  overlaid,
  resized,
  sized,
  UNSIZED,
  when,
} from "./containers.js";
import { amounts, decimal, matching, scaled, wholeNumber } from "./numbers.js";
import type { Operator } from "./operator.js";
import { asDeployment, nameOf, type Pods, podSpec, pods, replicasAt, unlessStopped } from "./pods.js";
import { uncountedAt } from "./uncounted.js";

export const flink: Operator = {
  product: {
    name: "Flink Kubernetes Operator",
    source: {
      repository: "apache/flink-kubernetes-operator",
      version: "6e9caeb of 2026-07-20",
      files: [
        "flink-kubernetes-operator/src/main/java/org/apache/flink/kubernetes/operator/config/FlinkConfigBuilder.java",
        "flink-kubernetes-operator/src/main/java/org/apache/flink/kubernetes/operator/utils/ResourceConfigUtils.java",
      ],
    },
    reads: [
      "A FlinkDeployment's job managers, and its task managers: `replicas`, or the job's `parallelism` divided by `taskmanager.numberOfTaskSlots`, rounded up.",
      "`resources` or `resource`, in both of which `2048m` is 2Gi. A limit that is not stated is the request times its `limit-factor`.",
      "The containers and scheduling fields of both pod templates, and `job.state: suspended`.",
    ],
    assumes: ["Where no CPU is stated, one for a job manager and one for each slot of a task manager."],
    omits: ["The autoscaler, and the task managers that FlinkSessionJobs start in a native session cluster."],
  },
  workloads: [
    { type: "flink.apache.org/FlinkDeployment", read: readFlinkDeployment, uncounted: uncountedTaskManagers },
    {
      type: "flink.apache.org/FlinkSessionJob",
      read: readSessionJob,
      uncounted: (root) => uncountedAt(root.at("spec", "job"), "a job that may start task managers"),
    },
  ],
};

const MEMORY_SIZE = /^(\d{1,15})(\.\d{1,9})?\s*(?:([kmgt])(i)?)?(?:b|bytes)?$/i;
const MAIN = "flink-main-container";

/** `flinkConfiguration` may be flat or nested. */
function setting(spec: Field, key: string): Field {
  const settings = spec.at("flinkConfiguration");
  const isNested = valueAt(settings.value, key.split(".")) !== undefined;
  return isNested ? settings.at(...key.split(".")) : settings.at(key);
}

function readFlinkDeployment(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const slots = wholeNumber(setting(spec, "taskmanager.numberOfTaskSlots")) || 1;
  const parallelism = spec.at("job", "parallelism").count() || wholeNumber(setting(spec, "parallelism.default")) || 1;
  const needed = spec.at("job").present ? Math.ceil(parallelism / slots) : 0;
  const replicas = spec.at("taskManager", "replicas");
  return unlessStopped(spec.at("job", "state").string() === "suspended", [
    pods({
      ...role(spec, "jobManager", 1),
      ...asDeployment(name),
      ...replicasAt(spec.at("jobManager", "replicas")),
      strategy: RECREATE,
    }),
    pods({
      ...role(spec, "taskManager", slots),
      ...replicasAt(replicas, needed),
      podName: { prefix: `${name}-taskmanager`, ending: /^-[a-z0-9]+-[a-z0-9]+$/ },
      strategy: RECREATE,
    }),
  ]);
}

/** It has no pods of its own. */
function readSessionJob(root: Field): Workload[] {
  root.at("spec", "job", "parallelism").count();
  return [];
}

function role(spec: Field, key: string, defaultCpus: number): Omit<Pods, "replicas"> {
  const part = key.toLowerCase();
  const [shared, own] = [spec.at("podTemplate"), spec.at(key, "podTemplate")];
  const inherited = readForeignPod(shared, shared.at("spec")).containers;
  const fields = ["nodeSelector", "tolerations", "affinity", "topologySpreadConstraints", "priorityClassName"];
  const members = fields.map((field) => [field, (own.at("spec", field).present ? own : shared).at("spec", field)]);
  const main = mainContainer(spec, key, defaultCpus);
  return {
    part,
    spec: podSpec(own.at("spec"), {
      ...Object.fromEntries(members),
      containers: own.at("spec", "containers"),
      initContainers: own.at("spec", "initContainers"),
    }),
    metadata: (own.at("metadata").present ? own : shared).at("metadata"),
    containers: (given) => {
      const all = mergedByName(inherited, given);
      const patch = all.find(({ name }) => name === MAIN) ?? UNSIZED;
      return [{ ...main, ...overlaid(patch, main) }, ...all.filter(({ name }) => name !== MAIN)];
    },
  };
}

/** Mirrors `applyResourceConfig`. */
function mainContainer(spec: Field, key: string, defaultCpus: number): OwnContainer {
  const part = key.toLowerCase();
  const [modern, legacy] = [inFlinkUnits(spec.at(key, "resources")), spec.at(key, "resource")];
  const cpus = decimal(legacy.at("cpu")) ?? decimal(setting(spec, `kubernetes.${part}.cpu.amount`));
  const memory = memorySize(legacy.at("memory")) ?? memorySize(setting(spec, `${part}.memory.process.size`));
  const scratch = legacy.at("ephemeralStorage").quantity("ephemeral-storage");
  const limitOf = (resource: string, request: Quantity, step: Quantity): Quantity =>
    scaled(request, decimal(setting(spec, `kubernetes.${part}.${resource}.limit-factor`)) ?? 1, step);
  const withLimits = (requests: ResourceList): Bounds => ({
    requests,
    limits: orElse(
      modern.limits,
      mapAmounts(requests, (amount, name) =>
        name === "cpu" ? limitOf(name, amount, MILLI) : name === "memory" ? limitOf(name, amount, MEBI) : amount,
      ),
    ),
  });
  const cpu = cpus === undefined ? undefined : BigInt(Math.round(cpus * 1000)) * MILLI;
  const requests = isSized(modern)
    ? orElse(modern.requests, modern.limits)
    : amounts(["cpu", cpu], ["memory", memory], ["ephemeral-storage", scratch]);
  const stated = { ...(isSized(modern) ? modern : computed(MAIN, legacy, UNSIZED)), ...withLimits(requests) };
  return resized(stated, withLimits(orElse(requests, amounts(["cpu", BigInt(defaultCpus) * ONE]))));
}

/** Mirrors `setResourceRequirements`: the memory is read in Flink's notation, and the limit is a multiple of it. */
function inFlinkUnits(resources: Field): OwnContainer {
  const written = sized(MAIN, resources);
  const [request, limit] = [written.requests.get("memory"), written.limits.get("memory")];
  const stated = resources.at(request === undefined ? "limits" : "requests", "memory");
  const memory = MEMORY_SIZE.test(stated.text() ?? "") ? memorySize(stated) : undefined;
  if (!memory) return written;
  const most = request && limit ? (memory * limit) / request : limit && memory;
  return {
    ...written,
    requests: orElse(amounts(["memory", request && memory]), written.requests),
    limits: orElse(amounts(["memory", most]), written.limits),
  };
}

/** Mirrors `parseResourceMemoryString`: Flink's notation, whose units are binary, or else Kubernetes'. */
function memorySize(field: Field): Quantity | undefined {
  const match = matching(field, MEMORY_SIZE, "a size such as `2048m` or `2Gi`");
  if (!match) return undefined;
  const [, whole, fraction = "", unit = "", binary] = match;
  const suffix = unit && (binary || !fraction) ? `${unit.toUpperCase()}i` : unit.toUpperCase().replace("K", "k");
  return ((parseQuantity(`${whole}${fraction}${suffix}`) ?? 0n) / MEBI) * MEBI;
}

function uncountedTaskManagers(root: Field): UncountedPart[] {
  const spec = root.at("spec");
  const onDemand = !spec.at("job").present && !spec.at("taskManager", "replicas").present;
  return when(onDemand, ...uncountedAt(spec.at("taskManager"), "task managers that its session jobs start"));
}
