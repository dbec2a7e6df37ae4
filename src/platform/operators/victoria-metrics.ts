import type { Field } from "../../kubernetes/field.js";
import { only, type ResourceList } from "../../kubernetes/resources.js";
import { RECREATE } from "../../kubernetes/workloads/strategy.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { unlessPaused } from "./assumptions.js";
import { claimOf, claimOfSpec, claimsOf } from "./claims.js";
import { boundsOf, burstable, type OwnContainer, overlaid, resized, type Size, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { asDaemonSet, asDeployment, asStatefulSet, nameOf, type Pods, podSpec, pods, replicasAt } from "./pods.js";
import { uncountedIfEnabled } from "./uncounted.js";

const DEFAULT_SIZES = {
  vmsingle: burstable(["150m", "1200m"], ["500Mi", "1500Mi"]),
  vlsingle: burstable(["150m", "1200m"], ["500Mi", "1500Mi"]),
  vlogs: burstable(["150m", "1200m"], ["500Mi", "1500Mi"]),
  vtsingle: burstable(["150m", "1200m"], ["500Mi", "1500Mi"]),
  vmagent: burstable(["50m", "200m"], ["200Mi", "500Mi"]),
  vmalert: burstable(["50m", "200m"], ["200Mi", "500Mi"]),
  vmalertmanager: burstable(["30m", "100m"], ["56Mi", "256Mi"]),
  vmauth: burstable(["50m", "200m"], ["100Mi", "300Mi"]),
  vmselect: burstable(["100m", "500m"], ["500Mi", "1000Mi"]),
  vmstorage: burstable(["250m", "1"], ["500Mi", "1500Mi"]),
  vminsert: burstable(["150m", "500m"], ["200Mi", "500Mi"]),
  vlselect: burstable(["100m", "1"], ["256Mi", "1Gi"]),
  vlstorage: burstable(["200m", "1"], ["512Mi", "2Gi"]),
  vlinsert: burstable(["100m", "1"], ["256Mi", "1Gi"]),
};
const BACKUP_MANAGER = burstable(["150m", "500m"], ["200Mi", "500Mi"]);
const RELOADER = { requests: { cpu: "10m", memory: "25Mi" } };

type Component = keyof typeof DEFAULT_SIZES;

export const victoriaMetrics: Operator = {
  product: {
    name: "VictoriaMetrics Operator",
    source: {
      repository: "VictoriaMetrics/operator",
      version: "d0d258c of 2026-08-21",
      files: [
        "docs/env.md",
        "internal/controller/operator/factory/build/backup.go",
        "internal/controller/operator/factory/build/container.go",
        "internal/controller/operator/factory/build/defaults.go",
      ],
    },
    reads: [
      "The three components of a cluster, and the backup manager that `vmBackup` adds.",
      "`replicaCount`, `shardCount`, `hpa`, `resources`, merged `containers`, storage, scheduling fields and `paused`, and an agent's stateful and DaemonSet modes.",
    ],
    assumes: [
      "Unless `useDefaultResources` is false, a resource with neither a request nor a limit gets the component's default for both, from 30m and 56Mi for VMAlertmanager to 250m and 500Mi for `vmstorage`.",
      "A config reloader that requests 10m and 25Mi beside the agent, VMAlert, VMAlertmanager and VMAuth.",
    ],
    omits: ["`requestsLoadBalancer`, `vpa`, and the operator's other kinds."],
  },
  workloads: Object.entries({
    VMSingle: (root: Field) => [readSingle(root, "vmsingle")],
    VLSingle: (root: Field) => [readSingle(root, "vlsingle")],
    VLogs: (root: Field) => [readSingle(root, "vlogs")],
    VTSingle: (root: Field) => [readSingle(root, "vtsingle")],
    VMAgent: (root: Field) => [readAgent(root)],
    VMAlert: (root: Field) => [pods(component(root, root.at("spec"), "vmalert", true))],
    VMAuth: (root: Field) => [pods(component(root, root.at("spec"), "vmauth", true))],
    VMAlertmanager: (root: Field) => [
      pods(withStorage(component(root, root.at("spec"), "vmalertmanager", true), root.at("spec"), "storage")),
    ],
    VMCluster: (root: Field) => readCluster(root, ["vmstorage", "vmselect", "vminsert"]),
    VLCluster: (root: Field) => readCluster(root, ["vlstorage", "vlselect", "vlinsert"]),
  }).map(([kind, read]) => ({
    type: `operator.victoriametrics.com/${kind}`,
    read: (root) => unlessPaused(root.at("spec", "paused").flag(), read(root)),
    uncounted: (root) => uncountedIfEnabled(root.at("spec", "requestsLoadBalancer"), "a load balancer"),
  })),
};

function component(root: Field, place: Field, name: Component, reloads = false): Pods {
  const usesDefaults = place.at("useDefaultResources").flag() ?? true;
  const container = (own: string, resources: Field, size: Size): OwnContainer =>
    withDefaults(sized(own, resources), usesDefaults ? size : {});
  const hpa = place.at("hpa");
  const min = hpa.at("minReplicas").count() ?? 1;
  const steady = replicasAt(place.at("replicaCount"));
  return {
    ...asDeployment(
      `${name}-${nameOf(root)}`,
      place.holding({ type: place.at("updateStrategy"), rollingUpdate: place.at("rollingUpdate") }),
    ),
    ...(hpa.present ? { replicas: { min, max: Math.max(min, hpa.at("maxReplicas").count() ?? min) } } : steady),
    spec: podSpec(place, { containers: place.at("containers"), initContainers: place.at("initContainers") }),
    metadata: place.at("podMetadata"),
    labels: { "app.kubernetes.io/name": name, "app.kubernetes.io/instance": nameOf(root) },
    containers: [
      container(name === "vmalertmanager" ? "alertmanager" : name, place.at("resources"), DEFAULT_SIZES[name]),
      ...(reloads ? [container("config-reloader", place.at("configReloaderResources"), RELOADER)] : []),
      ...when(place.at("vmBackup").present, container("vmbackuper", place.at("vmBackup", "resources"), BACKUP_MANAGER)),
    ],
    rollsOn: [place.at("image", "tag")],
  };
}

/** Mirrors `Resources`: stating a request or a limit turns off both defaults of that resource. */
function withDefaults(container: OwnContainer, size: Size): OwnContainer {
  const unset = (list: ResourceList): ResourceList =>
    only(list, (key) => !container.requests.has(key) && !container.limits.has(key));
  const { requests, limits } = boundsOf(size);
  return resized(container, overlaid({ requests: unset(requests), limits: unset(limits) }, container));
}

function withStorage(own: Pods, place: Field, key: string): Pods {
  const claim = claimOf(place.at(key, "volumeClaimTemplate"));
  const claims = [...when(!place.at(key, "emptyDir").present, ...claim), ...claimsOf(place.at("claimTemplates"))];
  return { ...own, ...asStatefulSet(own.podName?.prefix ?? ""), claims };
}

function readSingle(root: Field, name: Component): Workload {
  const spec = root.at("spec");
  return pods({
    ...component(root, spec, name),
    strategy: RECREATE,
    claims: claimOfSpec("data", spec.at("storage")),
    stateful: true,
  });
}

function readAgent(root: Field): Workload {
  const spec = root.at("spec");
  const prefix = `vmagent-${nameOf(root)}`;
  const deployed = component(root, spec, "vmagent", true);
  const stateful = withStorage(deployed, spec, "statefulStorage");
  const agent = spec.at("statefulMode").flag() ? stateful : deployed;
  const shards = spec.at("shardCount").count() || 1;
  if (spec.at("daemonSetMode").flag()) return pods({ ...deployed, ...asDaemonSet(prefix) });
  if (shards === 1 || agent.replicas === "per-node") return pods(agent);
  const replicas = { min: agent.replicas.min * shards, max: agent.replicas.max * shards };
  return pods({
    ...agent,
    replicas,
    replicasPath: undefined,
    podName: { prefix, ending: /^-\d+-(\d+|[a-z0-9]+-[a-z0-9]{5})$/ },
  });
}

function readCluster(root: Field, parts: readonly Component[]): Workload[] {
  return parts.flatMap((part) => {
    const place = root.at("spec", part);
    const stateful = part.endsWith("storage");
    const own = { ...component(root, place, part), part, stateful };
    return when(place.present, pods(stateful || part === "vmselect" ? withStorage(own, place, "storage") : own));
  });
}
